//! Jiles-Atherton parameters from measurements, and the misfit of any model.
//!
//! No starting guess is needed. [`Preisach`](crate::Preisach) has its own constructors for the same data.
//!
//! ```
//! let fit = hysteresis::fit::from_datasheet(50.0, 1.2, 1.9)?; // Hc in A/m, Br and Bs in T
//! assert!(fit.misfit < 1e-4);
//! let steel = hysteresis::ScalarJilesAtherton::new(fit.parameters)?;
//! # Ok::<(), hysteresis::Error>(())
//! ```

mod datasheet;
mod loops;
mod marquardt;
mod misfit;

pub use datasheet::{DatasheetFit, from_datasheet};
pub use loops::{Fit, from_loops};
pub use misfit::{LoopMisfit, Misfit, misfit, settled_loop};

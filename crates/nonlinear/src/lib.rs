//! Solvers for r(x) = 0: Newton, Broyden, fixed points, the secant iteration and Anderson mixing.
//!
//! The field in saturating steel that carries 1 T, from a start at which plain Newton cycles:
//!
//! ```
//! use std::f64::consts::PI;
//!
//! let flux_density = |h: f64| 4e-7 * PI * h + 3.6 / PI * (h / 100.0).atan();
//! let mut h = [1e4];
//! let report = nonlinear::solve(|h, r| r[0] = flux_density(h[0]) - 1.0, &mut h)?;
//!
//! assert!(report.iterations < 15);
//! assert!((h[0] - 119.14).abs() < 0.01); // A/m
//! # Ok::<(), nonlinear::Failure>(())
//! ```
//!
//! Small problems are closures ([`solve`], [`Equations`]); large ones implement [`System`]. Every
//! method is a [`Solver`], and one solver object should serve all steps of a transient, because it
//! keeps its storage and its factors.
//!
//! The crate is poor at finding a root from far away when the equations are not monotone: it has
//! no trust region or continuation, and stalls at a local minimum of the residual.
//!
//! # When a solve ends
//!
//! A system with [`System::relative_residual`] is solved when that falls to the tolerance, 10⁻⁶ by
//! default.
//!
//! Any other is judged by its backward error, which no choice of units alters: the largest
//! |rᵢ| / (|rᵢ| + Σⱼ |Jᵢⱼ| sⱼ), where sⱼ is |xⱼ| plus 10⁻⁴ of its starting size. It is solved when
//! both this and ‖r‖ / ‖r₀‖ are below the tolerance, 10⁻¹⁰ by default, or when the backward error
//! alone is a thousand times lower. A residual at the level of rounding is always a solution.

mod anderson;
mod broyden;
mod difference;
mod engine;
mod equations;
mod error;
mod frozen;
mod modified;
mod newton;
mod polarization;
mod report;
mod search;
mod secant;
mod secant_update;
mod stopping;
mod system;
mod vector;

pub use anderson::Anderson;
pub use broyden::Broyden;
pub use difference::finite_difference;
pub use equations::{Equations, solve};
pub use error::{Error, Failure, ModelError};
pub use frozen::chord_slope;
pub use modified::ModifiedFixedPoint;
pub use newton::Newton;
pub use polarization::Polarization;
pub use report::{Counts, Report};
pub use secant::Secant;
pub use secant_update::{SecantUpdate, SlopeChange, secant_slope};
pub use system::{Frozen, MaterialPoints, Solver, System};

#[doc(no_inline)]
pub use linsolve;

//! The periodic steady state of d/dt q(x) + g(t, x) = 0, without stepping through the transient.
//!
//! The magnetising current of a saturating inductor on the mains. Its transient lasts for minutes:
//!
//! ```
//! use periodic::{Derivative, Periodic};
//!
//! let flux_linkage = |i: f64| 0.01 * i + (i / 0.2).tanh(); // Wb
//! let voltage = |t: f64| 325.0 * (100.0 * std::f64::consts::PI * t).sin();
//! let circuit = timeint::Equations::new(1, |t, i, q, g| {
//!     q[0] = flux_linkage(i[0]);
//!     g[0] = 0.01 * i[0] - voltage(t); // 10 mΩ
//! });
//!
//! let solution = Periodic::new(0.02).derivative(Derivative::Spectral).solve(&circuit)?;
//! let current = solution.waveform(|sample| sample.x[0]);
//!
//! assert!(solution.report().half_wave);
//! assert!((current.peak() - 3.45).abs() < 0.01); // A, where the flux peaks at 325 V / ω
//! # Ok::<(), periodic::Error>(())
//! ```
//!
//! [`Periodic`] takes any [`timeint::Dae`] and offers several [`Method`]s. The [`Solution`] hands
//! out a [`timeint::Sample`] for each time, and [`SampledWaveform`]s with their means and spectra.
//!
//! The crate is poor at circuits that switch: the preconditioner is the Jacobian's mean over the
//! period, and the samples are equally spaced. It does not find an oscillator's own period, nor say
//! whether a solution is stable or the only one.
//!
//! # When a solve ends
//!
//! With [`Dae::relative_residual`](timeint::Dae::relative_residual), the solve ends when that is
//! below the tolerance at every time: 10⁻⁶ by default. Without it, each harmonic of each equation
//! is compared with the size of its own terms, and the default is 10⁻¹⁰.
//!
//! [`Method::TimeHarmonic`] with frozen laws ends on the mean relative change of μ, and
//! [`Method::Stepping`] on the estimated distance from the limit. Both default to 10⁻⁶.

mod averaged;
mod cycle;
mod damping;
mod error;
mod fixed_point;
mod fourier;
mod gmres;
mod grid;
mod measure;
mod newton;
mod ranks;
mod relaxation;
mod report;
mod run;
mod settings;
mod solution;
mod sources;
mod stepping;
mod sweep;
mod time_harmonic;

pub use error::{Error, Unfinished};
pub use grid::Derivative;
#[cfg(feature = "mpi")]
pub use ranks::Mpi;
pub use ranks::Ranks;
pub use report::{Counts, Report};
pub use settings::{Method, Periodic};
pub use solution::{Orbit, SampledWaveform, Solution};

#[cfg(feature = "mpi")]
#[doc(no_inline)]
pub use mpi;
#[doc(no_inline)]
pub use num_complex::Complex64;
#[doc(no_inline)]
pub use timeint;

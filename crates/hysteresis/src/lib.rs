//! Magnetic materials: B-H curves, Jiles-Atherton and Preisach hysteresis, wound cores and fitting.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod bh_curve;
mod check;
mod datasheet;
mod error;
pub mod fit;
#[cfg(feature = "io")]
pub mod io;
mod jiles_atherton;
mod linear;
mod material;
mod measured_loop;
#[cfg(target_has_atomic = "ptr")]
mod preisach;
mod roots;
mod scalar;

pub use bh_curve::{BhCurve, CurveWarning};
pub use error::Error;
pub use jiles_atherton::{
    Counts, Integrator, JaParameters, JaState, JilesAtherton, ScalarJilesAtherton,
};
pub use linear::Linear;
pub use material::{History, Kind, Material, Response};
pub use measured_loop::MeasuredLoop;
#[cfg(target_has_atomic = "ptr")]
pub use preisach::{Preisach, PreisachState, VectorPreisach, VectorPreisachState};
pub use scalar::{ScalarMaterial, ScalarResponse, Uniaxial};

/// The permeability of vacuum in H/m, taken as exactly 4π × 10⁻⁷.
pub const MU0: f64 = 4e-7 * core::f64::consts::PI;

/// A field vector: B in T, or H or M in A/m.
pub type Vector3 = nalgebra::Vector3<f64>;

/// A tensor such as dH/dB.
pub type Matrix3 = nalgebra::Matrix3<f64>;

//! The five parameters, and which of their values are physical.

use super::langevin;
use crate::{Error, check};

/// The parameters of the Jiles-Atherton model, for an isotropic material or for one axis.
///
/// Published variants differ in where `c` enters. These belong to
/// dM = max(0, ±(Man − M)) dHe / k + c dMan, with the sign of dHe and He = H + α M.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct JaParameters {
    /// Saturation magnetisation in A/m.
    pub ms: f64,
    /// Width of the anhysteretic curve Man = Ms L(He/a) in A/m.
    pub a: f64,
    /// Pinning strength in A/m; roughly the coercivity.
    pub k: f64,
    /// Reversible share of the magnetisation, from 0 to 1.
    pub c: f64,
    /// Coupling between domains, without unit.
    pub alpha: f64,
}

impl JaParameters {
    /// Gathers the parameters. They are checked when a material is built from them.
    pub const fn new(ms: f64, a: f64, k: f64, c: f64, alpha: f64) -> Self {
        Self { ms, a, k, c, alpha }
    }

    /// Refuses unphysical parameters by name.
    pub fn validate(&self) -> Result<(), Error> {
        let Self { ms, a, k, c, alpha } = *self;
        for (name, value) in [("ms", ms), ("a", a), ("k", k)] {
            let allowed = (1e-6..=1e9).contains(&value);
            check::parameter(name, value, allowed, "positive (1e-6 to 1e9 A/m)")?;
        }
        check::parameter("c", c, (0.0..=1.0).contains(&c), "from 0 to 1")?;
        check::parameter(
            "alpha",
            alpha,
            (0.0..1.0).contains(&alpha),
            "at least 0 and below 1",
        )?;
        check::parameter(
            "alpha",
            alpha,
            alpha * ms < 3.0 * a || alpha * self.peak_susceptibility() < 1.0,
            "small enough that the major loop does not fold back; below 3 a / ms is always safe",
        )
    }

    /// The greatest dM/dHe of the major loop, which no other path along an axis exceeds.
    ///
    /// dB/dH has a pole where α times this reaches one. Pinning spreads the anhysteretic peak
    /// over a distance k, so some published sets are valid although α Ms > 3 a.
    pub(crate) fn peak_susceptibility(&self) -> f64 {
        // He/a = sinh(s) crowds the points around the peak.
        let (first, spacing, count) = (-12.0, 0.01, 1600);
        let mut z = libm::sinh(first);
        let mut level = langevin::with_slope(z).0;
        let (mut pinned, mut peak) = (0.0, 0.0_f64);
        for i in 1..=count {
            let next_z = libm::sinh(first + spacing * f64::from(i));
            let (next_level, slope) = langevin::with_slope(next_z);
            let secant = (next_level - level) / (next_z - z);
            pinned -= (secant - pinned) * libm::expm1((z - next_z) * self.a / self.k);
            peak = peak.max(self.c * slope + (1.0 - self.c) * pinned);
            (z, level) = (next_z, next_level);
        }
        // The margin covers the error of the grid.
        1.0001 * peak * self.ms / self.a
    }
}

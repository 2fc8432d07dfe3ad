//! The curve beyond the table.

use crate::MU0;

/// With x and y the excess of H and B over the last knot, y = μ0 x + (μ − μ0) x / (1 + x/d).
///
/// This is Fröhlich's approach to saturation. It leaves the knot with the table's slope μ,
/// tends to the slope μ0, and can be inverted and integrated in closed form.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tail {
    pub(super) h: f64,
    pub(super) b: f64,
    /// μ − μ0 in H/m.
    excess: f64,
    /// d in A/m: the field over which half of the remaining polarisation is gained.
    reach: f64,
    energy: f64,
}

impl Tail {
    pub(super) fn new(h: f64, b: f64, dh_db: f64, energy: f64) -> Self {
        let excess = 1.0 / dh_db - MU0;
        // This d makes the law, run backwards, pass through the origin. The limit on the
        // ratio makes a table that shows no sign of saturation saturate all the same.
        let polarisation = b - MU0 * h;
        let ratio = if polarisation > 0.0 {
            (excess * h / polarisation).clamp(0.0, 0.5)
        } else {
            0.0
        };
        Self {
            h,
            b,
            excess,
            reach: h / (1.0 - ratio),
            energy,
        }
    }

    /// B and dB/dH.
    pub(super) fn flux_density(&self, h: f64) -> (f64, f64) {
        let x = h - self.h;
        let fading = self.reach / (self.reach + x);
        (
            self.b + x * (MU0 + self.excess * fading),
            MU0 + self.excess * fading * fading,
        )
    }

    /// H and dH/dB.
    pub(super) fn field(&self, b: f64) -> (f64, f64) {
        let y = b - self.b;
        // The positive root of μ0 x² + p x − y d, in the form that does not cancel.
        let p = (MU0 + self.excess) * self.reach - y;
        let root = libm::sqrt(p * p + 4.0 * MU0 * y * self.reach);
        let x = if p > 0.0 {
            2.0 * y * self.reach / (root + p)
        } else {
            (root - p) / (2.0 * MU0)
        };
        let h = self.h + x;
        (h, 1.0 / self.flux_density(h).1)
    }

    pub(super) fn energy(&self, b: f64) -> f64 {
        let (h, _) = self.field(b);
        let (x, d) = (h - self.h, self.reach);
        let coenergy = 0.5 * MU0 * x * x + self.excess * d * (x - d * libm::log1p(x / d));
        self.energy + h * (b - self.b) - coenergy
    }
}

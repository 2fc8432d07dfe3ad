//! The size of an error, component by component.

use crate::vector::largest;

/// Without absolute tolerances, an unknown counts as at least this share of the largest.
const FLOOR: f64 = 1e-3;

/// Weights that make an error of size 1 just tolerable.
#[derive(Debug, Clone)]
pub(crate) struct Norm {
    pub(crate) relative: f64,
    /// One for each unknown, or none.
    absolute: Vec<f64>,
}

impl Norm {
    /// Measures plain relative errors.
    pub(crate) const RELATIVE: Self = Self::new(1.0, Vec::new());

    pub(crate) const fn new(relative: f64, absolute: Vec<f64>) -> Self {
        Self { relative, absolute }
    }

    /// The root mean square of the weighted `error` of a step between `before` and `after`.
    /// It is infinite, never NaN, if the error is not finite.
    #[inline]
    pub(crate) fn size(&self, error: &[f64], before: &[f64], after: &[f64]) -> f64 {
        let sizes = before.iter().zip(after).map(|(a, b)| a.abs().max(b.abs()));
        let square = |((error, size), absolute): ((&f64, f64), f64)| {
            (error / (absolute + self.relative * size)).powi(2)
        };
        let pairs = error.iter().zip(sizes);
        let sum: f64 = if self.absolute.is_empty() {
            let floor = self.relative * FLOOR * largest(before).max(largest(after));
            let floors = std::iter::repeat(floor.max(f64::MIN_POSITIVE));
            pairs.zip(floors).map(square).sum()
        } else {
            pairs.zip(self.absolute.iter().copied()).map(square).sum()
        };
        if sum.is_nan() {
            return f64::INFINITY;
        }
        (sum / error.len() as f64).sqrt()
    }
}

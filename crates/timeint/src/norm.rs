//! The size of an error, component by component.

use crate::vector::{largest, unrolled};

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
        let sum = if self.absolute.is_empty() {
            let floor = self.relative * FLOOR * largest(before).max(largest(after));
            self.sum(error, before, after, |_| floor.max(f64::MIN_POSITIVE))
        } else {
            self.sum(error, before, after, |i| self.absolute[i])
        };
        if sum.is_nan() {
            return f64::INFINITY;
        }
        (sum / error.len() as f64).sqrt()
    }

    #[inline]
    fn sum(
        &self,
        error: &[f64],
        before: &[f64],
        after: &[f64],
        absolute: impl Fn(usize) -> f64,
    ) -> f64 {
        unrolled(
            error.len(),
            #[inline(always)]
            |n| {
                let mut sum = 0.0;
                for (i, error) in error[..n].iter().enumerate() {
                    let size = before[i].abs().max(after[i].abs());
                    sum += (error / (absolute(i) + self.relative * size)).powi(2);
                }
                sum
            },
        )
    }
}

//! The Levenberg-Marquardt method for a few unknowns within bounds.

use alloc::vec::Vec;

use nalgebra::{SMatrix, SVector};

/// Unknowns of order one, and the sum of the squares of their residuals.
#[derive(Clone, Copy)]
pub(super) struct Candidate<const N: usize> {
    pub(super) x: [f64; N],
    pub(super) cost: f64,
}

pub(super) struct Search<const N: usize> {
    pub(super) bounds: [(f64, f64); N],
    /// The step of the finite differences; well above the noise of the residuals.
    pub(super) difference: f64,
    /// The search ends when the cost falls by less than this part of itself.
    pub(super) progress: f64,
    pub(super) max_iterations: usize,
}

pub(super) fn cost(residuals: &[f64]) -> f64 {
    residuals.iter().map(|r| r * r).sum()
}

impl<const N: usize> Search<N> {
    pub(super) fn within(&self, x: [f64; N]) -> [f64; N] {
        core::array::from_fn(|i| x[i].clamp(self.bounds[i].0, self.bounds[i].1))
    }

    /// The best point found from `start`. `residuals` gives `None` where the model fails.
    pub(super) fn minimise(
        &self,
        start: [f64; N],
        residuals: impl Fn(&[f64; N]) -> Option<Vec<f64>>,
    ) -> Option<Candidate<N>> {
        let mut x = self.within(start);
        let mut now = residuals(&x)?;
        let mut damping = 1e-3;
        for _ in 0..self.max_iterations {
            let Some((normal, gradient)) = self.linearise(x, &now, &residuals) else {
                break;
            };
            let before = cost(&now);
            let mut moved = 0.0;
            for _ in 0..12 {
                let damped = normal + SMatrix::identity() * (damping * normal.diagonal().max());
                let Some(step) = damped.cholesky().map(|factor| factor.solve(&-gradient)) else {
                    break;
                };
                let shortened = step / step.amax().max(1.0);
                let trial = self.within(core::array::from_fn(|i| x[i] + shortened[i]));
                if let Some(found) = residuals(&trial).filter(|found| cost(found) < before) {
                    (x, now, moved) = (trial, found, shortened.amax());
                    damping = (damping / 10.0).max(1e-14);
                    break;
                }
                damping *= 6.0;
            }
            // A damped step may be slow only because it is damped.
            let stalled =
                before - cost(&now) <= self.progress * before || moved < 0.01 * self.difference;
            if moved == 0.0 || stalled && damping < 1e-6 {
                break;
            }
        }
        Some(Candidate {
            x,
            cost: cost(&now),
        })
    }

    /// JᵀJ and Jᵀr, without the unknowns that press against a bound.
    fn linearise(
        &self,
        x: [f64; N],
        now: &[f64],
        residuals: impl Fn(&[f64; N]) -> Option<Vec<f64>>,
    ) -> Option<(SMatrix<f64, N, N>, SVector<f64, N>)> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut columns = Vec::with_capacity(N);
        for (i, (low, high)) in self.bounds.into_iter().enumerate() {
            let step = if x[i] + self.difference <= high {
                self.difference
            } else {
                -self.difference
            };
            let mut moved = x;
            moved[i] += step;
            let mut column: Vec<f64> = residuals(&moved)?
                .iter()
                .zip(now)
                .map(|(r, now)| (r - now) / step)
                .collect();
            let slope = dot(&column, now);
            if x[i] <= low && slope > 0.0 || x[i] >= high && slope < 0.0 {
                column.fill(0.0);
            }
            columns.push(column);
        }
        Some((
            SMatrix::from_fn(|i, j| dot(&columns[i], &columns[j])),
            SVector::from_fn(|i, _| dot(&columns[i], now)),
        ))
    }
}

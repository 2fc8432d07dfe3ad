//! Restarted flexible GMRES.

use super::{Goal, Krylov, Precondition, vectors};
use crate::field::Field;
use crate::operator::Operator;
use crate::vector::{dot, norm, update};

const RESTART: usize = 30;

/// The Hessenberg problem, kept triangular by Givens rotations.
#[derive(Default)]
pub(super) struct LeastSquares<F> {
    /// Column k has k + 1 entries.
    triangle: Vec<F>,
    rotations: Vec<(F, f64)>,
    rhs: Vec<F>,
}

impl<F: Field> LeastSquares<F> {
    fn reset(&mut self, residual: f64) {
        self.triangle.clear();
        self.rotations.clear();
        self.rhs.clear();
        self.rhs.push(residual.into());
    }

    /// Completes the column just pushed with the entry `below` it, and returns the new residual
    /// norm; `None` if the column is of no use.
    fn close_column(&mut self, below: f64) -> Option<f64> {
        let k = self.rotations.len();
        let column = &mut self.triangle[k * (k + 1) / 2..];
        for (i, &(cosine, sine)) in self.rotations.iter().enumerate() {
            let (a, b) = (column[i], column[i + 1]);
            column[i] = cosine.conjugate() * a + b.times(sine);
            column[i + 1] = cosine * b - a.times(sine);
        }
        let length = (column[k].modulus_squared() + below * below).sqrt();
        if !length.is_normal() {
            return None;
        }
        let (cosine, sine) = (column[k].times(length.recip()), below / length);
        column[k] = length.into();
        self.rotations.push((cosine, sine));
        let last = self.rhs[k];
        self.rhs[k] = cosine.conjugate() * last;
        self.rhs.push(-last.times(sine));
        Some(last.modulus_squared().sqrt() * sine)
    }

    /// The best weights of the first `count` directions.
    fn weights(&mut self, count: usize) -> &[F] {
        for k in (0..count).rev() {
            let column = &self.triangle[k * (k + 1) / 2..][..=k];
            let weight = self.rhs[k] / column[k];
            self.rhs
                .iter_mut()
                .zip(column)
                .for_each(|(rhs, &entry)| *rhs -= entry * weight);
            self.rhs[k] = weight;
        }
        &self.rhs[..count]
    }
}

impl<F: Field> Krylov<F> {
    /// Improves `x`, whose residual is known, and returns the number of iterations.
    pub(crate) fn gmres(
        &mut self,
        operator: &dyn Operator<F>,
        precondition: Precondition<'_, F>,
        x: &mut [F],
        goal: Goal,
    ) -> usize {
        let (size, first) = (x.len(), self.residual_norm);
        let (mut iterations, mut milestone_at) = (0, 0);
        let mut stopped = false;
        while self.residual_norm > goal.residual && !stopped {
            let start = self.residual_norm;
            self.least_squares.reset(start);
            update(
                &mut vectors(&mut self.vectors, 1, size)[0],
                &self.residual,
                |_, r| r.times(start.recip()),
            );
            // After a stall, directions that gained little may have huge weights, and are dropped.
            let (mut milestone, mut useful) = (start, 0);
            for k in 0..RESTART {
                // Basis vectors and their preconditioned directions alternate.
                let (earlier, [direction, next]) =
                    vectors(&mut self.vectors, 2 * k + 3, size).split_at_mut(2 * k + 1)
                else {
                    break;
                };
                precondition(&earlier[2 * k], direction);
                operator.multiply(direction, next);
                iterations += 1;
                for basis in earlier.iter().step_by(2) {
                    let overlap = dot(basis, next);
                    update(next, basis, |next, basis| next - basis * overlap);
                    self.least_squares.triangle.push(overlap);
                }
                let length = norm(next);
                let Some(estimate) = self.least_squares.close_column(length) else {
                    stopped = true;
                    break;
                };
                if estimate <= goal.residual || estimate < Goal::PROGRESS * milestone {
                    (milestone, milestone_at, useful) = (estimate, iterations, k + 1);
                }
                stopped = iterations - milestone_at >= goal.patience
                    || goal.is_out_of_reach(iterations, first, estimate.min(first));
                if stopped || estimate <= goal.residual {
                    break;
                }
                next.iter_mut()
                    .for_each(|value| *value = value.times(length.recip()));
                if k + 1 == RESTART {
                    useful = RESTART;
                }
            }
            for (&weight, direction) in self
                .least_squares
                .weights(useful)
                .iter()
                .zip(self.vectors.iter().skip(1).step_by(2))
            {
                update(x, direction, |x, direction| x + direction * weight);
            }
            self.measure(operator, x);
            stopped |= !(..0.95 * start).contains(&self.residual_norm);
        }
        iterations
    }
}

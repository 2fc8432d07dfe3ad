//! Conjugate gradients.

use super::{Goal, Krylov, Precondition, vectors};
use crate::field::Field;
use crate::operator::Operator;
use crate::vector::{dot, norm, update};

/// Above this share of the right-hand side, the recurrence gives the true residual.
const TRUSTED: f64 = 1e-4;

impl<F: Field> Krylov<F> {
    /// Improves `x`, whose residual is known, and returns the number of iterations.
    ///
    /// This is the flexible form, which tolerates a preconditioner's rounding errors.
    pub(crate) fn conjugate_gradients(
        &mut self,
        operator: &dyn Operator<F>,
        precondition: Precondition<'_, F>,
        x: &mut [F],
        goal: Goal,
    ) -> usize {
        let [direction, product, preconditioned] = vectors(&mut self.vectors, 3, x.len()) else {
            return 0;
        };
        let residual = &mut self.residual;
        let first = self.residual_norm;
        let (mut best, mut milestone, mut milestone_at) = (first, first, 0);
        let (mut iterations, mut curvature) = (0, 0.0);
        while best > goal.residual
            && iterations - milestone_at < goal.patience
            && !goal.is_out_of_reach(iterations, first, best)
        {
            if iterations == 0 {
                precondition(residual, direction);
            } else {
                precondition(residual, preconditioned);
                let weight = -dot(product, preconditioned).real() / curvature;
                update(direction, preconditioned, |old, new| {
                    new + old.times(weight)
                });
            }
            iterations += 1;
            operator.multiply(direction, product);
            curvature = dot(direction, product).real();
            let step = dot(direction, residual).real() / curvature;
            if !(curvature > 0.0 && step.is_finite()) {
                break;
            }
            update(x, direction, |x, direction| x + direction.times(step));
            update(residual, product, |residual, product| {
                residual - product.times(step)
            });
            best = best.min(norm(residual));
            if best < Goal::PROGRESS * milestone {
                (milestone, milestone_at) = (best, iterations);
            }
        }
        self.residual_norm = norm(&self.residual);
        if !(self.residual_norm > TRUSTED * norm(&self.rhs) && self.residual_norm <= goal.residual)
        {
            self.measure(operator, x);
        }
        iterations
    }
}

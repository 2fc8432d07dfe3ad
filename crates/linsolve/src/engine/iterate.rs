//! A solve: iterate, renew the factor when it is too old, change the method when it fails.

use super::ladder::Rung;
use super::{Engine, check_solution};
use crate::error::{check_tolerance, check_vectors};
use crate::field::Field;
use crate::krylov::Goal;
use crate::operator::Operator;
use crate::vector::{in_pool, largest, norm};
use crate::{Error, Structure};

/// Relative residuals: the one to aim for, and the largest that is not an error.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Accuracy {
    pub(crate) aim: f64,
    pub(crate) accept: f64,
}

impl From<f64> for Accuracy {
    fn from(tolerance: f64) -> Self {
        Self {
            aim: tolerance,
            accept: tolerance,
        }
    }
}

/// The most iterations with a new factor that is not an exact inverse of the matrix.
const MOST_WITH_FACTOR: usize = 300;
const MOST_WITH_MULTIGRID: usize = 2000;

impl<F: Field> Engine<F> {
    /// `is_current` says that the kept factor belongs to these very values.
    pub(crate) fn solve(
        &mut self,
        operator: &dyn Operator<F>,
        rhs: &[F],
        x: &mut [F],
        accuracy: Accuracy,
        is_current: bool,
    ) -> Result<(), Error> {
        check_tolerance(accuracy.accept)?;
        check_vectors(operator.size(), rhs, x)?;
        in_pool(rhs.len(), || {
            self.adopt(operator)?;
            let size = largest(rhs.len(), |i| rhs[i].magnitude());
            if !size.is_normal() {
                x.fill(F::default());
                return operator.check_finite();
            }
            // A power of two near one keeps the norms in range and rounds nothing.
            let scale = size.log2().floor().min(1022.0).exp2();
            self.krylov.rhs.clear();
            self.krylov
                .rhs
                .extend(rhs.iter().map(|value| value.times(scale.recip())));
            let start = self.rung;
            let result = self.climb(operator, x, accuracy, is_current);
            if result.is_err() && self.rung != start {
                // The sturdier methods did no better, so the fault lay with this system.
                self.move_to(start);
            }
            x.iter_mut().for_each(|value| *value = value.times(scale));
            result?;
            check_solution(x, x.len())
        })
    }

    fn climb(
        &mut self,
        operator: &dyn Operator<F>,
        x: &mut [F],
        accuracy: Accuracy,
        is_current: bool,
    ) -> Result<(), Error> {
        self.krylov.restart(x);
        let (first, before) = (self.krylov.residual_norm, self.counts.iterations);
        // Even a loose tolerance gets one iteration.
        let aim = first * accuracy.aim.clamp(4.0 * f64::EPSILON, 0.9);
        if !is_current || self.kept.is_none() {
            if self.solve_with_old_factor(operator, x, aim) {
                return Ok(());
            }
            self.factorise(operator)?;
        }
        loop {
            let (start, from) = (self.counts.iterations, self.krylov.residual_norm);
            self.solve_with_new_factor(operator, x, aim, first);
            let residual = self.krylov.residual_norm;
            if residual <= aim.max(first * accuracy.accept.min(0.9))
                || self.krylov.is_at_rounding_level(operator, x)
            {
                self.reuse
                    .record_new(self.counts.iterations - start, (from / aim).log10());
                return Ok(());
            }
            self.discard_if_worse(x, first);
            let is_empty = |i: usize| operator.row(i).all(|(_, value)| value == F::default());
            if let Some(row) =
                (0..x.len()).find(|&i| self.krylov.rhs[i].magnitude() > aim && is_empty(i))
            {
                return Err(Error::Singular { row: Some(row) });
            }
            let failure = Error::NotConverged {
                iterations: self.counts.iterations - before,
                residual: self.krylov.residual_norm / first,
                tolerance: accuracy.accept,
            };
            let is_single = |rung: &Rung| matches!(rung, Rung::Single(_));
            let was_single = is_single(&self.rungs()[self.rung]);
            // A greater shift cures a refused pivot, but not slow convergence.
            let next = (self.rung + 1..self.rungs().len())
                .find(|&next| !(was_single && is_single(&self.rungs()[next])));
            let Some(next) = next.filter(|_| was_single || !self.is_held_up_by_shift(operator))
            else {
                return Err(failure);
            };
            self.move_to(next);
            self.factorise(operator).map_err(|error| {
                if matches!(error, Error::TooLarge { .. }) {
                    failure
                } else {
                    error
                }
            })?;
        }
    }

    fn solve_with_old_factor(&mut self, operator: &dyn Operator<F>, x: &mut [F], aim: f64) -> bool {
        let Some(kept) = self
            .kept
            .as_mut()
            .filter(|_| !(self.renews && self.reuse.is_due()))
        else {
            return false;
        };
        match kept.border.refresh(operator, &mut *kept.inverse, false) {
            Ok(substitutions) => self.counts.substitutions += substitutions,
            Err(_) => return false,
        }
        kept.inverse.hurry(Some(operator));
        let (first, before) = (self.krylov.residual_norm, self.counts.iterations);
        let iterations = if self.renews {
            self.reuse.allowance((first / aim).log10())
        } else {
            MOST_WITH_FACTOR
        };
        let goal = Goal {
            residual: aim,
            iterations,
            patience: iterations.min(60),
            extrapolate: true,
        };
        self.meet_border(operator, x);
        self.run(operator, x, goal, suits_conjugate_gradients(operator));
        if let Some(kept) = &mut self.kept {
            kept.inverse.hurry(None);
        }
        self.reuse.record(self.counts.iterations - before);
        self.discard_if_worse(x, first);
        self.krylov.residual_norm <= aim
    }

    fn solve_with_new_factor(
        &mut self,
        operator: &dyn Operator<F>,
        x: &mut [F],
        aim: f64,
        first: f64,
    ) {
        let rung = self.rungs()[self.rung];
        let is_skew = operator.structure() == Structure::NearlySymmetric && !rung.covers_border();
        let (iterations, patience) = match rung {
            Rung::Multigrid => (MOST_WITH_MULTIGRID, 100),
            Rung::Incomplete => (self.max_iterations, (self.max_iterations / 10).max(100)),
            // Beyond this, double precision is cheaper.
            Rung::Single(_) => (8 + (4.0 * (first / aim).log10()) as usize, 10),
            _ if is_skew => (MOST_WITH_FACTOR, 20),
            _ => (60, 3),
        };
        let goal = Goal {
            residual: aim,
            iterations,
            patience,
            extrapolate: false,
        };
        self.meet_border(operator, x);
        let before = self.counts.iterations;
        if suits_conjugate_gradients(operator)
            && matches!(rung, Rung::Single(_) | Rung::Incomplete | Rung::Multigrid)
        {
            self.run(operator, x, goal, true);
            self.discard_if_worse(x, first);
        }
        // Unlike CG, GMRES is not upset by a right-hand side that rounding has made inconsistent.
        let left = iterations.saturating_sub(self.counts.iterations - before);
        if left > 0 {
            self.run(
                operator,
                x,
                Goal {
                    iterations: left,
                    ..goal
                },
                false,
            );
        }
        if matches!(rung, Rung::Single(_)) && self.krylov.residual_norm > aim {
            let double_fits = self
                .ladder
                .as_ref()
                .is_some_and(|ladder| ladder.double_fits::<F>(self.memory_limit));
            if !double_fits || (is_skew && !self.is_held_up_by_shift(operator)) {
                self.run(
                    operator,
                    x,
                    Goal {
                        iterations: MOST_WITH_FACTOR,
                        patience: 20,
                        ..goal
                    },
                    false,
                );
            }
        }
    }

    fn run(&mut self, operator: &dyn Operator<F>, x: &mut [F], goal: Goal, conjugate: bool) {
        let Some(kept) = &mut self.kept else { return };
        let precondition = &mut |rhs: &[F], x: &mut [F]| kept.apply(rhs, x);
        let iterations = match conjugate {
            true => self
                .krylov
                .conjugate_gradients(operator, precondition, x, goal),
            false => self.krylov.gmres(operator, precondition, x, goal),
        };
        self.counts.iterations += iterations;
        self.counts.substitutions += iterations;
    }

    /// Starts a bordered system with a whole step. The border's equations, whose units may make
    /// them count for nothing in the norm, then hold exactly, and GMRES keeps them so.
    fn meet_border(&mut self, operator: &dyn Operator<F>, x: &mut [F]) {
        if let Some(kept) = self.kept.as_mut().filter(|_| operator.leading() < x.len()) {
            kept.apply(&self.krylov.rhs, x);
            self.krylov.measure(operator, x);
            self.counts.iterations += 1;
            self.counts.substitutions += 1;
        }
    }

    fn discard_if_worse(&mut self, x: &mut [F], first: f64) {
        if !(..=first).contains(&self.krylov.residual_norm) {
            self.krylov.restart(x);
        }
    }

    /// Whether the factor amplifies the residual nearly as much as its shift allows. What is left
    /// then lies where the matrix is zero, as far as this precision can tell.
    fn is_held_up_by_shift(&mut self, operator: &dyn Operator<F>) -> bool {
        let Some(kept) = self.kept.as_mut().filter(|kept| kept.rung.shift() > 0.0) else {
            return false;
        };
        let mut residual = self.krylov.residual.clone();
        let mut image = vec![F::default(); residual.len()];
        kept.apply(&residual, &mut image);
        self.counts.substitutions += 1;
        for (i, (residual, image)) in residual.iter_mut().zip(&mut image).enumerate() {
            let scale = operator.diagonal(i).magnitude().sqrt();
            let counts = i < operator.leading() && scale > 0.0;
            (*residual, *image) = if counts {
                (residual.times(scale.recip()), image.times(scale))
            } else {
                Default::default()
            };
        }
        norm(&image) * kept.rung.shift() > 0.1 * norm(&residual)
    }
}

fn suits_conjugate_gradients<F: Field>(operator: &dyn Operator<F>) -> bool {
    F::PARTS == 1
        && operator.structure() == Structure::PositiveSemidefinite
        && operator.leading() == operator.size()
}

//! The stage solver for small problems: Newton's method with a Jacobian kept over many steps.
//!
//! It differs from `nonlinear::Newton` by what only an integrator knows. It keeps ∂q/∂x and ∂g/∂x
//! apart, so a new step length costs no new derivatives, and it stops by the step's error norm.

use linsolve::Matrix;
use nonlinear::{Error, System};

use crate::lu::Lu;
use crate::norm::Norm;
use crate::stage::Stage;
use crate::vector::{add_scaled, copy, first_not_finite};
use crate::{Counts, Dae, Weights};

/// The largest problem that is solved this way.
pub(crate) const LARGEST: usize = 64;
/// A factor serves while the stage's weight is within this share of its own.
const WEIGHT_DRIFT: f64 = 0.05;
/// Derivatives are taken anew after this many stages, however well they seem to do.
const MAX_AGE: usize = 100;
/// An iteration that shrinks the correction by less than this calls for new derivatives.
const SLOW: f64 = 0.3;
const MAX_ITERATIONS: usize = 16;
const MAX_RENEWALS: usize = 3;

/// When to stop, in terms of the correction still to come.
pub(crate) struct Accuracy<'a> {
    pub(crate) norm: &'a Norm,
    /// The solution at the start of the step, for the norm.
    pub(crate) before: &'a [f64],
    pub(crate) goal: f64,
    /// Good enough where rounding or a kink keeps even new derivatives from doing better.
    pub(crate) acceptable: f64,
}

pub(crate) struct Chord {
    dq: Matrix,
    dg: Matrix,
    combined: Matrix,
    lu: Lu,
    /// The weight in the factor; NaN if there is none.
    weight: f64,
    /// Stages since the derivatives were taken.
    age: usize,
    start: Vec<f64>,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl Chord {
    pub(crate) fn new(zero: Matrix) -> Self {
        let n = zero.size();
        Self {
            dq: zero.clone(),
            dg: zero.clone(),
            combined: zero,
            lu: Lu::new(n),
            weight: f64::NAN,
            age: MAX_AGE,
            start: vec![0.0; n],
            residual: vec![0.0; n],
            correction: vec![0.0; n],
        }
    }

    pub(crate) fn reset(&mut self) {
        self.age = MAX_AGE;
    }

    /// On success the latest residual was at `x`; on failure `x` is as it was.
    pub(crate) fn solve<P: Dae + ?Sized>(
        &mut self,
        stage: &mut Stage<'_, P>,
        x: &mut [f64],
        accuracy: &Accuracy<'_>,
        counts: &mut Counts,
    ) -> Result<(), Error> {
        copy(&mut self.start, x);
        let kept = self.age < MAX_AGE;
        let mut outcome = self.iterate(stage, x, accuracy, counts);
        let fatal = matches!(&outcome, Err(Error::Model(error)) if !error.is_recoverable());
        if outcome.is_err() && kept && !fatal {
            self.reset();
            x.copy_from_slice(&self.start);
            outcome = self.iterate(stage, x, accuracy, counts);
        }
        if outcome.is_err() {
            self.reset();
            x.copy_from_slice(&self.start);
        }
        self.age += 1;
        outcome
    }

    fn iterate<P: Dae + ?Sized>(
        &mut self,
        stage: &mut Stage<'_, P>,
        x: &mut [f64],
        accuracy: &Accuracy<'_>,
        counts: &mut Counts,
    ) -> Result<(), Error> {
        let (mut previous, mut renewals) = (f64::INFINITY, 0);
        for iteration in 0..MAX_ITERATIONS {
            counts.evaluations += 1;
            stage.residual(x, &mut self.residual)?;
            if let Some(index) = first_not_finite(&self.residual) {
                let what = "residual";
                return Err(Error::NotFinite { what, index });
            }
            if self.residual.iter().all(|&r| r == 0.0) {
                return Ok(());
            }
            if self.age >= MAX_AGE {
                self.differentiate(stage, x, counts)?;
                renewals += 1;
            }
            let mut size = self.correct(stage, x, accuracy, counts)?;
            let contraction = size / previous;
            // Until a contraction has been seen, only a correction far below the goal is trusted.
            let margin = if iteration == 0 {
                1e-4
            } else {
                1.0 - contraction
            };
            if size <= margin * accuracy.goal {
                return Ok(());
            }
            if contraction > SLOW || (iteration == 3 && renewals == 0) {
                if renewals > 0 && size.max(previous) <= accuracy.acceptable {
                    return Ok(());
                }
                if renewals == MAX_RENEWALS || (contraction > 1.0 && renewals == 0) {
                    return Err(Error::Stalled);
                }
                self.differentiate(stage, x, counts)?;
                renewals += 1;
                size = self.correct(stage, x, accuracy, counts)?;
            }
            if !size.is_finite() && first_not_finite(&self.correction).is_some() {
                return Err(Error::Diverged);
            }
            add_scaled(x, -1.0, &self.correction);
            counts.iterations += 1;
            previous = size;
        }
        Err(Error::Stalled)
    }

    fn differentiate<P: Dae + ?Sized>(
        &mut self,
        stage: &Stage<'_, P>,
        x: &[f64],
        counts: &mut Counts,
    ) -> Result<(), Error> {
        counts.jacobians += 2;
        self.weight = f64::NAN;
        stage.derivative(x, Weights::new(1.0, 0.0), &mut self.dq)?;
        stage.derivative(x, Weights::new(0.0, 1.0), &mut self.dg)?;
        self.age = 0;
        Ok(())
    }

    /// Finds the correction for the latest residual, and returns its size.
    fn correct<P: Dae + ?Sized>(
        &mut self,
        stage: &Stage<'_, P>,
        x: &[f64],
        accuracy: &Accuracy<'_>,
        counts: &mut Counts,
    ) -> Result<f64, Error> {
        let weight = stage.equation.weight;
        let fits = (weight - self.weight).abs() <= WEIGHT_DRIFT * weight.abs();
        if !fits {
            let values = self.combined.values_mut();
            values.copy_from_slice(self.dg.values());
            add_scaled(values, weight, self.dq.values());
            stage.add_inertia(&mut self.combined);
            counts.factorisations += 1;
            self.weight = f64::NAN;
            self.lu.factor(&self.combined)?;
            self.weight = weight;
        }
        counts.substitutions += 1;
        self.lu.substitute(&self.residual, &mut self.correction);
        Ok(accuracy.norm.size(&self.correction, accuracy.before, x))
    }
}

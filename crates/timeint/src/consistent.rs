//! Finds the x that has a given q and meets the algebraic equations.
//!
//! Which combinations of rows are algebraic is not known, and need not be. A backward Euler stage
//! of tiny length at a frozen time solves them and barely moves q. Repeating it from a base shifted
//! by the slope just found undoes that movement too: it is the method of multipliers.

use nonlinear::Failure;

use crate::engine::Precision;
use crate::run::Run;
use crate::stage::Equation;
use crate::vector::{add_scaled, distance, largest, set_difference};
use crate::{Dae, Weights};

/// The length of those stages, as a share of a step.
const INSTANT: f64 = 1e-4;
/// How often the instant is shortened a thousandfold for a mode that outruns it.
const MAX_SHORTENINGS: usize = 4;
const MAX_PASSES: usize = 8;

impl<P: Dae + ?Sized> Run<'_, P> {
    /// One pass towards q = `scratch`, from the guess in `slope`, which it improves. Returns the
    /// change of the slope.
    fn pass(&mut self, t: f64, instant: f64) -> Result<f64, Failure> {
        let (engine, before) = (&mut self.engine, self.past.x.latest());
        let mut equation = Equation::new(t, 1.0 / instant);
        let base = &mut engine.terms.base;
        base.copy_from_slice(&self.scratch);
        add_scaled(base, -instant, &self.slope);
        if let Some(inertia) = engine.problem.inertia() {
            equation.mass = instant.powi(-2);
            inertia.apply(before, &mut engine.terms.moment);
            add_scaled(base, 1.0 / instant, &engine.terms.moment);
        }
        engine.solve(equation, before, Precision::Full)?;
        engine.slope(&mut self.rate);
        std::mem::swap(&mut self.rate, &mut self.slope);
        Ok(distance(&self.rate, &self.slope))
    }

    /// Ends a step of `length` at q = `scratch`, from good guesses in `engine.x` and `slope`.
    pub(crate) fn project(&mut self, t: f64, length: f64) -> Result<(), Failure> {
        self.pass(t, INSTANT * length)?;
        self.pass(t, INSTANT * length).map(drop)
    }

    /// Makes passes from the present values, and says whether they came to rest.
    fn hold_q(&mut self, t: f64, instant: f64) -> Result<bool, Failure> {
        self.engine.x.copy_from_slice(self.past.x.latest());
        self.scratch.copy_from_slice(self.past.q.latest());
        self.slope.fill(0.0);
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_PASSES {
            let iterations = self.engine.counts.iterations;
            let change = self.pass(t, instant)?;
            let size = largest(&self.slope);
            if change <= 1e-8 * size || self.engine.counts.iterations == iterations {
                break;
            }
            if change > 0.1 * previous {
                let rounding = 1e3 * f64::EPSILON * largest(&self.scratch) / instant;
                return Ok(change <= 1e-3 * size + rounding);
            }
            previous = change;
        }
        Ok(true)
    }

    /// Solves the algebraic equations at `t` with q held, and restarts the run from there.
    /// `length` is that of a typical step.
    pub(crate) fn make_consistent(&mut self, t: f64, length: f64) -> Result<(), Failure> {
        self.engine.persistent = true;
        let inertia = self.engine.problem.inertia().is_some();
        let mut instant = INSTANT * length;
        let mut held = self.hold_q(t, instant);
        // A tiny mass that the steps cannot resolve is better treated as none: it would ring.
        for _ in 0..if inertia { 0 } else { MAX_SHORTENINGS } {
            match &held {
                Ok(true) => break,
                Err(failure) if !failure.is_recoverable() => break,
                _ => instant *= 1e-3,
            }
            held = self.hold_q(t, instant);
        }
        if !matches!(held, Ok(true)) {
            // The equations force q itself to jump, as a source straight across a capacitor does.
            instant = INSTANT * length;
            self.jump(t, instant)?;
        }
        let moved = self.engine.x != self.past.x.latest();
        self.restart_from_engine();
        if !inertia && (moved || largest(&self.past.rate) == 0.0) {
            self.probe_rate(t, instant);
        }
        Ok(())
    }

    fn jump(&mut self, t: f64, instant: f64) -> Result<(), Failure> {
        self.engine.x.copy_from_slice(self.past.x.latest());
        self.scratch.copy_from_slice(self.past.q.latest());
        self.slope.fill(0.0);
        self.pass(t, instant)?;
        add_scaled(&mut self.scratch, instant, &self.slope);
        self.slope.fill(0.0);
        self.pass(t, instant).map(drop)
    }

    /// Restarts the run from the latest evaluation and `slope`.
    pub(crate) fn restart_from_engine(&mut self) {
        self.past.restart();
        self.past.x.restart(&self.engine.x);
        self.past.q.restart(&self.engine.terms.q);
        self.past.slope.copy_from_slice(&self.slope);
        self.engine.keep_state();
    }

    /// Finds dx/dt from one more tiny stage, in which the time does move. If that fails the rate
    /// stays as it is, and the first step will report what is wrong.
    fn probe_rate(&mut self, t: f64, instant: f64) {
        let (past, engine) = (&mut self.past, &mut self.engine);
        let later = t + instant.max(1e4 * f64::EPSILON * t.abs());
        let (weight, x) = (1.0 / (later - t), past.x.latest());
        engine.terms.base.copy_from_slice(past.q.latest());
        let solved = engine.solve(Equation::new(later, weight), x, Precision::Full);
        if solved.is_ok() {
            set_difference(&mut past.rate, weight, &engine.x, x);
        }
    }

    /// Whether q or g differs between the evaluation in the engine and those values in `past.q` and
    /// `scratch`, by more than the tiny time between them explains.
    pub(crate) fn has_jumped(&mut self, length: f64) -> bool {
        let (engine, q) = (&self.engine, self.past.q.latest());
        let (new_q, new_g) = (&engine.terms.q, &engine.terms.g);
        set_difference(&mut self.rate, 1.0 / length, new_q, q);
        add_scaled(&mut self.rate, 1.0, new_g);
        add_scaled(&mut self.rate, -1.0, &self.scratch);
        let weights = Weights::new(1.0 / length, 1.0);
        let problem = engine.problem;
        if let Some(size) = problem.relative_residual(&engine.trial, weights, &self.rate) {
            return size > 1e-8;
        }
        // Rows may differ in units, so each has only its own size to go by.
        let sizes = q.iter().zip(new_g).map(|(q, g)| q.abs() / length + g.abs());
        let mut rows = self.rate.iter().zip(sizes);
        let floor = 1e-12 * largest(new_g).max(largest(self.past.x.latest()));
        rows.any(|(change, size)| change.abs() > 1e-9 * size + floor)
    }
}

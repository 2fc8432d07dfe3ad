//! Richardson extrapolation of backward Euler (Delincé, equations 20 to 24).

use nonlinear::{Failure, Report};

use crate::control::length_factor;
use crate::error::require;
use crate::run::{Attempt, Run, Span};
use crate::stage::Equation;
use crate::vector::{add_scaled, set_difference};
use crate::{Dae, Error};

/// The number of backward Euler steps in each sweep.
const SEQUENCE: [usize; 10] = [1, 2, 4, 6, 8, 12, 16, 24, 32, 48];

/// Crosses each step in 1, 2, 4, 6, 8, 12, … backward Euler steps and extrapolates to steps of no
/// length, until the last two orders agree. The order is the number of sweeps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extrapolation {
    forms: &'static [Form],
    max_sweeps: usize,
    tolerance: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Form {
    Polynomial,
    Rational,
}

impl Extrapolation {
    const fn of(forms: &'static [Form]) -> Self {
        Self {
            forms,
            max_sweeps: 6,
            tolerance: 1e-4,
        }
    }

    /// Extrapolates with polynomials.
    pub const fn polynomial() -> Self {
        Self::of(&[Form::Polynomial])
    }

    /// Extrapolates each unknown with a rational function. Unlike polynomials these depend on the
    /// choice of unknowns, which makes them a poor fit for ungauged potentials.
    pub const fn rational() -> Self {
        Self::of(&[Form::Rational])
    }

    /// Does both and keeps the one with the smaller error estimate, as Delincé does.
    pub const fn best() -> Self {
        Self::of(&[Form::Polynomial, Form::Rational])
    }

    /// The most sweeps in a step, from 2 to 10; 6 by default. A fixed step ends there whether or
    /// not the orders agree.
    #[must_use]
    pub const fn max_sweeps(mut self, count: usize) -> Self {
        self.max_sweeps = count;
        self
    }

    /// The relative agreement that ends a fixed step; 10⁻⁴ by default. With 0 every sweep is made.
    /// Adaptive steps use their own tolerance.
    #[must_use]
    pub const fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let (sweeps, tolerance) = (self.max_sweeps, self.tolerance);
        require((2..=SEQUENCE.len()).contains(&sweeps), || {
            format!("extrapolation needs 2 to 10 sweeps, not {sweeps}")
        })?;
        require(tolerance >= 0.0 && tolerance.is_finite(), || {
            format!("the tolerance of extrapolation must be finite and not negative: {tolerance}")
        })
    }
}

impl Form {
    /// Turns row `i` − 1 of the table into row `i`, which starts with `first`.
    fn extend(self, table: &mut [Vec<f64>], i: usize, first: &[f64]) {
        for (m, &first) in first.iter().enumerate() {
            let (mut value, mut above_left) = (first, 0.0);
            for k in 0..i {
                let ratio = SEQUENCE[i] as f64 / SEQUENCE[i - k - 1] as f64;
                let above = std::mem::replace(&mut table[k][m], value);
                let change = value - above;
                let divisor = match self {
                    Self::Polynomial => ratio - 1.0,
                    Self::Rational => ratio * (1.0 - change / (value - above_left)) - 1.0,
                };
                // At a pole of the rational function the polynomial takes over.
                let usable = divisor.abs() > 1e-3;
                value += change / if usable { divisor } else { ratio - 1.0 };
                above_left = above;
            }
            table[i][m] = value;
        }
    }
}

/// The solves needed up to and including sweep `i`.
fn cost(i: usize) -> f64 {
    SEQUENCE[..=i].iter().sum::<usize>() as f64
}

impl<P: Dae + ?Sized> Run<'_, P> {
    pub(crate) fn extrapolate(
        &mut self,
        settings: &Extrapolation,
        span: Span,
    ) -> Result<Attempt, Failure> {
        let outcome = self.fill_tables(settings, span);
        self.engine.from_spare = false;
        outcome
    }

    fn fill_tables(&mut self, settings: &Extrapolation, span: Span) -> Result<Attempt, Failure> {
        // One table for the rate, then one for each form.
        let (width, adaptive) = (settings.max_sweeps, self.engine.adaptive);
        self.reserve(width * (1 + settings.forms.len()));
        let goal = if adaptive { 1.0 } else { settings.tolerance };
        let (mut i, mut best, mut error) = (0, 0, f64::INFINITY);
        let mut pace_before = 0.0;
        loop {
            self.sweep(SEQUENCE[i], span)?;
            let (rates, tables) = self.work.split_at_mut(width);
            Form::Polynomial.extend(rates, i, &self.rate);
            let tables = tables.chunks_exact_mut(width).zip(settings.forms);
            for (index, (table, form)) in tables.enumerate() {
                form.extend(table, i, &self.engine.x);
                if i > 0 {
                    set_difference(&mut self.scratch, 1.0, &table[i], &table[i - 1]);
                    let before = self.past.x.latest();
                    let size = self.engine.measure_trial(before, &self.scratch);
                    if index == 0 || size < error {
                        (best, error) = (index, size);
                    }
                }
            }
            if error <= goal || i + 1 == width {
                break;
            }
            pace_before = length_factor(error, i + 1) / cost(i);
            i += 1;
        }
        self.rate.copy_from_slice(&self.work[i]);
        let x = &self.work[width * (1 + best) + i];
        self.engine.x.copy_from_slice(x);
        // The history follows the finest sweep to its last point but one, and so sees a turning
        // point inside the step.
        self.engine.evaluate(span.last).map_err(|cause| {
            Failure::new(cause.into(), self.engine.x.clone(), Report::default())
        })?;
        // While each sweep pays for itself, aim at one more.
        let pays = i + 1 < width && 0.9 * length_factor(error, i + 1) / cost(i) > pace_before;
        Ok(Attempt {
            error: if adaptive { error } else { 0.0 },
            power: i + 1,
            stretch: if pays { cost(i + 1) / cost(i) } else { 1.0 },
            rate_degree: None,
        })
    }

    /// Crosses the span in `count` steps, passing history along through the spare state. Leaves the
    /// last of their rates in `self.rate`.
    fn sweep(&mut self, count: usize, span: Span) -> Result<(), Failure> {
        let (past, engine, h) = (&self.past, &mut self.engine, span.length() / count as f64);
        let before = &mut self.scratch;
        before.copy_from_slice(past.x.latest());
        past.x.predict(past.predictor, h, &mut engine.x);
        engine.terms.base.copy_from_slice(past.q.latest());
        for step in 1..=count {
            engine.from_spare = step > 1;
            if step > 1 {
                engine.swap_spare();
                engine.terms.base.copy_from_slice(&engine.terms.q);
                before.copy_from_slice(&engine.x);
                add_scaled(&mut engine.x, h, &self.rate);
            }
            let t = span.time(step as f64 / count as f64);
            engine.solve_stage(Equation::new(t, 1.0 / h), before)?;
            set_difference(&mut self.rate, 1.0 / h, &engine.x, before);
        }
        Ok(())
    }
}

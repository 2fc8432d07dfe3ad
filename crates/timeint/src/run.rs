//! A run in progress: one attempt at a step, and its acceptance.

use nonlinear::Failure;

use crate::engine::Engine;
use crate::method::Scheme;
use crate::past::Past;
use crate::stage::MAX_SIZE;
use crate::trail::MAX_DEPTH;
use crate::{Dae, Error, Point, Sample};

/// The step being tried.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub(crate) from: f64,
    pub(crate) to: f64,
    /// The time at which the end is evaluated: just before `to` if that is a breakpoint.
    pub(crate) last: f64,
}

impl Span {
    #[inline]
    pub(crate) fn length(&self) -> f64 {
        self.to - self.from
    }

    /// The time at a `fraction` of the step.
    #[inline]
    pub(crate) fn time(&self, fraction: f64) -> f64 {
        if (fraction - 1.0).abs() < 1e-12 {
            self.last
        } else {
            self.from + fraction * self.length()
        }
    }
}

/// A solved step, whose values are in the engine and in `Run::slope`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attempt {
    /// The local error in units of the tolerance; zero on fixed steps.
    pub(crate) error: f64,
    /// The error grows with this power of the length.
    pub(crate) power: usize,
    /// A factor on the next length beyond what the error suggests.
    pub(crate) stretch: f64,
    /// The degree of the polynomial whose derivative is the rate; `None` if that is in `Run::rate`.
    pub(crate) rate_degree: Option<usize>,
}

pub(crate) struct Run<'a, P: Dae + ?Sized> {
    pub(crate) engine: Engine<'a, P>,
    pub(crate) past: Past,
    /// Whether the sources come on at the start, as they do unless that is an earlier solution.
    pub(crate) switches_on: bool,
    /// The slope and rate at the end of the attempt.
    pub(crate) slope: Vec<f64>,
    pub(crate) rate: Vec<f64>,
    pub(crate) scratch: Vec<f64>,
    /// Stage values or extrapolation tables.
    pub(crate) work: Vec<Vec<f64>>,
    /// The sizes of the rows of `past.x`, each measured at most once per step; NaN until then.
    sizes: [f64; MAX_DEPTH],
}

impl<'a, P: Dae + ?Sized> Run<'a, P> {
    pub(crate) fn new(problem: &'a P) -> Self {
        // A problem that is too large is refused when the run starts.
        let size = Some(problem.size()).filter(|&size| size <= MAX_SIZE);
        let size = size.unwrap_or(0);
        let mut past = Past::new(size);
        if size > 0 {
            problem.initial_values(&mut past.x.rows[0]);
        }
        Self {
            engine: Engine::new(problem, size),
            past,
            switches_on: true,
            slope: vec![0.0; size],
            rate: vec![0.0; size],
            scratch: vec![0.0; size],
            work: Vec::new(),
            sizes: [f64::NAN; MAX_DEPTH],
        }
    }

    pub(crate) fn sample(&self) -> Sample<'_, P::State> {
        let past = &self.past;
        Sample::new(past.t, past.x.latest(), &past.rate, &self.engine.state)
    }

    /// Makes sure that `work` has `count` vectors.
    pub(crate) fn reserve(&mut self, count: usize) {
        let size = self.scratch.len();
        if self.work.len() < count {
            self.work.resize_with(count, || vec![0.0; size]);
        }
    }

    /// Solves one step. Neither the past nor the committed history changes.
    pub(crate) fn attempt(&mut self, scheme: &Scheme, span: Span) -> Result<Attempt, Failure> {
        match scheme {
            Scheme::Theta(theta) => self.theta(*theta, span),
            Scheme::AdamsMoulton => self.adams_moulton(span),
            Scheme::Bdf { starter, .. } => match starter {
                Some(tableau) if self.past.q.len < self.past.q.rows.len() => {
                    self.dirk(tableau, span)
                }
                Some(_) => self.bdf(self.past.q.len, span),
                None => self.bdf(self.past.order.min(self.past.q.len), span),
            },
            Scheme::Newmark(beta) => self.newmark(*beta, span),
            Scheme::Dirk(tableau) => {
                let attempt = self.dirk(tableau, span)?;
                Ok(self.limit_bending(attempt, span))
            }
            Scheme::Extrapolation(settings) => self.extrapolate(settings, span),
        }
    }

    /// Makes the attempt the present. The old rate is left in `self.rate`.
    pub(crate) fn accept(&mut self, span: Span, attempt: &Attempt) {
        let (past, engine) = (&mut self.past, &mut self.engine);
        past.t = span.to;
        past.x.push(span.length(), &engine.x);
        past.q.push(span.length(), &engine.terms.q);
        std::mem::swap(&mut past.slope_before, &mut past.slope);
        std::mem::swap(&mut past.slope, &mut self.slope);
        std::mem::swap(&mut past.rate, &mut self.rate);
        if let Some(degree) = attempt.rate_degree {
            past.x.differentiate(degree, 0.0, &mut past.rate);
        }
        engine.keep_state();
        engine.counts.steps += 1;
        past.slop = engine
            .residuals
            .map_or(past.slop, |(_, end)| past.slop.max(end));
        self.sizes = [f64::NAN; MAX_DEPTH];
    }

    /// The solution at a time `t` within the last step. Its history is reached from the step before.
    pub(crate) fn interpolate(
        &mut self,
        degree: usize,
        t: f64,
    ) -> Result<Sample<'_, P::State>, Error> {
        let (engine, ahead) = (&mut self.engine, t - self.past.t);
        self.past.x.predict(degree, ahead, &mut engine.x);
        self.past.x.differentiate(degree, ahead, &mut self.rate);
        let state = engine.spare.get_or_insert_with(|| engine.state.clone());
        let (x, terms) = (&engine.x, &mut engine.terms);
        engine.counts.evaluations += 1;
        (engine.problem)
            .evaluate(t, x, &engine.trial, state, &mut terms.q, &mut terms.g)
            .map_err(|cause| Error::Model { t, cause })?;
        Ok(Sample::new(t, x, &self.rate, state))
    }

    /// The size of a `change` of the accepted solution, in units of the tolerance.
    pub(crate) fn measure(&self, change: &[f64]) -> f64 {
        let x = self.past.x.latest();
        let at = Point::new(self.past.t, x, &self.engine.state);
        self.engine.measure(at, x, change)
    }

    /// How far the polynomial of `degree` missed the step just accepted, if it reached that far back.
    pub(crate) fn miss(&mut self, degree: usize) -> Option<f64> {
        let row = Some(degree + 1).filter(|&row| row < self.past.x.len)?;
        if self.sizes[row].is_nan() {
            self.sizes[row] = self.measure(&self.past.x.rows[row]);
        }
        Some(self.sizes[row])
    }
}

//! The start of a run, and one accepted step with all its retries.

use crate::control::MAX_GROWTH;
use crate::method::Scheme;
use crate::run::{Run, Span};
use crate::steps::slack;
use crate::vector::{largest, set_scaled};
use crate::{Dae, Error, Steps};

/// The share of a run from rest during which the tolerance is eased. The peak so far is no measure
/// at first: a field that grows like a power of t has the same relative error on any first step.
const RAMP: f64 = 1e-3;
/// A fixed step this many times the one before forgets the past, which is then mostly noise.
const MAX_RATIO: f64 = 16.0;

/// What a step needs to know of the run's settings.
#[derive(Clone, Copy)]
pub(crate) struct Course<'a> {
    pub(crate) scheme: &'a Scheme,
    pub(crate) steps: &'a Steps,
    pub(crate) end: f64,
    /// An output time to land on.
    pub(crate) landing: Option<f64>,
    /// Whether to solve the algebraic equations at the start and after jumps.
    pub(crate) consistent: bool,
}

/// The next step to try.
struct Leg {
    span: Span,
    breakpoint: Option<f64>,
    /// Whether it ends where an observer expects a sample.
    planned: bool,
}

/// How far to either side of a breakpoint its two limits are evaluated.
fn nudge(t: f64, length: f64) -> f64 {
    16.0 * f64::EPSILON * t.abs().max(length)
}

impl<P: Dae + ?Sized> Run<'_, P> {
    /// The length of an ordinary step here.
    fn usual_length(&self, course: &Course<'_>) -> f64 {
        let past = &self.past;
        let planned = course.steps.planned(past.origin, past.t);
        let length = planned.map_or(past.step, |(from, to)| to - from);
        let length = length.min(course.steps.longest.unwrap_or(f64::INFINITY));
        if length.is_finite() {
            length
        } else {
            course.end - past.t
        }
    }

    fn evaluate_here(&mut self, t: f64) -> Result<(), Error> {
        self.engine.x.copy_from_slice(self.past.x.latest());
        let evaluated = self.engine.evaluate(t);
        evaluated.map_err(|cause| Error::Model { t, cause })
    }

    /// Evaluates the initial values and makes them consistent.
    pub(crate) fn begin(&mut self, course: &Course<'_>) -> Result<(), Error> {
        let (t, adaptive) = (self.past.t, self.engine.adaptive);
        let duration = Some(course.end - t).filter(|&duration| duration > 0.0);
        let duration = duration.unwrap_or(1.0);
        (self.past.origin, self.past.rest) = (t, t);
        self.past.step = match adaptive {
            true => course.steps.first.unwrap_or(1e-3 * duration),
            false => f64::INFINITY,
        };
        let length = Some(self.usual_length(course)).filter(|&length| length > 0.0);
        let length = length.unwrap_or(duration);
        let near = nudge(t, length);
        let breakpoints = self.engine.problem.breakpoints(t - near, t + near);
        let on_breakpoint = breakpoints.iter().any(|time| (time - t).abs() <= near);
        let at_rest = largest(self.past.x.latest()) == 0.0;

        self.evaluate_here(if on_breakpoint { t - near } else { t })?;
        set_scaled(&mut self.slope, -1.0, &self.engine.terms.g);
        self.restart_from_engine();
        let inspected = self.engine.inspect(t, self.past.x.latest());
        inspected.map_err(|cause| Error::Model { t, cause })?;
        (self.past.breakpoint, self.past.at_breakpoint) = (t, false);
        if self.switches_on {
            let (x, q) = (self.past.x.latest(), &mut self.past.q.rows[0]);
            let before = self.engine.problem.q_before_start(x, q);
            before.map_err(|cause| Error::Model { t, cause })?;
        }
        let q_jumps = self.past.q.latest() != self.engine.terms.q;
        let conserved = self.engine.problem.conserved_rows();
        let conserved = self.past.q.latest().get(conserved).unwrap_or_default();
        if on_breakpoint {
            self.evaluate_here(t + near)?;
            self.settle(course, t + near, length)?;
        } else if q_jumps || largest(&self.slope) > 0.0 || largest(conserved) > 0.0 {
            self.settle(course, t, length)?;
        }

        self.switches_on = false;

        let eased = adaptive && at_rest && self.engine.own_measure;
        self.past.ramp = if eased { RAMP * duration } else { 0.0 };
        if adaptive && course.steps.first.is_none() {
            let tolerance = self.engine.norm.relative;
            self.past.step = match eased {
                true => 0.3 * tolerance * self.past.ramp,
                false => length.min(0.1 / (tolerance.sqrt() * self.measure(&self.past.rate))),
            };
        }
        Ok(())
    }

    /// Restarts from the evaluation at `t` that the engine holds.
    fn settle(&mut self, course: &Course<'_>, t: f64, length: f64) -> Result<(), Error> {
        if course.consistent {
            let solved = self.make_consistent(t, length);
            return solved.map_err(|cause| Error::Inconsistent { t, cause });
        }
        set_scaled(&mut self.past.slope, -1.0, &self.engine.terms.g);
        self.past.restart();
        Ok(())
    }

    /// Passes from the left limit at a breakpoint to the right one.
    fn cross(&mut self, course: &Course<'_>) -> Result<(), Error> {
        let (t, length) = (self.past.breakpoint, self.usual_length(course));
        let near = nudge(t, length);
        self.evaluate_here(t - near)?;
        self.scratch.copy_from_slice(&self.engine.terms.g);
        self.evaluate_here(t + near)?;
        if self.has_jumped(length) {
            self.settle(course, t + near, length)?;
        } else if self.engine.adaptive || !course.scheme.passes_kinks() {
            self.past.restart();
        }
        self.past.at_breakpoint = false;
        Ok(())
    }

    /// Chooses where the next try ends.
    fn plan(&self, course: &Course<'_>) -> Leg {
        let (past, steps, t) = (&self.past, course.steps, self.past.t);
        let mut length = past.step.min(steps.longest.unwrap_or(f64::INFINITY));
        let mut stop = course.end;
        if let Some((from, to)) = steps.planned(past.origin, t) {
            if to < stop - slack(to, to - from) {
                stop = to;
            }
        } else if self.engine.adaptive {
            let whole = steps.longest.unwrap_or(0.1 * (course.end - past.origin));
            let grown = past.last_step().map_or(whole, |last| MAX_GROWTH * last);
            length = length.min(whole).min(grown).max(self.shortest(steps));
        }
        let close = slack(t.abs() + length.min(stop - t), length.min(stop - t));
        let mut planned = true;
        if let Some(landing) = course.landing.filter(|&landing| landing < stop - close) {
            (stop, planned) = (landing, false);
        }

        let (after, horizon) = (past.breakpoint, stop.min(t + 2.0 * length) + 2.0 * close);
        let ahead = self.engine.problem.breakpoints(t, horizon).into_iter();
        let ahead = ahead.filter(|&time| time > after && time >= t && time <= stop + close);
        let mut breakpoint = ahead.reduce(f64::min);
        if let Some(time) = breakpoint.filter(|&time| time < stop - close) {
            (stop, planned) = (if time < t + close { t } else { time }, false);
        }
        // Two equal steps are better than a whole one and a sliver.
        let left = stop - t;
        if left > length * (1.0 + 1e-6) + close {
            stop = t + length.min(0.5 * left);
            (breakpoint, planned) = (None, false);
        }
        let last = breakpoint.map_or(stop, |time| time - nudge(time, stop - t));
        let (from, to) = (t, stop);
        Leg {
            span: Span { from, to, last },
            breakpoint,
            planned,
        }
    }

    fn shortest(&self, steps: &Steps) -> f64 {
        let rounding = (256.0 * f64::EPSILON * self.past.t.abs()).max(1e-100);
        steps.shortest.map_or(rounding, |least| least.max(rounding))
    }

    /// Takes one step, and says whether an observer of all steps should see it.
    pub(crate) fn march(&mut self, course: &Course<'_>) -> Result<bool, Error> {
        let (steps, adaptive, t) = (course.steps, self.engine.adaptive, self.past.t);
        let (mut rejections, mut failures) = (0, 0);
        if self.engine.counts.steps >= steps.limit {
            let limit = steps.limit;
            return Err(Error::StepLimit { t, limit });
        }
        loop {
            if self.past.at_breakpoint {
                self.cross(course)?;
            }
            let leg = self.plan(course);
            let step = leg.span.length();
            if let Some(time) = leg.breakpoint.filter(|_| step == 0.0) {
                (self.past.breakpoint, self.past.at_breakpoint) = (time, true);
                continue;
            }
            if !adaptive && self.past.last_step().is_some_and(|h| step > MAX_RATIO * h) {
                self.past.restart();
            }
            self.engine.persistent = !adaptive || failures > 0;
            let ramp = ((leg.span.to - self.past.rest) / self.past.ramp).min(1.0);
            self.engine.leniency = ramp / self.past.noise;
            let at_shortest = step <= 1.01 * self.shortest(steps);
            match self.attempt(course.scheme, leg.span) {
                Ok(attempt) if attempt.error <= 1.0 => {
                    self.accept(leg.span, &attempt);
                    if self.past.rest == t && largest(self.past.x.latest()) == 0.0 {
                        self.past.rest = self.past.t;
                    }
                    self.after_acceptance(course.scheme, step, &attempt);
                    if let Some(time) = leg.breakpoint {
                        (self.past.breakpoint, self.past.at_breakpoint) = (time, true);
                    }
                    if leg.planned && !adaptive {
                        self.past.step = f64::INFINITY;
                    }
                    return Ok(leg.planned || adaptive);
                }
                Ok(attempt) => {
                    self.engine.counts.rejected_steps += 1;
                    rejections += 1;
                    if at_shortest {
                        return Err(Error::StepTooShort { t, step });
                    }
                    self.after_rejection(step, &attempt, rejections);
                }
                Err(cause) => {
                    self.engine.counts.failed_steps += 1;
                    failures += 1;
                    if at_shortest || !cause.is_recoverable() || self.spent(steps, step, failures) {
                        if !adaptive {
                            self.past.step = f64::INFINITY;
                        }
                        return Err(Error::Step { t, step, cause });
                    }
                    self.past.step = step * if adaptive { 0.25 } else { 0.5 };
                    self.past.hold = self.past.order;
                }
            }
        }
    }

    /// Whether the retries are used up. A fixed step has one allowance for all its parts.
    fn spent(&self, steps: &Steps, length: f64, failures: usize) -> bool {
        let planned = steps.planned(self.past.origin, self.past.t);
        let halvings = planned.map_or(0.0, |(from, to)| ((to - from) / length).log2());
        failures > steps.retries || halvings > steps.retries as f64 - 0.5
    }
}

//! Chooses the length and the order of the next step.

use crate::Dae;
use crate::method::{Orders, Scheme};
use crate::run::{Attempt, Run, Span};

/// The most that one adaptive step may exceed the one before.
pub(crate) const MAX_GROWTH: f64 = 8.0;
/// A step grows only by at least this much: an unchanged length keeps its factorisation.
const MIN_GROWTH: f64 = 1.2;
/// The error at which a step aims, in units of the tolerance.
const AIM: f64 = 0.35;
/// A step that comes this close to failing is followed by a shorter one.
const NARROW: f64 = 0.7;
/// How much a prediction may magnify the residuals left in the steps that it rests on.
const NOISE: f64 = 30.0;
/// A tolerance that was widened to clear that noise narrows again by this much a step, and
/// rejections are forgotten at the same pace.
const NOISE_DECAY: f64 = 0.97;
/// How far a Runge-Kutta step may leave the line through the last two, in roots of the tolerance.
const BENDING: f64 = 10.0;

/// By how much to change the length for an `error` that grows with the given `power` of it.
pub(crate) fn length_factor(error: f64, power: usize) -> f64 {
    (AIM / error).powf(1.0 / power as f64).min(MAX_GROWTH)
}

impl<P: Dae + ?Sized> Run<'_, P> {
    /// Raises the error of a step over which the solution bends too much to be followed.
    ///
    /// An embedded estimate cannot see a field that follows its source at once: that is exact at the
    /// end of any step, however many periods the step has passed over.
    pub(crate) fn limit_bending(&mut self, attempt: Attempt, span: Span) -> Attempt {
        if !(self.engine.adaptive && self.engine.own_measure && self.past.x.len > 1) {
            return attempt;
        }
        let bending = self.judge(1, span).error * self.engine.norm.relative.sqrt() / BENDING;
        let as_error = bending.powf(0.5 * attempt.power as f64);
        match as_error > attempt.error {
            true => Attempt {
                error: as_error,
                ..attempt
            },
            false => attempt,
        }
    }

    /// Prepares a shorter try after the error test has failed `rejections` times in a row.
    pub(crate) fn after_rejection(&mut self, length: f64, attempt: &Attempt, rejections: usize) {
        if self.forgive_noise(length, attempt.error) {
            return;
        }
        let past = &mut self.past;
        let most = if rejections > 1 { 0.5 } else { 0.9 };
        past.step = length * length_factor(attempt.error, attempt.power).clamp(0.1, most);
        if rejections > 1 {
            past.order = (past.order - 1).max(1);
        }
        past.hold = past.order;
    }

    /// Widens the tolerance if a rejected `error` is only the solver's own: much shorter steps have
    /// not got rid of it, and the solve began nearly as well as others have ended. No step would
    /// pass then, so the run makes do with the solver's accuracy.
    fn forgive_noise(&mut self, length: f64, error: f64) -> bool {
        let past = &mut self.past;
        let began_well = |(start, _)| start <= NOISE * past.slop;
        if !self.engine.residuals.is_some_and(began_well) || !error.is_finite() {
            past.rejected = 0.0;
        } else if length < 0.1 * past.rejected {
            past.noise = (10.0 * error * past.noise).min(1e12);
            past.step = std::mem::take(&mut past.rejected);
            return true;
        }
        past.rejected = past.rejected.max(length);
        false
    }

    /// Looks at the step just accepted, and plans the next.
    pub(crate) fn after_acceptance(&mut self, scheme: &Scheme, length: f64, attempt: &Attempt) {
        if self.engine.adaptive {
            self.past.noise = (NOISE_DECAY * self.past.noise).max(1.0);
            self.past.rejected *= NOISE_DECAY;
            self.adapt(scheme, length, attempt);
        } else {
            self.past.step *= 2.0;
        }
        match *scheme {
            Scheme::Bdf { orders, .. } => match orders {
                Orders::Fixed(order) => self.past.order = order,
                Orders::Calm => self.past.order = if self.would_ring(length) { 1 } else { 2 },
                Orders::UpTo(_) if self.engine.is_small() => {
                    self.past.predictor = self.past.order;
                    return;
                }
                Orders::UpTo(_) => {}
            },
            Scheme::Newmark(beta) => self.track_amplification(beta),
            _ => {}
        }
        self.choose_predictor();
    }

    fn adapt(&mut self, scheme: &Scheme, length: f64, attempt: &Attempt) {
        let narrow = attempt.error > NARROW;
        if self.past.hold > 0 && !narrow {
            self.past.hold -= 1;
            return;
        }
        let mut factor = length_factor(attempt.error, attempt.power) * attempt.stretch;
        let order = self.past.order;
        if let Scheme::Bdf {
            orders: Orders::UpTo(highest),
            ..
        } = *scheme
        {
            // A higher order must promise clearly more: it is less stable, and its estimate noisier.
            for (rival, handicap) in [(order - 1, 1.0), (order + 1, 1.4)] {
                if (1..=highest).contains(&rival)
                    && let Some(miss) = self.miss(rival)
                {
                    let error = handicap * miss * length / self.past.x.ages[rival + 1];
                    let promise = length_factor(error, rival + 1);
                    if promise > factor || (promise == factor && rival > order) {
                        (factor, self.past.order) = (promise, rival);
                    }
                }
            }
        }
        let past = &mut self.past;
        let proposal = length * factor.min(MAX_GROWTH);
        // A step that was cut short to land on some time says little against the planned length.
        let planned = past.step.min(MAX_GROWTH * length);
        if narrow || proposal >= MIN_GROWTH * planned || past.order != order {
            past.step = proposal;
            past.hold = match scheme {
                Scheme::Bdf { .. } => past.order,
                _ => 0,
            };
        }
    }

    /// Whether a transient is dying out faster than the steps resolve, so that BDF2 would overshoot.
    fn would_ring(&mut self, length: f64) -> bool {
        let expected = length * self.measure(&self.rate);
        let slowing = self.miss(0).is_some_and(|change| change < 0.6 * expected);
        slowing && self.miss(2).is_none_or(|miss| Some(miss) > self.miss(1))
    }
}

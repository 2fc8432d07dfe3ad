//! All that a run remembers from one step to the next, apart from the material history.

use crate::trail::Trail;

/// A checkpoint holds exactly this and the problem's state.
#[derive(Debug, Clone)]
pub(crate) struct Past {
    pub(crate) t: f64,
    pub(crate) x: Trail,
    pub(crate) q: Trail,
    pub(crate) rate: Vec<f64>,
    /// −g now and one step ago: see `Engine::slope`.
    pub(crate) slope: Vec<f64>,
    pub(crate) slope_before: Vec<f64>,
    /// Where the run began; uniform steps count from here.
    pub(crate) origin: f64,
    /// The time of the last sample handed out.
    pub(crate) shown: f64,
    /// The last breakpoint met, and whether the run has yet to cross it.
    pub(crate) breakpoint: f64,
    pub(crate) at_breakpoint: bool,
    /// The length proposed for the next step; infinite if only the plan limits it.
    pub(crate) step: f64,
    /// Steps to take before the length may grow or the order change.
    pub(crate) hold: usize,
    /// The order of the next BDF step.
    pub(crate) order: usize,
    /// The degree of the polynomial that predicts the next step.
    pub(crate) predictor: usize,
    /// How much unequal Newmark steps may have magnified an error so far.
    pub(crate) amplification: f64,
    /// How long a run from rest takes to get a peak that errors can be measured by; else zero.
    pub(crate) ramp: f64,
    /// The last time at which all unknowns were still zero, from which that ramp counts.
    pub(crate) rest: f64,
    /// The largest relative residual that the solver has left at the end of a step.
    pub(crate) slop: f64,
    /// The longest of the steps lately rejected.
    pub(crate) rejected: f64,
    /// The factor by which the tolerance is widened to stay above the solver's own error.
    pub(crate) noise: f64,
}

impl Past {
    pub(crate) fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            t: 0.0,
            x: Trail::new(zeros()),
            q: Trail::new(zeros()),
            rate: zeros(),
            slope: zeros(),
            slope_before: zeros(),
            origin: 0.0,
            shown: f64::NEG_INFINITY,
            breakpoint: f64::NEG_INFINITY,
            at_breakpoint: false,
            step: f64::INFINITY,
            hold: 0,
            order: 1,
            predictor: 0,
            amplification: 1.0,
            ramp: 0.0,
            rest: 0.0,
            slop: 0.0,
            noise: 1.0,
            rejected: 0.0,
        }
    }

    /// Forgets all points but the latest.
    pub(crate) fn restart(&mut self) {
        (self.x.len, self.q.len) = (1, 1);
        (self.hold, self.order, self.predictor) = (0, 1, 0);
        self.amplification = 1.0;
    }

    /// The length of the last step, unless the past has just been forgotten.
    pub(crate) fn last_step(&self) -> Option<f64> {
        (self.x.len > 1).then_some(self.x.ages[1])
    }
}

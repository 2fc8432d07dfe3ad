//! Chooses the polynomial that gives the nonlinear solver its start.

use crate::Dae;
use crate::run::Run;

/// Higher degrees magnify the solver's own error more than they gain.
pub(crate) const MAX_DEGREE: usize = 4;

/// Steps between two starts from the last solution, for a problem with its own error measure.
///
/// No solve corrects a part of x that the equations cannot see, such as a gradient in air, so it
/// follows the predicting polynomial for ever and would at last drown the rest in rounding. One
/// prediction of degree 0 halts it, provided that the degree then rises by one at a time.
const DRIFT_PERIOD: usize = 64;

impl<P: Dae + ?Sized> Run<'_, P> {
    /// Moves the degree by at most one, to what would have predicted the last step best.
    pub(crate) fn choose_predictor(&mut self) {
        if self.engine.own_measure && self.engine.counts.steps.is_multiple_of(DRIFT_PERIOD) {
            self.past.predictor = 0;
            return;
        }
        let present = self.past.predictor.min(MAX_DEGREE);
        let highest = MAX_DEGREE.min(present + 1);
        let (mut best, mut least) = (present, f64::INFINITY);
        for degree in present.saturating_sub(1)..=highest {
            match self.miss(degree) {
                Some(miss) if miss < least => (best, least) = (degree, miss),
                // A line is safe untried. A curve through the first steps can miss by far.
                None if degree == 1 => best = degree,
                _ => {}
            }
        }
        self.past.predictor = best;
    }
}

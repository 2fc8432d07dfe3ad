//! Step control whose choices are continuous in the input.
//!
//! A usual controller jumps when a step is just rejected, and Newton's method in the caller
//! stalls on the jump. Here a step that misses the tolerance by a hair is repeated with a
//! length shorter by a hair, so the two outcomes meet. Lengths carry their derivatives too.

use super::dual::Dual;

const MAX_ATTEMPTS: usize = 60;
const LEAST_FACTOR: f64 = 0.2;
const GREATEST_FACTOR: f64 = 5.0;

/// A step that met the tolerance.
pub(super) struct Accepted<const N: usize, T> {
    pub(super) length: Dual<N>,
    pub(super) outcome: T,
    squared_error: Dual<N>,
    order: f64,
}

impl<const N: usize, T> Accepted<N, T> {
    /// The length to try next.
    pub(super) fn next_length(&self) -> Dual<N> {
        let error = self.squared_error.max(Dual::constant(1e-30));
        let factor = error.powf(-0.5 / self.order) * 0.85;
        self.length * factor.min(Dual::constant(GREATEST_FACTOR))
    }
}

/// Shortens a step until it is accurate.
///
/// `attempt` gives the squared ratio of error to tolerance, which grows with the length to the
/// power 2 `order`, or nothing if the step fails outright.
#[inline(always)]
pub(super) fn shorten_until_accurate<const N: usize, T>(
    mut length: Dual<N>,
    order: f64,
    mut attempt: impl FnMut(Dual<N>) -> Option<(Dual<N>, T)>,
) -> Option<Accepted<N, T>> {
    let mut allowed = 1.0;
    for _ in 0..MAX_ATTEMPTS {
        let mut factor = Dual::constant(LEAST_FACTOR);
        if let Some((squared_error, outcome)) = attempt(length) {
            if squared_error.value <= allowed {
                return Some(Accepted {
                    length,
                    outcome,
                    squared_error,
                    order,
                });
            }
            // A safety factor would be a jump, so a steeper power stands in for it.
            factor = (squared_error * (1.0 / allowed))
                .powf(-0.6 / order)
                .max(factor);
        }
        length = length * factor;
        // Otherwise the retries could creep up on the limit for ever.
        allowed *= 1.3;
    }
    None
}

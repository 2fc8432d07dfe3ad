//! Safeguarded Newton iterations that invert rising laws.

use crate::{Error, Matrix3, Vector3};

const MAX_ITERATIONS: usize = 200;

/// A Newton step this small against the solution ends an iteration.
pub(crate) const STEP_TOLERANCE: f64 = 1e-13;

pub(crate) const NOT_INVERTED: Error = Error::NotConverged {
    what: "the inversion of the magnetic law",
    advice: "check that the law is continuous and rising, or take a shorter step",
};

/// Solves `law(x) = target` for a rising law that gives its value, its slope and a by-product.
///
/// Returns the by-product at the root. `scale` is the size of x below which its error is
/// measured absolutely.
pub(crate) fn solve_scalar<T>(
    target: f64,
    start: f64,
    scale: f64,
    mut law: impl FnMut(f64) -> Result<(f64, f64, T), Error>,
) -> Result<T, Error> {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let mut x = start;
    let mut earlier_steps = [f64::INFINITY; 2];
    for _ in 0..MAX_ITERATIONS {
        let (value, slope, product) = law(x)?;
        if value < target {
            low = x;
        } else {
            high = x;
        }
        let step = (target - value) / slope;
        let tolerance = STEP_TOLERANCE * (x.abs() + scale);
        if step.abs() <= tolerance || high - low <= tolerance {
            return Ok(product);
        }
        let promising = low < x + step && x + step < high && step.abs() < 0.5 * earlier_steps[0];
        let next = if promising || !(high - low).is_finite() {
            x + step
        } else {
            0.5 * (low + high)
        };
        if !next.is_finite() {
            break;
        }
        earlier_steps = [earlier_steps[1], (next - x).abs()];
        x = next;
    }
    Err(NOT_INVERTED)
}

/// Solves `law(x) = target` for a monotone vector law.
///
/// Returns the law's by-product and the inverse of its slope at the root, found to the relative
/// `tolerance`.
pub(crate) fn solve_vector<T>(
    target: Vector3,
    start: Vector3,
    tolerance: f64,
    mut law: impl FnMut(Vector3) -> Result<(Vector3, Matrix3, T), Error>,
) -> Result<(T, Matrix3), Error> {
    let mut x = start;
    let (mut value, mut slope, mut product) = law(x)?;
    let mut previous_length = f64::INFINITY;
    for _ in 0..MAX_ITERATIONS {
        let inverse = slope.try_inverse().ok_or(NOT_INVERTED)?;
        let step = inverse * (target - value);
        let (length, size) = (step.norm(), x.norm() + (inverse * target).norm());
        // Tiny steps that have stopped shrinking have met the law's own rounding noise.
        let at_noise = length <= 1e-9 * size && length > 0.5 * previous_length;
        if length <= tolerance * size || at_noise {
            return Ok((product, inverse));
        }
        previous_length = length;

        // The residual's component along the step rises along it; bisect if it overshoots.
        let at_start = step.dot(&(value - target)).abs();
        let (mut low, mut high, mut fraction) = (0.0, 1.0, 1.0);
        let origin = x;
        for _ in 0..60 {
            x = origin + step * fraction;
            (value, slope, product) = law(x)?;
            let along = step.dot(&(value - target));
            if along > 0.5 * at_start {
                high = fraction;
            } else if fraction < 1.0 && along < -0.5 * at_start {
                low = fraction;
            } else {
                break;
            }
            fraction = 0.5 * (low + high);
        }
    }
    Err(NOT_INVERTED)
}

//! Anderson acceleration of a fixed-point iteration.

use std::collections::VecDeque;

use crate::error::{require_finite, require_positive};
use crate::vector::{add_scaled, assign, dot, norm};
use crate::{Error, Failure, Report};

/// The deepest history that is kept, whatever is asked.
const DEEPEST: usize = 100;
/// A difference is skipped when the squared sine of its angle to the newer ones is below this.
const INDEPENDENT: f64 = 1e-13;

/// Anderson acceleration of any iteration x ← G(x).
///
/// [`solve`](Self::solve) runs a map to its fixed point, and [`mix`](Self::mix) fits into a loop
/// of your own. The fixed-point solvers of this crate have it built in, as `.anderson(depth)`.
///
/// ```
/// let mut x = [0.0];
/// nonlinear::Anderson::new().solve(|x, next| next[0] = x[0].cos(), &mut x)?;
/// assert!((x[0] - 0.739_085_133).abs() < 1e-9);
/// # Ok::<(), nonlinear::Failure>(())
/// ```
#[derive(Clone, Debug)]
pub struct Anderson {
    depth: usize,
    tolerance: f64,
    max_iterations: usize,
    /// Newest first.
    history: VecDeque<Difference>,
    last_x: Vec<f64>,
    last_step: Vec<f64>,
}

/// The change between two successive iterates.
#[derive(Clone, Debug, Default)]
struct Difference {
    step: Vec<f64>,
    image: Vec<f64>,
    /// Products of `step` with its own and with each older one's.
    products: Vec<f64>,
}

impl Anderson {
    /// The default settings.
    pub fn new() -> Self {
        Self {
            depth: 10,
            tolerance: 1e-10,
            max_iterations: 1000,
            history: VecDeque::new(),
            last_x: Vec::new(),
            last_step: Vec::new(),
        }
    }

    /// How many earlier iterates are mixed in, at two vectors each: 10 by default and at most 100.
    /// Zero gives the plain iteration.
    #[must_use]
    pub fn depth(mut self, depth: usize) -> Self {
        self.depth = depth.min(DEEPEST);
        self.reset();
        self
    }

    /// [`solve`](Self::solve) ends when ‖G(x) − x‖ is this share of ‖x‖ + 10⁻⁴ ‖x₀‖; 10⁻¹⁰ by default.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The most iterations in [`solve`](Self::solve); 1000 by default.
    #[must_use]
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.max_iterations = limit;
        self
    }

    /// Forgets the history, as is needed when the map changes.
    pub fn reset(&mut self) {
        self.history.clear();
        self.last_x.clear();
    }

    /// Turns the plain `step` = G(x) − x into the accelerated one. The next `x` may be any point.
    pub fn mix(&mut self, x: &[f64], step: &mut [f64]) -> Result<(), Error> {
        if x.len() != step.len() {
            let (unknowns, entries) = (x.len(), step.len());
            return Err(Error::Invalid(format!(
                "a step of length {entries} for {unknowns} unknowns"
            )));
        }
        require_finite("iterate", x)?;
        require_finite("step", step)?;
        if self.depth == 0 {
            return Ok(());
        }
        if self.last_x.len() == x.len() {
            self.push(x, step);
        } else {
            self.reset();
        }
        assign(&mut self.last_x, x);
        assign(&mut self.last_step, step);
        for (weight, difference) in self.weights(step).into_iter().zip(&self.history) {
            add_scaled(step, -weight, &difference.image);
        }
        Ok(())
    }

    fn push(&mut self, x: &[f64], step: &[f64]) {
        let recycled = if self.history.len() == self.depth {
            self.history.pop_back()
        } else {
            None
        };
        let mut new = recycled.unwrap_or_default();
        assign(&mut new.step, step);
        add_scaled(&mut new.step, -1.0, &self.last_step);
        assign(&mut new.image, x);
        add_scaled(&mut new.image, -1.0, &self.last_x);
        add_scaled(&mut new.image, 1.0, &new.step);
        assign(&mut new.products, &[dot(&new.step, &new.step)]);
        new.products
            .extend(self.history.iter().map(|older| dot(&new.step, &older.step)));
        self.history.push_front(new);
    }

    /// The least-squares fit of `step` by the stored differences, through a Cholesky factor that
    /// passes over those which newer ones already span.
    fn weights(&self, step: &[f64]) -> Vec<f64> {
        let count = self.history.len();
        let mut lower = vec![0.0; count * count];
        let mut weights = vec![0.0; count];
        let mut kept = Vec::with_capacity(count);
        for (i, difference) in self.history.iter().enumerate() {
            let (above, row) = lower.split_at_mut(i * count);
            for &j in &kept {
                let newer: &Difference = &self.history[j];
                row[j] = (newer.products[i - j] - dot(&row[..j], &above[j * count..]))
                    / above[j * count + j];
            }
            let pivot = difference.products[0] - dot(&row[..i], &row[..i]);
            if pivot > INDEPENDENT * difference.products[0] {
                row[i] = pivot.sqrt();
                weights[i] = (dot(&difference.step, step) - dot(&row[..i], &weights)) / row[i];
                kept.push(i);
            }
        }
        for &i in kept.iter().rev() {
            let later: f64 = (i + 1..count)
                .map(|j| lower[j * count + i] * weights[j])
                .sum();
            weights[i] = (weights[i] - later) / lower[i * count + i];
        }
        weights
    }

    /// Finds a fixed point of `map(x, next)`, which overwrites `next` with G(x), from the start in `x`.
    pub fn solve(
        &mut self,
        map: impl FnMut(&[f64], &mut [f64]),
        x: &mut [f64],
    ) -> Result<Report, Failure> {
        let mut report = Report::default();
        let mut best = x.to_vec();
        match self.iterate(map, x, &mut best, &mut report) {
            Ok(()) => Ok(report),
            Err(cause) => {
                x.copy_from_slice(&best);
                Err(Failure::new(cause, best, report))
            }
        }
    }

    fn iterate(
        &mut self,
        mut map: impl FnMut(&[f64], &mut [f64]),
        x: &mut [f64],
        best: &mut [f64],
        report: &mut Report,
    ) -> Result<(), Error> {
        require_positive("tolerance", self.tolerance)?;
        require_finite("starting point", x)?;
        self.reset();
        let floor = 1e-4 * norm(x);
        let mut step = vec![0.0; x.len()];
        let (mut least, mut least_at) = (f64::INFINITY, 0);
        loop {
            map(x, &mut step);
            report.counts.evaluations += 1;
            if let Err(error) = require_finite("map's value", &step) {
                if self.history.is_empty() {
                    return Err(error);
                }
                // Mixing left the map's domain: take the plain step instead.
                x.copy_from_slice(&self.last_x);
                add_scaled(x, 1.0, &self.last_step);
                self.reset();
                continue;
            }
            let size = norm(&step).max(norm(x)) + floor;
            add_scaled(&mut step, -1.0, x);
            let change = norm(&step);
            report.iterations = report.residuals.len();
            report
                .residuals
                .push(if change == 0.0 { 0.0 } else { change / size });
            if change <= self.tolerance.max(4.0 * f64::EPSILON) * size {
                return Ok(());
            }
            if change < least {
                (least, least_at) = (change, report.iterations);
                best.copy_from_slice(x);
            } else if change > 1e15 * least {
                return Err(Error::Diverged);
            } else if report.iterations > least_at + 200 {
                return Err(if change > 1e6 * least {
                    Error::Diverged
                } else {
                    Error::Stalled
                });
            }
            if report.iterations >= self.max_iterations {
                return Err(Error::IterationLimit {
                    limit: self.max_iterations,
                });
            }
            self.mix(x, &mut step)?;
            add_scaled(x, 1.0, &step);
        }
    }
}

impl Default for Anderson {
    fn default() -> Self {
        Self::new()
    }
}

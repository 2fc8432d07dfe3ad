//! When a kept factor has grown too old. Costs are in iterations, and no clock is read.

/// The weight of the latest solve in the running mean of iterations.
const MEMORY: f64 = 0.3;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Reuse {
    /// What the last factorisation cost.
    price: f64,
    /// The iterations for each digit when the factor was new.
    pace: f64,
    solves: f64,
    iterations: f64,
    recent: f64,
}

impl Reuse {
    /// After a factorisation; `None` if the matrix proved to be unchanged.
    pub(super) fn renew(&mut self, price: Option<f64>) {
        *self = Self {
            price: price.unwrap_or(self.price),
            pace: self.pace,
            ..Self::default()
        };
    }

    /// A solve that gained `digits` with a new factor.
    pub(super) fn record_new(&mut self, iterations: usize, digits: f64) {
        self.pace = iterations as f64 / digits.max(1.0);
        self.record(iterations);
    }

    pub(super) fn record(&mut self, iterations: usize) {
        self.solves += 1.0;
        self.iterations += iterations as f64;
        self.recent += MEMORY.max(self.solves.recip()) * (iterations as f64 - self.recent);
    }

    /// The mean cost of a solve, with the factorisation shared out, is least if the factor is
    /// renewed just when solves start to cost more than that mean.
    pub(super) fn is_due(&self) -> bool {
        self.price < 2.0 || self.recent * self.solves > self.price + self.iterations
    }

    /// The iterations that one solve may spend on an old factor.
    pub(super) fn allowance(&self, digits: f64) -> usize {
        (self.price + self.pace * digits) as usize + 2
    }
}

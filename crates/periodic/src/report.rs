//! The course and the cost of a solve.

/// The work of a solve. Under MPI, factorisations and substitutions are this rank's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Passes over the decoupled harmonics.
    pub sweeps: usize,
    /// Evaluations of the problem at one time.
    pub evaluations: usize,
    /// Directional derivatives at one time.
    pub directionals: usize,
    /// Matrices assembled.
    pub jacobians: usize,
    /// Factorisations: complex ones for the harmonics, real ones in time steps.
    pub factorisations: usize,
    /// Applications of a factor to one vector.
    pub substitutions: usize,
    /// Time steps.
    pub steps: usize,
}

/// The course of a solve.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Nonlinear iterations, or periods stepped through.
    pub iterations: usize,
    /// The relative residual at the start and after each iteration.
    pub residuals: Vec<f64>,
    /// Whether half-wave symmetry was found and used.
    pub half_wave: bool,
    /// The number of harmonics solved for.
    pub harmonics: usize,
    /// The most factors held at once; under MPI, by this rank.
    pub factors: usize,
    /// An estimate in bytes of the most storage held at once, as the memory limit counts it.
    pub memory_bytes: u64,
    /// The work done.
    pub counts: Counts,
}

impl Report {
    /// The last relative residual, or `None` if nothing was evaluated.
    pub fn residual(&self) -> Option<f64> {
        self.residuals.last().copied()
    }

    pub(crate) fn record(&mut self, residual: f64) {
        self.iterations = self.residuals.len();
        self.residuals.push(residual);
    }
}

//! Work counters.

use nonlinear::Report;

/// The work of a run so far, with that of rejected and failed steps.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Steps accepted, with any shorter ones between the planned times.
    pub steps: usize,
    /// Steps refused by the error test.
    pub rejected_steps: usize,
    /// Steps given up because an equation could not be solved.
    pub failed_steps: usize,
    /// Nonlinear equations solved or tried.
    pub stages: usize,
    /// Iterations of the nonlinear solver.
    pub iterations: usize,
    /// Calls of [`Dae::evaluate`](crate::Dae::evaluate), without those inside a Jacobian.
    pub evaluations: usize,
    /// Matrices assembled.
    pub jacobians: usize,
    /// Factorisations.
    pub factorisations: usize,
    /// Applications of a factor.
    pub substitutions: usize,
    /// Krylov iterations.
    pub linear_iterations: usize,
}

impl Counts {
    pub(crate) fn add_solve(&mut self, report: &Report) {
        self.iterations += report.iterations;
        self.evaluations += report.counts.evaluations;
        self.jacobians += report.counts.jacobians;
        self.factorisations += report.counts.factorisations;
        self.substitutions += report.counts.substitutions;
        self.linear_iterations += report.counts.linear_iterations;
    }
}

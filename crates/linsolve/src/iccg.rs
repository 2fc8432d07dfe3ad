//! Conjugate gradients with an incomplete Cholesky factor.

use crate::engine::{Choice, Engine};
use crate::{Counts, Error, LinearSolver, Matrix};

/// ICCG: conjugate gradients preconditioned by IC(0), with the diagonal raised by 5 % or as much
/// more as avoids a breakdown.
///
/// It solves singular consistent systems and needs little memory, but its iterations grow as the
/// mesh is refined and its substitutions use one thread. Bordered and nearly symmetric matrices get
/// GMRES in place of CG. [`substitute`](LinearSolver::substitute) applies only the incomplete
/// factor, which is far from the inverse.
#[derive(Debug)]
pub struct Iccg {
    engine: Engine<f64>,
}

impl Iccg {
    /// A solver with no factor yet.
    pub fn new() -> Self {
        Self {
            engine: Engine::new(Choice::Incomplete),
        }
    }

    /// The most iterations in one solve. The default is 10,000.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.engine.max_iterations = count;
        self
    }
}

impl Default for Iccg {
    fn default() -> Self {
        Self::new()
    }
}

crate::solver::delegate_to_engine!(Iccg);

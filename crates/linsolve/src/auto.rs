//! The default solver.

use crate::engine::{Choice, Engine};
use crate::{Counts, Error, LinearSolver, Matrix, Method};

/// Whether [`Auto`] factorises a matrix or uses multigrid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Decide by the predicted size and work of the factor, and by the memory limit.
    #[default]
    Automatic,
    /// Always factorise, and refuse a factor that exceeds the memory limit.
    Direct,
    /// Always use multigrid, and refuse a matrix of general structure.
    Iterative,
}

/// The default solver: it chooses a method by the matrix, and reuses a factor while that pays.
///
/// | Matrix | Method |
/// |---|---|
/// | small | dense LU |
/// | positive semidefinite or nearly symmetric | CG or GMRES with a Cholesky factor, in single precision if that serves |
/// | the same, if the factor would be too large or too slow | CG or GMRES with multigrid |
/// | any other | sparse LU |
///
/// A method that fails gives way to a sturdier one, which then stays. Every choice rests on counts,
/// never on clocks, so the same calls give the same bits every time.
#[derive(Debug)]
pub struct Auto {
    engine: Engine<f64>,
}

impl Auto {
    /// A solver with no factor yet.
    pub fn new() -> Self {
        Self {
            engine: Engine::new(Choice::Any),
        }
    }

    /// Overrides the choice between a factor and multigrid.
    #[must_use]
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.engine.choice = match strategy {
            Strategy::Automatic => Choice::Any,
            Strategy::Direct => Choice::Factor,
            Strategy::Iterative => Choice::Multigrid,
        };
        self.engine.forget_pattern();
        self
    }

    /// The most bytes that the factor or preconditioner may take. The default is
    /// [`default_memory_limit`](crate::default_memory_limit).
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.engine.memory_limit = bytes;
        self.engine.forget_pattern();
        self
    }

    /// The memory of the kept factor or preconditioner in bytes, as it was predicted.
    ///
    /// A large factor that serves a changed matrix gets a packed copy of about half this size, if
    /// the limit leaves room for it.
    pub fn factor_bytes(&self) -> Option<u64> {
        self.engine.factor_bytes()
    }

    /// The method of the kept factor, if there is one.
    pub fn method(&self) -> Option<Method> {
        self.engine.method()
    }
}

impl Default for Auto {
    fn default() -> Self {
        Self::new()
    }
}

crate::solver::delegate_to_engine!(Auto);

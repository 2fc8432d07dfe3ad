//! The double-precision direct solver.

use crate::engine::{Accuracy, Choice, Engine};
use crate::error::check_tolerance;
use crate::{Counts, Error, LinearSolver, Matrix, Method};

/// The residual of an inner Newton step can be inconsistent by this share through rounding alone.
const SUBSTITUTION: Accuracy = Accuracy {
    aim: 1e-9,
    accept: 1e-4,
};

/// Factorises in double precision in every solve, and substitutes accurately.
///
/// It keeps a copy of the matrix, with which [`substitute`](LinearSolver::substitute) refines its
/// result to a relative residual of 10⁻⁹. One pass is enough for a regular matrix; a singular one
/// mostly takes two, and a nearly symmetric one more. If the residual stalls above 10⁻⁴, that is an
/// error.
#[derive(Debug)]
pub struct Direct {
    engine: Engine<f64>,
    matrix: Option<Matrix>,
}

impl Direct {
    /// A solver with no factor yet.
    pub fn new() -> Self {
        Self {
            engine: Engine::new(Choice::DoubleFactor),
            matrix: None,
        }
    }

    /// The most bytes that the factor may take. The default is
    /// [`default_memory_limit`](crate::default_memory_limit).
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.engine.memory_limit = bytes;
        self
    }

    /// The method of the kept factor, if there is one.
    pub fn method(&self) -> Option<Method> {
        self.engine.method()
    }

    fn refine(&mut self, rhs: &[f64], x: &mut [f64], accuracy: Accuracy) -> Result<(), Error> {
        let matrix = self.matrix.as_ref().ok_or(Error::NotFactorised)?;
        self.engine.solve(matrix, rhs, x, accuracy, true)
    }
}

impl Default for Direct {
    fn default() -> Self {
        Self::new()
    }
}

impl LinearSolver for Direct {
    fn factor(&mut self, matrix: &Matrix) -> Result<(), Error> {
        self.engine
            .factor(matrix)
            .inspect_err(|_| self.matrix = None)?;
        match &mut self.matrix {
            Some(copy) => copy.clone_from(matrix),
            None => self.matrix = Some(matrix.clone()),
        }
        Ok(())
    }

    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), Error> {
        self.refine(rhs, x, SUBSTITUTION)
    }

    fn solve(
        &mut self,
        matrix: &Matrix,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), Error> {
        check_tolerance(tolerance)?;
        self.factor(matrix)?;
        self.refine(
            rhs,
            x,
            Accuracy {
                aim: tolerance.min(SUBSTITUTION.aim),
                accept: tolerance,
            },
        )
    }

    fn counts(&self) -> Counts {
        self.engine.counts
    }

    fn reset(&mut self) {
        self.engine.reset();
        self.matrix = None;
    }
}

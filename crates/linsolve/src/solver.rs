//! The interface of every real solver.

use std::ops::{Add, AddAssign, Sub};

use crate::{Error, Matrix};

/// The work that a solver has done since it was made.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Factors computed or brought up to date, and preconditioners set up.
    pub factorisations: usize,
    /// Applications of a factor or preconditioner.
    pub substitutions: usize,
    /// Krylov iterations.
    pub iterations: usize,
}

impl Counts {
    /// For solvers written outside this crate.
    pub fn new(factorisations: usize, substitutions: usize, iterations: usize) -> Self {
        Self {
            factorisations,
            substitutions,
            iterations,
        }
    }

    fn combine(self, other: Self, operation: fn(usize, usize) -> usize) -> Self {
        Self {
            factorisations: operation(self.factorisations, other.factorisations),
            substitutions: operation(self.substitutions, other.substitutions),
            iterations: operation(self.iterations, other.iterations),
        }
    }
}

impl Add for Counts {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.combine(other, usize::saturating_add)
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Counts {
    type Output = Self;
    fn sub(self, earlier: Self) -> Self {
        self.combine(earlier, usize::saturating_sub)
    }
}

/// The kind of factor or preconditioner that a solver holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Dense LU with partial pivoting.
    DenseLu,
    /// Sparse LU with partial pivoting.
    SparseLu,
    /// Supernodal Cholesky in single precision.
    SingleCholesky,
    /// Supernodal Cholesky in double precision.
    DoubleCholesky,
    /// Algebraic multigrid, through auxiliary spaces if the matrix has an edge space.
    Multigrid,
    /// IC(0).
    IncompleteCholesky,
}

impl Method {
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::DenseLu => "the dense LU factor",
            Self::SparseLu => "the sparse LU factor",
            Self::SingleCholesky => "the single-precision Cholesky factor",
            Self::DoubleCholesky => "the double-precision Cholesky factor",
            Self::Multigrid => "the multigrid preconditioner",
            Self::IncompleteCholesky => "the incomplete Cholesky factor",
        }
    }
}

/// Solves A x = rhs. Factorising is apart from substituting, so one factor can serve many solves.
///
/// What `x` holds on entry is ignored.
pub trait LinearSolver: Send {
    /// Factorises now. The analysis of the pattern is kept while the pattern stays the same.
    fn factor(&mut self, matrix: &Matrix) -> Result<(), Error>;

    /// Applies the kept factor: a fixed, maybe approximate, inverse.
    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), Error>;

    /// Finds x with |rhs − A x| ≲ `tolerance` |rhs|, maybe with the help of an older factor.
    fn solve(
        &mut self,
        matrix: &Matrix,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), Error> {
        let _ = tolerance;
        self.factor(matrix)?;
        self.substitute(rhs, x)
    }

    /// The work done so far.
    fn counts(&self) -> Counts {
        Counts::default()
    }

    /// Forgets the factor and all that was learnt from earlier matrices, so that the solves that
    /// follow give the same bits as in a new solver. Counts and the analysis of the pattern stay.
    fn reset(&mut self) {}
}

impl<S: LinearSolver + ?Sized> LinearSolver for Box<S> {
    fn factor(&mut self, matrix: &Matrix) -> Result<(), Error> {
        (**self).factor(matrix)
    }
    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), Error> {
        (**self).substitute(rhs, x)
    }
    fn solve(
        &mut self,
        matrix: &Matrix,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), Error> {
        (**self).solve(matrix, rhs, x, tolerance)
    }
    fn counts(&self) -> Counts {
        (**self).counts()
    }
    fn reset(&mut self) {
        (**self).reset();
    }
}

/// Implements [`LinearSolver`] for a type that only configures its field `engine`.
macro_rules! delegate_to_engine {
    ($solver:ty) => {
        impl LinearSolver for $solver {
            fn factor(&mut self, matrix: &Matrix) -> Result<(), Error> {
                self.engine.factor(matrix)
            }

            fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), Error> {
                self.engine.substitute(rhs, x)
            }

            fn solve(
                &mut self,
                matrix: &Matrix,
                rhs: &[f64],
                x: &mut [f64],
                tolerance: f64,
            ) -> Result<(), Error> {
                self.engine.solve(matrix, rhs, x, tolerance.into(), false)
            }

            fn counts(&self) -> Counts {
                self.engine.counts
            }

            fn reset(&mut self) {
                self.engine.reset();
            }
        }
    };
}
pub(crate) use delegate_to_engine;

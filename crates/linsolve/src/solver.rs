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
}

//! Sparse matrices, and what their owner knows about them.

use std::sync::Arc;

use sprs::{CsMat, CsMatI, CsMatViewI};

use crate::error::check_length;
use crate::operator::Operator;
use crate::{EdgeSpace, Error, Pattern};

/// What is known about a matrix outside its border. Solvers choose their method by it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// Nothing.
    #[default]
    General,
    /// Symmetric, maybe indefinite.
    Symmetric,
    /// Symmetric with no negative eigenvalue. If it is singular, right-hand sides are consistent.
    PositiveSemidefinite,
    /// The pattern is symmetric, and the symmetric part is positive semidefinite.
    NearlySymmetric,
}

/// A square sparse matrix on a shared [`Pattern`]. Both triangles are stored.
#[derive(Debug)]
pub struct Matrix {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
    structure: Structure,
    border: usize,
    edge_space: Option<Arc<EdgeSpace>>,
}

impl Matrix {
    /// A zero matrix of general structure, with no border.
    pub fn zeros(pattern: Arc<Pattern>) -> Self {
        let values = vec![0.0; pattern.columns().len()];
        Self {
            pattern,
            values,
            structure: Structure::General,
            border: 0,
            edge_space: None,
        }
    }

    /// The sum of the given (row, column, value) entries.
    pub fn from_triplets(size: usize, triplets: &[(usize, usize, f64)]) -> Result<Self, Error> {
        let pattern = Pattern::from_entries(size, triplets.iter().map(|&(i, j, _)| (i, j)))?;
        let mut matrix = Self::zeros(Arc::new(pattern));
        triplets
            .iter()
            .try_for_each(|&(i, j, value)| matrix.add(i, j, value))?;
        Ok(matrix)
    }

    /// Which entries are stored.
    #[inline]
    pub fn pattern(&self) -> &Arc<Pattern> {
        &self.pattern
    }

    /// The number of rows, and of columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.pattern.size()
    }

    /// The stored values, in the order of [`Pattern::columns`].
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The stored values, to be changed.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Entry (i, j), which is zero outside the pattern.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.pattern
            .position(i, j)
            .map_or(0.0, |position| self.values[position])
    }

    /// Adds `value` to entry (i, j), which must be in the pattern.
    #[inline]
    pub fn add(&mut self, i: usize, j: usize, value: f64) -> Result<(), Error> {
        match self.pattern.position(i, j) {
            Some(position) => self.values[position] += value,
            None => return Err(Error::NotInPattern { row: i, column: j }),
        }
        Ok(())
    }

    /// Sets y = A x, on several threads if the matrix is large.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        check_length("the vector to multiply", self.size(), x.len())?;
        check_length("the product", self.size(), y.len())?;
        self.multiply(x, y);
        Ok(())
    }

    /// What is known about the matrix outside its border.
    pub fn structure(&self) -> Structure {
        self.structure
    }

    /// Declares what is known about the matrix outside its border.
    pub fn set_structure(&mut self, structure: Structure) {
        self.structure = structure;
    }

    /// The number of border rows.
    pub fn border(&self) -> usize {
        self.border
    }

    /// Declares the last `count` rows and columns general: they may be dense, unsymmetric and zero
    /// on the diagonal, as a circuit's are. Solvers refuse a count above the size.
    pub fn set_border(&mut self, count: usize) {
        self.border = count;
    }

    /// The geometry of the edge unknowns, if it was given.
    pub fn edge_space(&self) -> Option<&Arc<EdgeSpace>> {
        self.edge_space.as_ref()
    }

    /// Gives the geometry of the unknowns outside the border.
    pub fn set_edge_space(&mut self, space: Arc<EdgeSpace>) {
        self.edge_space = Some(space);
    }

    /// A view for the `sprs` crate, without a copy.
    pub fn view(&self) -> CsMatViewI<'_, f64, u32, usize> {
        let shape = (self.size(), self.size());
        CsMatViewI::new(
            shape,
            self.pattern.row_starts(),
            self.pattern.columns(),
            &self.values,
        )
    }

    pub(crate) fn check_declarations(&self) -> Result<(), Error> {
        let Some(leading) = self.size().checked_sub(self.border) else {
            return Err(Error::Invalid(format!(
                "a border of {} rows does not fit in a matrix of size {}",
                self.border,
                self.size()
            )));
        };
        let edges = self
            .edge_space
            .as_ref()
            .map_or(leading, |space| space.edges().len());
        check_length("the edge space", leading, edges)
    }
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self {
            pattern: self.pattern.clone(),
            values: self.values.clone(),
            edge_space: self.edge_space.clone(),
            ..*self
        }
    }

    /// Reuses the memory of the values.
    fn clone_from(&mut self, source: &Self) {
        let mut values = std::mem::take(&mut self.values);
        values.clone_from(&source.values);
        *self = Self {
            pattern: source.pattern.clone(),
            values,
            edge_space: source.edge_space.clone(),
            ..*source
        };
    }
}

impl<I: sprs::SpIndex, P: sprs::SpIndex> TryFrom<&CsMatI<f64, I, P>> for Matrix {
    type Error = Error;

    /// Copies a square `sprs` matrix, stored by rows or by columns.
    fn try_from(matrix: &CsMatI<f64, I, P>) -> Result<Self, Error> {
        check_length("a row of the square matrix", matrix.rows(), matrix.cols())?;
        let triplets: Vec<_> = matrix
            .iter()
            .map(|(&value, (i, j))| (i.index(), j.index(), value))
            .collect();
        Self::from_triplets(matrix.rows(), &triplets)
    }
}

impl From<&Matrix> for CsMat<f64> {
    fn from(matrix: &Matrix) -> Self {
        matrix.view().to_other_types()
    }
}

//! The double-precision direct solver.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, Lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::dense::DenseLu;
use crate::error::{check_tolerance, check_vectors};
use crate::{Counts, Error, LinearSolver, Matrix, Structure};

/// Factorises in double precision in every solve.
#[derive(Debug, Default)]
pub struct Direct {
    kept: Option<(Matrix, Factor)>,
    counts: Counts,
}

#[derive(Debug)]
enum Factor {
    Dense(DenseLu<f64>),
    Lu(Box<Lu<usize, f64>>),
    Cholesky(Llt<usize, f64>),
}

impl Direct {
    /// A solver with no factor yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl LinearSolver for Direct {
    fn factor(&mut self, matrix: &Matrix) -> Result<(), Error> {
        self.kept = None;
        matrix.validate()?;
        let (n, pattern) = (matrix.size(), matrix.pattern());
        let mut values = matrix.values().to_vec();
        if matches!(
            matrix.structure(),
            Structure::PositiveSemidefinite | Structure::NearlySymmetric
        ) {
            for position in (0..n - matrix.border()).filter_map(|i| pattern.position(i, i)) {
                values[position] = if values[position] == 0.0 {
                    1.0
                } else {
                    values[position] * (1.0 + 1e-11)
                };
            }
        }
        let factor = if n <= 64 {
            let mut lu = DenseLu::default();
            let dense = lu.reset(n);
            for i in 0..n {
                pattern
                    .entries(&values, i)
                    .for_each(|(j, value)| dense[i * n + j] = value);
            }
            lu.factorise()?;
            Factor::Dense(lu)
        } else {
            let columns: Vec<usize> = pattern.columns().iter().map(|&j| j as usize).collect();
            let symbolic =
                SymbolicSparseColMatRef::new_checked(n, n, pattern.row_starts(), None, &columns);
            let transpose = SparseColMatRef::new(symbolic, &values);
            let definite =
                matrix.structure() == Structure::PositiveSemidefinite && matrix.border() == 0;
            match definite.then(|| transpose.sp_cholesky(faer::Side::Lower)) {
                Some(Ok(factor)) => Factor::Cholesky(factor),
                _ => Factor::Lu(Box::new(
                    transpose
                        .sp_lu()
                        .map_err(|_| Error::Singular { row: None })?,
                )),
            }
        };
        self.counts.factorisations += 1;
        self.kept = Some((matrix.clone(), factor));
        Ok(())
    }

    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), Error> {
        let (matrix, factor) = self.kept.as_ref().ok_or(Error::NotFactorised)?;
        let n = matrix.size();
        check_vectors(n, rhs, x)?;
        self.counts.substitutions += 1;
        x.fill(0.0);
        let mut step = rhs.to_vec();
        for _ in 0..2 {
            let column = faer::MatMut::from_column_major_slice_mut(&mut step, n, 1);
            match factor {
                Factor::Dense(lu) => lu.substitute(&mut step),
                Factor::Lu(lu) => lu.solve_transpose_in_place(column),
                Factor::Cholesky(llt) => llt.solve_in_place(column),
            }
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            matrix.apply(x, &mut step)?;
            step.iter_mut().zip(rhs).for_each(|(r, b)| *r = b - *r);
        }
        if x.iter().all(|x| x.is_finite()) {
            Ok(())
        } else {
            Err(Error::Singular { row: None })
        }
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
        self.substitute(rhs, x)
    }

    fn counts(&self) -> Counts {
        self.counts
    }
}

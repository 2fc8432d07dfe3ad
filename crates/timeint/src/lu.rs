//! A dense LU for a handful of unknowns, where a call into `linsolve` would cost more than the
//! arithmetic.

use linsolve::{Error, Matrix};

use crate::vector::{add_scaled, largest, unrolled};

pub(crate) struct Lu {
    /// By rows, with the reciprocals of the pivots on the diagonal.
    values: Vec<f64>,
    /// For each row, where it came from and the reciprocal of its largest entry.
    rows: Vec<(usize, f64)>,
}

impl Lu {
    pub(crate) fn new(size: usize) -> Self {
        Self {
            values: vec![0.0; size * size],
            rows: vec![(0, 0.0); size],
        }
    }

    /// Chooses pivots relative to their rows, whose units may differ.
    pub(crate) fn factor(&mut self, matrix: &Matrix) -> Result<(), Error> {
        let (n, pattern) = (self.rows.len(), matrix.pattern());
        let mut entries = matrix.values().iter();
        self.values.fill(0.0);
        for (i, row) in self.values.chunks_exact_mut(n).enumerate() {
            for (&j, &value) in pattern.row(i).iter().zip(&mut entries) {
                row[j as usize] = value;
            }
            self.rows[i] = (i, 1.0 / largest(row));
        }
        for k in 0..n {
            let mut best = (k, 0.0);
            for i in k..n {
                let merit = self.values[i * n + k].abs() * self.rows[i].1;
                if merit > best.1 {
                    best = (i, merit);
                }
            }
            let (pivot_row, below) = self.values[k * n..].split_at_mut(n);
            if best.0 > k {
                pivot_row.swap_with_slice(&mut below[(best.0 - k - 1) * n..][..n]);
                self.rows.swap(k, best.0);
            }
            if !pivot_row[k].is_normal() {
                return Err(Error::Singular { row: Some(k) });
            }
            pivot_row[k] = 1.0 / pivot_row[k];
            for row in below.chunks_exact_mut(n).filter(|row| row[k] != 0.0) {
                row[k] *= pivot_row[k];
                let multiplier = row[k];
                add_scaled(&mut row[k + 1..], -multiplier, &pivot_row[k + 1..]);
            }
        }
        Ok(())
    }

    pub(crate) fn substitute(&self, rhs: &[f64], x: &mut [f64]) {
        unrolled(
            self.rows.len(),
            #[inline(always)]
            |n| {
                let (values, x) = (&self.values[..n * n], &mut x[..n]);
                for i in 0..n {
                    x[i] =
                        (0..i).fold(rhs[self.rows[i].0], |sum, j| sum - values[i * n + j] * x[j]);
                }
                // The newest unknown comes last, so that the rest of the sum need not wait for it.
                for i in (0..n).rev() {
                    let sum = (i + 1..n).rfold(x[i], |sum, j| sum - values[i * n + j] * x[j]);
                    x[i] = sum * values[i * n + i];
                }
            },
        );
    }
}

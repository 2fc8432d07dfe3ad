//! Gauss-Seidel within blocks of rows, all blocks at once.

use rayon::prelude::*;

use crate::field::Field;

/// The rows of a real matrix, as columns and values.
pub(crate) trait Rows: Sync {
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)>;
}

#[derive(Default)]
pub(crate) struct GaussSeidel {
    block: usize,
    reciprocal_diagonal: Vec<f64>,
}

impl GaussSeidel {
    /// Adapts to a matrix of `size` rows, which is cut into so many `blocks`.
    pub(crate) fn prepare(&mut self, matrix: &impl Rows, size: usize, blocks: usize) {
        let block = size.div_ceil(blocks).max(1);
        self.block = block;
        self.reciprocal_diagonal.resize(size, 0.0);
        self.reciprocal_diagonal
            .par_chunks_mut(block)
            .enumerate()
            .for_each(|(index, reciprocals)| {
                let start = index * block;
                for (reciprocal, i) in reciprocals.iter_mut().zip(start..) {
                    let (mut diagonal, mut outside) = (0.0, 0.0);
                    for (j, value) in matrix.row(i) {
                        diagonal += if j == i { value } else { 0.0 };
                        outside += if j.wrapping_sub(start) < block {
                            0.0
                        } else {
                            value.abs()
                        };
                    }
                    // Strong couplings between blocks could make the sweep diverge, unless it is damped.
                    *reciprocal = if diagonal > 0.0 {
                        diagonal.max(0.67 * (diagonal + outside)).recip()
                    } else {
                        0.0
                    };
                }
            });
    }

    /// A sweep from the first row to the last, starting from x = 0.
    pub(crate) fn forward<F: Field>(&self, matrix: &impl Rows, rhs: &[F], x: &mut [F]) {
        x.par_chunks_mut(self.block)
            .enumerate()
            .for_each(|(index, x)| {
                let start = index * self.block;
                for local in 0..x.len() {
                    let (i, done) = (start + local, &x[..local]);
                    let terms = matrix.row(i).filter_map(|(j, value)| {
                        Some(done.get(j.wrapping_sub(start))?.times(value))
                    });
                    x[local] = (rhs[i] - terms.sum()).times(self.reciprocal_diagonal[i]);
                }
            });
    }

    /// Sets `x` to what a sweep from the last row to the first makes of `old`.
    pub(crate) fn backward<F: Field>(&self, matrix: &impl Rows, rhs: &[F], old: &[F], x: &mut [F]) {
        x.par_chunks_mut(self.block)
            .enumerate()
            .for_each(|(index, x)| {
                let start = index * self.block;
                x.copy_from_slice(&old[start..start + x.len()]);
                for local in (0..x.len()).rev() {
                    let i = start + local;
                    let at = |j: usize| *x.get(j.wrapping_sub(start)).unwrap_or(&old[j]);
                    let product: F = matrix.row(i).map(|(j, value)| at(j).times(value)).sum();
                    x[local] += (rhs[i] - product).times(self.reciprocal_diagonal[i]);
                }
            });
    }
}

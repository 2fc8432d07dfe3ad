//! The constant sparse matrices of a problem.

use std::ops::Range;

use linsolve::Matrix;
use rayon::prelude::*;

use crate::lists::Lists;

/// Row, column and value.
pub(crate) type Triplet = (usize, usize, f64);

const ROWS_PER_TASK: usize = 4096;

/// A square matrix over the unknowns and, after them, the prescribed values.
#[derive(Default)]
pub(crate) struct Operator {
    /// No rows at all if the operator is zero.
    pub(super) rows: Lists,
    pub(super) values: Vec<f64>,
}

/// Cuts a matrix's values at the given rows, so that threads can fill the pieces.
pub(crate) fn row_slices<'a, T>(
    starts: &[usize],
    mut values: &'a mut [T],
    pieces: impl Iterator<Item = Range<usize>>,
) -> Vec<(Range<usize>, &'a mut [T])> {
    let cut = |rows: Range<usize>| {
        let (piece, rest) =
            std::mem::take(&mut values).split_at_mut(starts[rows.end] - starts[rows.start]);
        values = rest;
        (rows, piece)
    };
    pieces.map(cut).collect()
}

impl Operator {
    /// Repeated entries add up.
    pub(crate) fn from_triplets(size: usize, mut triplets: Vec<Triplet>) -> Self {
        if triplets.is_empty() {
            return Self::default();
        }
        triplets.sort_by_key(|&(row, column, _)| (row, column));
        triplets.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if same { next.2 } else { 0.0 };
            same
        });
        let rows = Lists::grouped(
            size,
            triplets
                .iter()
                .map(|&(row, column, _)| (row, column as u32)),
        );
        Self {
            rows,
            values: triplets.iter().map(|triplet| triplet.2).collect(),
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.values.is_empty()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }

    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = if self.is_zero() {
            0..0
        } else {
            self.rows.span(row)
        };
        self.rows.items()[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&column, &value)| (column as usize, value))
    }

    pub(crate) fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * x[column]).sum()
    }

    pub(crate) fn diagonal(&self, row: usize) -> f64 {
        self.row(row)
            .find(|&(column, _)| column == row)
            .map_or(0.0, |(_, value)| value)
    }

    /// Adds the product with `x` to the leading rows, as many as `out` has.
    pub(crate) fn add_product(&self, x: &[f64], out: &mut [f64]) {
        if self.is_zero() {
            return;
        }
        out.par_chunks_mut(ROWS_PER_TASK)
            .enumerate()
            .for_each(|(task, out)| {
                for (out, row) in out.iter_mut().zip(task * ROWS_PER_TASK..) {
                    *out += self.row_times(row, x);
                }
            });
    }

    /// xᵀ A x, summed in the same order on any number of threads.
    pub(crate) fn quadratic_form(&self, x: &[f64]) -> f64 {
        if self.is_zero() {
            return 0.0;
        }
        let task = |(task, own): (usize, &[f64])| -> f64 {
            own.iter()
                .zip(task * ROWS_PER_TASK..)
                .map(|(own, row)| own * self.row_times(row, x))
                .sum()
        };
        x.par_chunks(ROWS_PER_TASK)
            .enumerate()
            .map(task)
            .collect::<Vec<_>>()
            .iter()
            .sum()
    }

    /// Adds a row, times `weight`, to a matrix row with these columns. Others are skipped.
    pub(crate) fn add_row_to(&self, row: usize, weight: f64, columns: &[u32], values: &mut [f64]) {
        if self.is_zero() || weight == 0.0 {
            return;
        }
        let span = self.rows.span(row);
        if self.rows.get(row) == columns {
            values
                .iter_mut()
                .zip(&self.values[span])
                .for_each(|(sum, value)| *sum += weight * value);
            return;
        }
        let mut targets = columns.iter().zip(values);
        for (column, value) in self.row(row) {
            if let Some((_, sum)) = targets.find(|(target, _)| **target as usize == column) {
                *sum += weight * value;
            }
        }
    }

    /// Calls `fill` with each row of a matrix, its columns and its values, in parallel.
    pub(crate) fn fill_rows(matrix: &mut Matrix, fill: impl Fn(usize, &[u32], &mut [f64]) + Sync) {
        let pattern = matrix.pattern().clone();
        let (starts, size) = (pattern.row_starts(), pattern.size());
        let pieces = (0..size)
            .step_by(ROWS_PER_TASK)
            .map(|first| first..size.min(first + ROWS_PER_TASK));
        row_slices(starts, matrix.values_mut(), pieces)
            .into_par_iter()
            .for_each(|(rows, values)| {
                let offset = starts[rows.start];
                for row in rows {
                    fill(
                        row,
                        pattern.row(row),
                        &mut values[starts[row] - offset..starts[row + 1] - offset],
                    );
                }
            });
    }
}

//! What the solvers need to know of a real or complex matrix.

use std::sync::Arc;

use crate::field::Field;
use crate::prefetch::{AHEAD, prefetch_all};
use crate::vector::for_blocks;
use crate::{Error, Matrix, Pattern, Structure};

pub(crate) trait Operator<F: Field>: Sync {
    /// The real matrix that gives the pattern, the structure, the border and the edge space.
    fn layout(&self) -> &Matrix;
    fn value(&self, position: usize) -> F;
    /// y = A x
    fn multiply(&self, x: &[F], y: &mut [F]);

    fn pattern(&self) -> &Arc<Pattern> {
        self.layout().pattern()
    }

    fn structure(&self) -> Structure {
        self.layout().structure()
    }

    fn size(&self) -> usize {
        self.layout().size()
    }

    /// The size without the border.
    fn leading(&self) -> usize {
        self.size() - self.layout().border()
    }

    fn first_not_finite(&self) -> Option<usize> {
        (0..self.pattern().columns().len()).find(|&position| !self.value(position).is_finite())
    }

    fn diagonal(&self, i: usize) -> F {
        self.pattern()
            .position(i, i)
            .map_or(F::default(), |position| self.value(position))
    }
}

impl<F: Field> dyn Operator<F> + '_ {
    pub(crate) fn check_finite(&self) -> Result<(), Error> {
        self.first_not_finite().map_or(Ok(()), |position| {
            Err(Error::NotFinite {
                what: "the matrix",
                row: self.pattern().row_of(position),
            })
        })
    }

    /// The columns and values of row `i`.
    pub(crate) fn row(&self, i: usize) -> impl Iterator<Item = (usize, F)> {
        let pattern = self.pattern();
        pattern
            .row(i)
            .iter()
            .zip(pattern.span(i))
            .map(|(&j, position)| (j as usize, self.value(position)))
    }
}

impl Operator<f64> for Matrix {
    fn layout(&self) -> &Matrix {
        self
    }

    fn value(&self, position: usize) -> f64 {
        self.values()[position]
    }

    fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let (pattern, values) = (&**self.pattern(), self.values());
        for_blocks(y, |start, y| {
            for (y, i) in y.iter_mut().zip(start..) {
                let span = pattern.span(i);
                *y = row_product(&pattern.columns()[span.clone()], &values[span], x);
            }
        });
    }
}

/// In four sums, so that no addition waits for the one before.
#[inline(always)]
fn row_product(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    prefetch_all(columns, AHEAD / 2);
    prefetch_all(values, AHEAD);
    let ((columns, last_columns), (values, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        for k in 0..4 {
            sums[k] += values[k] * x[columns[k] as usize];
        }
    }
    for (&j, value) in last_columns.iter().zip(last_values) {
        sums[0] += value * x[j as usize];
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

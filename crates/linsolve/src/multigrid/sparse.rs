//! Rectangular matrices in compressed rows, unsorted: the transfers and operators of the levels.

use rayon::prelude::*;

use crate::lists::Lists;
use crate::vector::for_blocks;

/// Rows that one thread builds at a time.
const BATCH: usize = 16_384;

#[derive(Debug, Clone)]
pub(super) struct Sparse {
    pub(super) width: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

/// Sums the entries of one row.
pub(super) struct Row {
    place_of: Vec<u32>,
    pub(super) entries: Vec<(u32, f64)>,
}

impl Row {
    /// Where `column` is among the entries. Stale places are told by the column they hold.
    #[inline]
    pub(super) fn find(&self, column: usize) -> Option<usize> {
        let place = self.place_of[column] as usize;
        self.entries
            .get(place)
            .is_some_and(|entry| entry.0 as usize == column)
            .then_some(place)
    }

    #[inline]
    pub(super) fn add(&mut self, column: usize, value: f64) {
        match self.find(column) {
            Some(place) => self.entries[place].1 += value,
            None => {
                self.place_of[column] = self.entries.len() as u32;
                self.entries.push((column as u32, value));
            }
        }
    }
}

impl Sparse {
    fn empty(width: usize) -> Self {
        Self {
            width,
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Calls `fill` for each row, on several threads.
    pub(super) fn build(
        height: usize,
        width: usize,
        fill: &(dyn Fn(usize, &mut Row) + Sync),
    ) -> Self {
        let batch = |index: usize| {
            let mut row = Row {
                place_of: vec![0; width],
                entries: Vec::new(),
            };
            let mut part = Self::empty(width);
            for i in index * BATCH..height.min((index + 1) * BATCH) {
                fill(i, &mut row);
                part.columns.extend(row.entries.iter().map(|entry| entry.0));
                part.values
                    .extend(row.entries.drain(..).map(|entry| entry.1));
                part.starts.push(part.columns.len());
            }
            part
        };
        // A few batches at a time, so that the whole is never held twice.
        let mut whole = Self::empty(width);
        let (count, together) = (height.div_ceil(BATCH), 4 * rayon::current_num_threads());
        for first in (0..count).step_by(together) {
            for part in (first..count.min(first + together))
                .into_par_iter()
                .map(batch)
                .collect::<Vec<_>>()
            {
                whole.starts.extend(
                    part.starts[1..]
                        .iter()
                        .map(|start| start + whole.columns.len()),
                );
                whole.columns.extend(part.columns);
                whole.values.extend(part.values);
            }
        }
        whole
    }

    pub(super) fn height(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let span = self.starts[i]..self.starts[i + 1];
        self.columns[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&j, &value)| (j as usize, value))
    }

    #[inline]
    pub(super) fn row_times(&self, i: usize, x: &[f64]) -> f64 {
        self.row(i).map(|(j, value)| value * x[j]).sum()
    }

    pub(super) fn diagonal(&self) -> Vec<f64> {
        (0..self.height())
            .map(|i| {
                self.row(i)
                    .find(|entry| entry.0 == i)
                    .map_or(0.0, |entry| entry.1)
            })
            .collect()
    }

    /// Sets yᵢ to `combine(i, yᵢ, (A x)ᵢ)`.
    pub(super) fn multiply(
        &self,
        x: &[f64],
        y: &mut [f64],
        combine: impl Fn(usize, f64, f64) -> f64 + Sync,
    ) {
        for_blocks(y, |start, y| {
            for (y, i) in y.iter_mut().zip(start..) {
                *y = combine(i, *y, self.row_times(i, x));
            }
        });
    }

    pub(super) fn transposed(&self) -> Self {
        let entries = (0..self.height())
            .flat_map(|i| self.row(i).map(move |(j, value)| (j, (i as u32, value))));
        let rows = Lists::group(self.width, entries);
        Self::build(self.width, self.height(), &|j, row| {
            row.entries.extend_from_slice(rows.get(j))
        })
    }
}

impl super::smoother::Rows for Sparse {
    #[inline]
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        Sparse::row(self, i)
    }
}

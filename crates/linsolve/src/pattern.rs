//! Which entries a sparse matrix stores.

use std::ops::Range;

use crate::Error;
use crate::memory::{check_fits, default_memory_limit};

/// The ordering libraries index with `i32`.
const MAX_SIZE: usize = i32::MAX as usize;

/// The sparsity pattern of a square matrix in compressed rows, each sorted by column.
///
/// It has fewer than 2³¹ rows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    row_starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    /// Row `i` holds `columns[row_starts[i]..row_starts[i + 1]]`, strictly ascending.
    pub fn new(row_starts: Vec<usize>, columns: Vec<u32>) -> Result<Self, Error> {
        if row_starts.first() != Some(&0)
            || row_starts.last() != Some(&columns.len())
            || !row_starts.is_sorted()
        {
            return Err(Error::Invalid(format!(
                "row starts must rise from 0 to the number of entries, {}",
                columns.len()
            )));
        }
        let pattern = Self {
            row_starts,
            columns,
        };
        let size = pattern.size();
        check_size(size)?;
        for i in 0..size {
            let row = pattern.row(i);
            if !row.is_sorted_by(|a, b| a < b) || row.last().is_some_and(|&j| j as usize >= size) {
                return Err(Error::Invalid(format!(
                    "the columns of row {i} must be strictly ascending and below {size}"
                )));
            }
        }
        Ok(pattern)
    }

    /// Every entry of a `size` × `size` matrix; entry (i, j) is then value `i * size + j`.
    pub fn dense(size: usize) -> Result<Self, Error> {
        let bytes = (size as u64).saturating_pow(2).saturating_mul(12);
        check_fits("a dense matrix", bytes, default_memory_limit())?;
        Ok(Self {
            row_starts: (0..=size).map(|i| i * size).collect(),
            columns: (0..size).flat_map(|_| 0..size as u32).collect(),
        })
    }

    /// The given (row, column) pairs, in any order and with any repeats.
    pub fn from_entries(
        size: usize,
        entries: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        check_size(size)?;
        let mut keys = Vec::new();
        for (i, j) in entries {
            if i >= size || j >= size {
                return Err(Error::Invalid(format!(
                    "entry ({i}, {j}) lies outside a matrix of size {size}"
                )));
            }
            keys.push((i as u64) << 32 | j as u64);
        }
        keys.sort_unstable();
        keys.dedup();
        let mut row_starts = vec![0; size + 1];
        for key in &keys {
            row_starts[(key >> 32) as usize + 1] += 1;
        }
        for i in 0..size {
            row_starts[i + 1] += row_starts[i];
        }
        Ok(Self {
            row_starts,
            columns: keys.iter().map(|&key| key as u32).collect(),
        })
    }

    /// The number of rows, and of columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// Where each row starts in [`columns`](Self::columns), and last the number of entries.
    #[inline]
    pub fn row_starts(&self) -> &[usize] {
        &self.row_starts
    }

    /// The column of every entry.
    #[inline]
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// The columns of row `i`; none if there is no such row.
    #[inline]
    pub fn row(&self, i: usize) -> &[u32] {
        if i < self.size() {
            &self.columns[self.span(i)]
        } else {
            &[]
        }
    }

    /// The index of entry (i, j) among a matrix's values.
    #[inline]
    pub fn position(&self, i: usize, j: usize) -> Option<usize> {
        let offset = self.row(i).binary_search(&u32::try_from(j).ok()?).ok()?;
        Some(self.row_starts[i] + offset)
    }

    #[inline]
    pub(crate) fn span(&self, i: usize) -> Range<usize> {
        self.row_starts[i]..self.row_starts[i + 1]
    }

    /// The columns and values of row `i`.
    #[inline]
    pub(crate) fn entries<'a, T: Copy>(
        &'a self,
        values: &'a [T],
        i: usize,
    ) -> impl Iterator<Item = (usize, T)> + 'a {
        let span = self.span(i);
        self.columns[span.clone()]
            .iter()
            .zip(&values[span])
            .map(|(&j, &value)| (j as usize, value))
    }

    /// The columns of row `i` that are below `size`.
    #[inline]
    pub(crate) fn leading_row(&self, i: usize, size: usize) -> &[u32] {
        let row = self.row(i);
        match row.last() {
            Some(&last) if last as usize >= size => {
                &row[..row.partition_point(|&j| (j as usize) < size)]
            }
            _ => row,
        }
    }

    /// Whether the block of the first `size` rows and columns is symmetric.
    pub(crate) fn is_symmetric(&self, size: usize) -> bool {
        let mut next = self.row_starts[..size].to_vec();
        (0..size).all(|i| {
            self.leading_row(i, size).iter().all(|&j| {
                let mirror = next[j as usize];
                next[j as usize] += 1;
                mirror < self.row_starts[j as usize + 1] && self.columns[mirror] as usize == i
            })
        })
    }

    /// The row that holds the value at `position`.
    pub(crate) fn row_of(&self, position: usize) -> usize {
        self.row_starts.partition_point(|&start| start <= position) - 1
    }
}

fn check_size(size: usize) -> Result<(), Error> {
    if size > MAX_SIZE {
        return Err(Error::Invalid(format!(
            "a matrix may have {MAX_SIZE} rows at most, not {size}"
        )));
    }
    check_fits(
        "a pattern of this size",
        32 * size as u64,
        default_memory_limit(),
    )
}

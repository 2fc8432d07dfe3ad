//! LU factorisation of small dense matrices.

use crate::Error;
use crate::field::Field;

/// LU with scaled partial pivoting. Its buffers are reused from one matrix to the next.
#[derive(Debug, Clone, Default)]
pub(crate) struct DenseLu<T> {
    size: usize,
    /// By rows.
    values: Vec<T>,
    row_scales: Vec<f64>,
    swaps: Vec<usize>,
}

impl<T: Field> DenseLu<T> {
    /// Starts a new matrix, and returns its zeroed rows to be filled.
    pub(crate) fn reset(&mut self, size: usize) -> &mut [T] {
        self.size = size;
        self.values.clear();
        self.values.resize(size * size, T::default());
        &mut self.values
    }

    pub(crate) fn factorise(&mut self) -> Result<(), Error> {
        let n = self.size;
        self.swaps.clear();
        self.row_scales.clear();
        for (i, row) in self.values.chunks_exact_mut(n.max(1)).enumerate() {
            let scale = 1.0
                / row
                    .iter()
                    .fold(0.0, |largest, value| value.magnitude().max(largest));
            if !scale.is_finite() {
                return Err(Error::Singular { row: Some(i) });
            }
            row.iter_mut().for_each(|value| *value = value.times(scale));
            self.row_scales.push(scale);
        }
        for k in 0..n {
            let size_at = |i: usize| self.values[i * n + k].magnitude();
            let pivot = (k..n).fold(
                k,
                |best, i| if size_at(i) > size_at(best) { i } else { best },
            );
            if !size_at(pivot).is_normal() {
                return Err(Error::Singular { row: Some(k) });
            }
            self.swaps.push(pivot);
            for j in 0..n {
                self.values.swap(k * n + j, pivot * n + j);
            }
            let (done, rest) = self.values.split_at_mut((k + 1) * n);
            let pivot_row = &done[k * n + k..];
            for row in rest
                .chunks_exact_mut(n)
                .filter(|row| row[k] != T::default())
            {
                let multiplier = row[k] / pivot_row[0];
                row[k] = multiplier;
                for (value, &above) in row[k + 1..].iter_mut().zip(&pivot_row[1..]) {
                    *value -= multiplier * above;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn substitute(&self, x: &mut [T]) {
        let n = self.size;
        for (x, &scale) in x.iter_mut().zip(&self.row_scales) {
            *x = x.times(scale);
        }
        for (k, &pivot) in self.swaps.iter().enumerate() {
            x.swap(k, pivot);
        }
        let dot = |a: &[T], b: &[T]| a.iter().zip(b).map(|(&a, &b)| a * b).sum::<T>();
        for i in 0..n {
            let known = dot(&self.values[i * n..][..i], x);
            x[i] -= known;
        }
        for i in (0..n).rev() {
            let row = &self.values[i * n..][..n];
            x[i] = (x[i] - dot(&row[i + 1..], &x[i + 1..])) / row[i];
        }
    }
}

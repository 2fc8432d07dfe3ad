//! LU factorisation of small dense matrices.

use crate::Error;
use crate::field::Field;
use crate::inverse::Inverse;
use crate::operator::Operator;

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
    /// A pivot this small beside its terms is rounding error.
    pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;

    /// Starts a new matrix, and returns its zeroed rows to be filled.
    pub(crate) fn reset(&mut self, size: usize) -> &mut [T] {
        self.size = size;
        self.values.clear();
        self.values.resize(size * size, T::default());
        &mut self.values
    }

    /// Refuses, with its index, a pivot that is less than `least` times the terms that cancelled in it.
    pub(crate) fn factorise(&mut self, least: f64) -> Result<(), usize> {
        let n = self.size;
        self.swaps.clear();
        self.row_scales.clear();
        for (i, row) in self.values.chunks_exact_mut(n.max(1)).enumerate() {
            let scale = 1.0
                / row
                    .iter()
                    .fold(0.0, |largest, value| value.magnitude().max(largest));
            if !scale.is_finite() {
                return Err(i);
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
            let cancelled: f64 = (0..k)
                .map(|j| (self.values[pivot * n + j] * self.values[j * n + k]).magnitude())
                .sum();
            if !size_at(pivot).is_normal() || size_at(pivot) < least * cancelled {
                return Err(k);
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

/// The dense factor of a sparse matrix, whose leading block may be shifted.
pub(crate) struct Dense<F> {
    lu: DenseLu<F>,
    shift: f64,
    least_pivot: f64,
}

impl<F: Field> Dense<F> {
    /// If there is a shifted factor to fall back on, a nearly singular matrix is left to that.
    pub(crate) fn new(shift: f64, has_fallback: bool) -> Self {
        let least_pivot = if has_fallback {
            1e-9
        } else {
            DenseLu::<F>::ROUNDING
        };
        Self {
            lu: DenseLu::default(),
            shift,
            least_pivot,
        }
    }
}

impl<F: Field> Inverse<F> for Dense<F> {
    fn prepare(&mut self, operator: &dyn Operator<F>) -> Result<Option<f64>, Error> {
        let size = operator.size();
        for (i, row) in self
            .lu
            .reset(size)
            .chunks_exact_mut(size.max(1))
            .enumerate()
        {
            operator.row(i).for_each(|(j, value)| row[j] = value);
            if self.shift > 0.0 && i < operator.leading() {
                let is_empty = row.iter().all(|&value| value == F::default());
                row[i] = if is_empty {
                    1.0.into()
                } else {
                    row[i].times(1.0 + self.shift)
                };
            }
        }
        self.lu
            .factorise(self.least_pivot)
            .map_err(|row| Error::Singular { row: Some(row) })?;
        Ok(Some(size as f64 / 50.0))
    }

    fn apply(&mut self, rhs: &[F], x: &mut [F]) {
        x.copy_from_slice(rhs);
        self.lu.substitute(x);
    }
}

//! Substitution with one panel, in the widest vector instructions that the processor has.
//!
//! Each kernel reads one column at a time, forwards or backwards through memory: the processor
//! prefetches a single stream far better than several columns side by side. Entries above the
//! diagonal and padding are zero, so that every loop can start and end on a whole vector.

use pulp::{Arch, Simd, WithSimd};

use super::analysis::PADDING;
use super::scalar::Scalar;
use crate::prefetch::{AHEAD, prefetch};

/// The four operations on columns `values`, `stride` apart, with a short vector `x` that has an
/// entry for each column and a long one `t` that has an entry for each row used.
pub(super) enum Kernel<'a, T> {
    /// Solves for `x` with the triangle, whose right-hand side is the top of `t`; then t −= L x.
    Forward { x: &'a mut [T], t: &'a mut [T] },
    /// t −= L x on rows below the triangle.
    Subtract { x: &'a [T], t: &'a mut [T] },
    /// Solves Lᵀ [x; t] = x. The top of `t`, beside the triangle, must be zero.
    Backward { x: &'a mut [T], t: &'a mut [T] },
    /// x −= Lᵀ t on rows below the triangle.
    SubtractTransposed { x: &'a mut [T], t: &'a [T] },
}

impl<T: Scalar> Kernel<'_, T> {
    pub(super) fn run(self, values: &[T], stride: usize) {
        Arch::new().dispatch(Call {
            kernel: self,
            values,
            stride,
        });
    }
}

struct Call<'a, T> {
    kernel: Kernel<'a, T>,
    values: &'a [T],
    stride: usize,
}

impl<T: Scalar> WithSimd for Call<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            kernel,
            values,
            stride,
        } = self;
        let ahead = (AHEAD as usize).next_multiple_of(stride * size_of::<T>()) as isize;
        let top = |j: usize| (j + 1) / PADDING * PADDING;
        match kernel {
            Kernel::Forward { x, t } => {
                for (j, x) in x.iter_mut().enumerate() {
                    let column = &values[j * stride..][..t.len()];
                    *x = t[j] * column[j];
                    add_multiple(simd, &mut t[top(j)..], &column[top(j)..], -*x, ahead);
                }
            }
            Kernel::Subtract { x, t } => {
                for (j, &x) in x.iter().enumerate() {
                    add_multiple(simd, t, &values[j * stride..][..t.len()], -x, ahead);
                }
            }
            Kernel::Backward { x, t } => {
                for (j, x) in x.iter_mut().enumerate().rev() {
                    let column = &values[j * stride..][..t.len()];
                    *x = (*x - dot(simd, &t[top(j)..], &column[top(j)..], ahead)) * column[j];
                    t[j] = *x;
                }
            }
            Kernel::SubtractTransposed { x, t } => {
                for (j, x) in x.iter_mut().enumerate().rev() {
                    *x -= dot(simd, t, &values[j * stride..][..t.len()], ahead);
                }
            }
        }
    }
}

/// t += factor · column, prefetching `ahead` bytes further on.
#[inline(always)]
pub(super) fn add_multiple<S: Simd, T: Scalar>(
    simd: S,
    t: &mut [T],
    column: &[T],
    factor: T,
    ahead: isize,
) {
    let ((t, t_rest), (column, column_rest)) = (T::lanes_mut::<S>(t), T::lanes::<S>(column));
    let ((t, t_last), (column, column_last)) = (t.as_chunks_mut::<4>(), column.as_chunks::<4>());
    let factors = T::splat(simd, factor);
    for (t, column) in t.iter_mut().zip(column) {
        prefetch(column, ahead);
        let (old, column) = (*t, *column);
        for k in 0..4 {
            t[k] = T::mul_add(simd, column[k], factors, old[k]);
        }
    }
    prefetch(column_last, ahead);
    for (t, &entries) in t_last.iter_mut().zip(column_last) {
        *t = T::mul_add(simd, entries, factors, *t);
    }
    for (t, &entry) in t_rest.iter_mut().zip(column_rest) {
        *t += entry * factor;
    }
}

/// Without conjugation, and from the end to the start.
#[inline(always)]
fn dot<S: Simd, T: Scalar>(simd: S, t: &[T], column: &[T], ahead: isize) -> T {
    let ((t, t_rest), (column, column_rest)) = (T::lanes::<S>(t), T::lanes::<S>(column));
    let ((t_first, t), (column_first, column)) = (t.as_rchunks::<4>(), column.as_rchunks::<4>());
    let mut sums = [T::splat(simd, T::default()); 4];
    for (t, column) in t.iter().rev().zip(column.iter().rev()) {
        prefetch(column, -ahead);
        for k in (0..4).rev() {
            sums[k] = T::mul_add(simd, column[k], t[k], sums[k]);
        }
    }
    prefetch(column_first, -ahead);
    let mut sum = T::add_lanes(
        simd,
        T::add_lanes(simd, sums[0], sums[1]),
        T::add_lanes(simd, sums[2], sums[3]),
    );
    for (&t, &entries) in t_first.iter().rev().zip(column_first.iter().rev()) {
        sum = T::mul_add(simd, entries, t, sum);
    }
    let mut sum = T::sum(simd, sum);
    for (&t, &entry) in t_rest.iter().zip(column_rest) {
        sum += entry * t;
    }
    sum
}

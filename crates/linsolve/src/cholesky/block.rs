//! Dense L Lᵀ, without conjugation, of one panel. The diagonal holds reciprocals.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColMut, MatMut, MatRef};
use pulp::{Arch, Simd, WithSimd};

use super::Pivoting;
use super::kernels::add_multiple;
use super::scalar::Scalar;
use crate::field::Field;

/// Up to this width plain loops beat a matrix product.
const NARROW: usize = 8;

pub(super) fn as_slice<T>(column: ColMut<'_, T>) -> &mut [T] {
    column
        .try_as_col_major_mut()
        .map_or(&mut [], |column| column.as_slice_mut())
}

/// Factorises the square top of `block` and divides the rows below by it. `diagonal` has the
/// matrix's own diagonal entries, by which pivots are judged. False if one is refused.
pub(super) fn factorise<T: Scalar>(
    block: MatMut<'_, T>,
    diagonal: &[T],
    pivoting: Pivoting,
) -> bool {
    let width = block.ncols();
    if width > NARROW {
        let half = (width / 2).next_multiple_of(NARROW);
        let (mut left, right) = block.split_at_col_mut(half);
        if !factorise(left.rb_mut(), &diagonal[..half], pivoting) {
            return false;
        }
        let (left, (mut above, mut right)) =
            (left.rb().get(half.., ..), right.split_at_row_mut(half));
        (0..width - half).for_each(|j| as_slice(above.rb_mut().col_mut(j)).fill(T::default()));
        T::subtract_product(
            right.rb_mut(),
            Accum::Add,
            left,
            left.get(..width - half, ..),
        );
        return factorise(right, &diagonal[half..], pivoting);
    }
    Arch::new().dispatch(FactoriseNarrow {
        block,
        diagonal,
        pivoting,
    })
}

/// Sets `rows` to `rows` L⁻ᵀ for a finished diagonal block L.
pub(super) fn divide<T: Scalar>(rows: MatMut<'_, T>, triangle: MatRef<'_, T>) {
    let width = rows.ncols();
    if width > NARROW {
        let half = (width / 2).next_multiple_of(NARROW);
        let (mut left, mut right) = rows.split_at_col_mut(half);
        divide(left.rb_mut(), triangle.get(..half, ..half));
        T::subtract_product(
            right.rb_mut(),
            Accum::Add,
            left.rb(),
            triangle.get(half.., ..half),
        );
        return divide(right, triangle.get(half.., half..));
    }
    Arch::new().dispatch(DivideNarrow { rows, triangle });
}

struct FactoriseNarrow<'a, T> {
    block: MatMut<'a, T>,
    diagonal: &'a [T],
    pivoting: Pivoting,
}

impl<T: Scalar> WithSimd for FactoriseNarrow<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> bool {
        for (j, diagonal) in self.diagonal.iter().enumerate() {
            let (mut done, rest) = self.block.rb_mut().split_at_col_mut(j);
            let column = as_slice(rest.col_mut(0));
            for k in 0..j {
                let earlier = as_slice(done.rb_mut().col_mut(k));
                add_multiple(simd, column, earlier, -earlier[j], 0);
            }
            let Some(pivot) = self.pivoting.accept(column[j].widen(), diagonal.widen()) else {
                return false;
            };
            let reciprocal = T::narrow(T::Wide::from(1.0) / pivot.sqrt());
            scale(column, reciprocal);
            column[..j].fill(T::default());
            column[j] = reciprocal;
        }
        true
    }
}

struct DivideNarrow<'a, T> {
    rows: MatMut<'a, T>,
    triangle: MatRef<'a, T>,
}

impl<T: Scalar> WithSimd for DivideNarrow<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for j in 0..self.rows.ncols() {
            let (mut done, rest) = self.rows.rb_mut().split_at_col_mut(j);
            let column = as_slice(rest.col_mut(0));
            for k in 0..j {
                add_multiple(
                    simd,
                    column,
                    as_slice(done.rb_mut().col_mut(k)),
                    -self.triangle[(j, k)],
                    0,
                );
            }
            scale(column, self.triangle[(j, j)]);
        }
    }
}

#[inline(always)]
fn scale<T: Scalar>(column: &mut [T], factor: T) {
    for value in column {
        *value = (*value * factor).flushed();
    }
}

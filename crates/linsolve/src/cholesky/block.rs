//! Dense L Lᵀ, without conjugation, of one panel. The diagonal holds reciprocals.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColMut, MatMut, MatRef};

use super::Pivoting;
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
    mut block: MatMut<'_, T>,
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
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (j, diagonal) in diagonal.iter().enumerate() {
                let (mut done, rest) = block.rb_mut().split_at_col_mut(j);
                let (above, column) = as_slice(rest.col_mut(0)).split_at_mut(j);
                above.fill(T::default());
                for k in 0..j {
                    let earlier = &as_slice(done.rb_mut().col_mut(k))[j..];
                    subtract_multiple(column, earlier, earlier[0]);
                }
                let Some(pivot) = pivoting.accept(column[0].widen(), diagonal.widen()) else {
                    return false;
                };
                let reciprocal = T::narrow(T::Wide::from(1.0) / pivot.sqrt());
                scale(column, reciprocal);
                column[0] = reciprocal;
            }
            true
        },
    )
}

/// Sets `rows` to `rows` L⁻ᵀ for a finished diagonal block L.
pub(super) fn divide<T: Scalar>(mut rows: MatMut<'_, T>, triangle: MatRef<'_, T>) {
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
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for j in 0..width {
                let (mut done, rest) = rows.rb_mut().split_at_col_mut(j);
                let column = as_slice(rest.col_mut(0));
                for k in 0..j {
                    subtract_multiple(column, as_slice(done.rb_mut().col_mut(k)), triangle[(j, k)]);
                }
                scale(column, triangle[(j, j)]);
            }
        },
    );
}

#[inline(always)]
fn subtract_multiple<T: Scalar>(target: &mut [T], source: &[T], factor: T) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target -= source * factor;
    }
}

#[inline(always)]
fn scale<T: Scalar>(column: &mut [T], factor: T) {
    for value in column {
        *value = (*value * factor).flushed();
    }
}

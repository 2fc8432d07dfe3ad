//! Vector operations on several threads. Blocks depend on the length alone, and so do the sums.

use std::ops::Range;

use crate::field::Field;

/// The longest block that is not split.
const BLOCK: usize = 8192;

/// Runs `action` on blocks of `data`, each with the index of its start, and joins the results.
pub(crate) fn reduce_blocks<T: Send, R: Send>(
    data: &mut [T],
    start: usize,
    action: &(dyn Fn(usize, &mut [T]) -> R + Sync),
    join: fn(R, R) -> R,
) -> R {
    if data.len() <= BLOCK {
        return action(start, data);
    }
    let half = data.len() / 2;
    let (left, right) = data.split_at_mut(half);
    let (a, b) = rayon::join(
        || reduce_blocks(left, start, action, join),
        || reduce_blocks(right, start + half, action, join),
    );
    join(a, b)
}

pub(crate) fn for_blocks<T: Send>(data: &mut [T], action: impl Fn(usize, &mut [T]) + Sync) {
    reduce_blocks(data, 0, &action, |(), ()| ());
}

fn reduce_ranges<R: Send>(
    length: usize,
    action: impl Fn(Range<usize>) -> R + Sync,
    join: fn(R, R) -> R,
) -> R {
    reduce_blocks(
        &mut vec![(); length],
        0,
        &|start, block| action(start..start + block.len()),
        join,
    )
}

/// The largest of `length` values that are not negative.
pub(crate) fn largest(length: usize, value: impl Fn(usize) -> f64 + Sync) -> f64 {
    reduce_ranges(
        length,
        |range| {
            range
                .map(&value)
                .fold(0.0, |a, b| if b > a { b } else { a })
        },
        f64::max,
    )
}

/// Σ conj(aᵢ) bᵢ
pub(crate) fn dot<F: Field>(a: &[F], b: &[F]) -> F {
    let block = |range: Range<usize>| {
        let ((a, a_rest), (b, b_rest)) =
            (a[range.clone()].as_chunks::<4>(), b[range].as_chunks::<4>());
        let mut sums = [F::default(); 4];
        for (a, b) in a.iter().zip(b) {
            sums = std::array::from_fn(|k| sums[k] + a[k].conjugate() * b[k]);
        }
        a_rest
            .iter()
            .zip(b_rest)
            .map(|(a, &b)| a.conjugate() * b)
            .chain(sums)
            .sum()
    };
    reduce_ranges(a.len(), block, |a, b| a + b)
}

pub(crate) fn norm<F: Field>(a: &[F]) -> f64 {
    dot(a, a).real().sqrt()
}

/// Sets yᵢ to `combine(yᵢ, xᵢ)`.
pub(crate) fn update<F: Field>(y: &mut [F], x: &[F], combine: impl Fn(F, F) -> F + Sync) {
    for_blocks(y, |start, y| {
        y.iter_mut()
            .zip(&x[start..])
            .for_each(|(y, &x)| *y = combine(*y, x))
    });
}

/// Runs `action` on a thread of the pool if `size` is large, where forking is cheap.
pub(crate) fn in_pool<R: Send>(size: usize, action: impl FnOnce() -> R + Send) -> R {
    if size > BLOCK {
        rayon::scope(|_| action())
    } else {
        action()
    }
}

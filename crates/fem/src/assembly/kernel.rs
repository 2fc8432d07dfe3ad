//! Dense arithmetic on one cell's table of functions.
//!
//! A table holds, for each quadrature point, the x components of all functions, then y, then z.

use hysteresis::{Matrix3, Vector3};
use nalgebra::{DMatrixView, DMatrixViewMut};

/// From this many functions on, a blocked matrix product beats plain loops.
const BLOCKED_FROM: usize = 16;

/// Runs the body with `n` as a constant for the commonest cells, so that its loops unroll.
macro_rules! unrolled {
    ($n:ident, $body:expr) => {
        unrolled!($n, $body, 6 12 14)
    };
    ($n:ident, $body:expr, $($count:literal)*) => {
        match $n {
            $($count => {
                let $n = $count;
                $body
            })*
            _ => $body,
        }
    };
}

/// Runs `kernel`, with all that it inlines, in the widest vector instructions at hand.
#[inline]
pub(super) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

pub(super) fn append_point(table: &mut Vec<f64>, functions: impl Iterator<Item = Vector3> + Clone) {
    for axis in 0..3 {
        table.extend(functions.clone().map(|function| function[axis]));
    }
}

/// The field with these coefficients at the point whose part of the table is given.
#[inline(always)]
pub(super) fn combine(point: &[f64], coefficients: &[f64]) -> Vector3 {
    let n = coefficients.len();
    unrolled!(n, {
        let (x, y, z, coefficients) = (
            &point[..n],
            &point[n..2 * n],
            &point[2 * n..3 * n],
            &coefficients[..n],
        );
        let mut sum = Vector3::zeros();
        for j in 0..n {
            sum += Vector3::new(x[j], y[j], z[j]) * coefficients[j];
        }
        sum
    })
}

/// Adds each function's product with `vector` at the point whose part of the table is given.
#[inline(always)]
pub(super) fn add_tested(point: &[f64], vector: Vector3, sums: &mut [f64]) {
    let n = sums.len();
    unrolled!(n, {
        let (x, y, z, sums) = (
            &point[..n],
            &point[n..2 * n],
            &point[2 * n..3 * n],
            &mut sums[..n],
        );
        for j in 0..n {
            sums[j] += x[j] * vector.x + y[j] * vector.y + z[j] * vector.z;
        }
    });
}

/// Tᵀ times function `i` of `n`, at the point whose part of the table is given.
#[inline(always)]
fn weigh(point: &[f64], n: usize, tensor: &Matrix3, i: usize) -> Vector3 {
    let (x, y, z) = (point[i], point[n + i], point[2 * n + i]);
    let [a, b, c] = tensor.data.0;
    let along = |column: [f64; 3]| column[0] * x + column[1] * y + column[2] * z;
    Vector3::new(along(a), along(b), along(c))
}

#[inline(always)]
fn fill_rows(table: &[f64], n: usize, tensors: &[Matrix3], rows: &[usize], entries: &mut [f64]) {
    for (&i, entries) in rows.iter().zip(entries.chunks_exact_mut(n)) {
        for (point, tensor) in table.chunks_exact(3 * n).zip(tensors) {
            add_tested(point, weigh(point, n, tensor, i), &mut entries[..n]);
        }
    }
}

/// Scratch space for cell matrices.
#[derive(Default)]
pub(super) struct CellMatrix {
    weighted: Vec<f64>,
    entries: Vec<f64>,
}

impl CellMatrix {
    /// The chosen rows of Σ Dᵢᵀ T Dⱼ over the points, one after another, for `n` functions.
    #[inline]
    pub(super) fn rows(
        &mut self,
        table: &[f64],
        n: usize,
        tensors: &[Matrix3],
        rows: &[usize],
    ) -> &[f64] {
        self.entries.clear();
        self.entries.resize(rows.len() * n, 0.0);
        if n < BLOCKED_FROM || rows.len() < 6 {
            vectorised(
                #[inline(always)]
                || unrolled!(n, fill_rows(table, n, tensors, rows, &mut self.entries)),
            );
            return &self.entries;
        }
        self.weighted.clear();
        for &i in rows {
            for (point, tensor) in table.chunks_exact(3 * n).zip(tensors) {
                self.weighted
                    .extend_from_slice(weigh(point, n, tensor, i).as_slice());
            }
        }
        let depth = 3 * tensors.len();
        let weighted = DMatrixView::from_slice(&self.weighted, depth, rows.len());
        DMatrixViewMut::from_slice(&mut self.entries, n, rows.len()).gemm(
            1.0,
            &DMatrixView::from_slice(table, n, depth),
            &weighted,
            0.0,
        );
        &self.entries
    }
}

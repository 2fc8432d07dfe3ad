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
        match $n {
            6 => {
                let $n = 6;
                $body
            }
            14 => {
                let $n = 14;
                $body
            }
            _ => $body,
        }
    };
}

pub(super) fn append_point(table: &mut Vec<f64>, functions: impl Iterator<Item = Vector3> + Clone) {
    for axis in 0..3 {
        table.extend(functions.clone().map(|function| function[axis]));
    }
}

/// The field with these coefficients at the point whose part of the table is given.
#[inline]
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
#[inline]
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
        let weigh = |point: &[f64], tensor: &Matrix3, i: usize| {
            tensor.tr_mul(&Vector3::new(point[i], point[n + i], point[2 * n + i]))
        };
        let points = || table.chunks_exact(3 * n).zip(tensors);
        self.entries.clear();
        self.entries.resize(rows.len() * n, 0.0);
        if n < BLOCKED_FROM || rows.len() < 6 {
            for (point, tensor) in points() {
                for (&i, entries) in rows.iter().zip(self.entries.chunks_exact_mut(n)) {
                    add_tested(point, weigh(point, tensor, i), entries);
                }
            }
            return &self.entries;
        }
        self.weighted.clear();
        for &i in rows {
            points().for_each(|(point, tensor)| {
                self.weighted
                    .extend_from_slice(weigh(point, tensor, i).as_slice())
            });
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

//! Flexible GMRES over all harmonics at once.
//!
//! The operator couples harmonics with each other's conjugates, so it is linear over the reals
//! only, and so is the inner product here.

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use crate::Error;

/// Entries in one task. Sums are taken per chunk, so that threads do not alter them.
const CHUNK: usize = 4096;

/// The bytes that one iteration stores for each entry.
pub(crate) const BYTES_PER_ENTRY: u64 = 24;

/// The Krylov vectors, kept between solves.
#[derive(Default)]
pub(crate) struct Gmres {
    /// Orthonormal; single precision is ample for the few digits asked of one solve.
    basis: Vec<Vec<Complex32>>,
    /// The basis after preconditioning.
    directions: Vec<Vec<Complex64>>,
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

pub(crate) fn norm(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

impl Gmres {
    pub(crate) fn stored(&self) -> usize {
        self.directions.len()
    }

    /// Overwrites `x` so that A x is within `tolerance` |`rhs`| of `rhs`, or as near as `depth`
    /// iterations come, and returns the share of the residual that is left.
    ///
    /// `apply(v, z)` sets z = P⁻¹ v and overwrites v with A z.
    pub(crate) fn solve(
        &mut self,
        rhs: &[Complex64],
        x: &mut [Complex64],
        (tolerance, depth): (f64, usize),
        mut apply: impl FnMut(&mut [Complex64], &mut [Complex64]) -> Result<(), Error>,
    ) -> Result<f64, Error> {
        let mut vector = rhs.to_vec();
        let first = norm(rhs);
        let mut length = first;
        // The triangular factor of the Hessenberg matrix by columns, its rotations and right side.
        let (mut columns, mut rotations, mut reduced) = (
            Vec::<Vec<f64>>::new(),
            Vec::<(f64, f64)>::new(),
            vec![first],
        );
        for k in 0..depth {
            if reduced[k].abs() <= tolerance * first || length == 0.0 {
                break;
            }
            if k == self.stored() {
                self.basis.push(vec![Complex32::ZERO; rhs.len()]);
                self.directions.push(vec![Complex64::ZERO; rhs.len()]);
            }
            for (stored, value) in self.basis[k].iter_mut().zip(&mut vector) {
                *stored = Complex32::new((value.re / length) as f32, (value.im / length) as f32);
                *value = widen(*stored);
            }
            apply(&mut vector, &mut self.directions[k])?;
            let mut column = vec![0.0; k + 1];
            length = norm(&vector);
            for _ in 0..2 {
                let before = length;
                project_out(&self.basis[..=k], &mut vector, &mut column);
                length = norm(&vector);
                if length > 0.1 * before {
                    break;
                }
            }
            for (i, &(cos, sin)) in rotations.iter().enumerate() {
                (column[i], column[i + 1]) = (
                    cos * column[i] + sin * column[i + 1],
                    cos * column[i + 1] - sin * column[i],
                );
            }
            let pivot = column[k].hypot(length);
            if !pivot.is_normal() {
                break;
            }
            let (cos, sin) = (column[k] / pivot, length / pivot);
            column[k] = pivot;
            rotations.push((cos, sin));
            columns.push(column);
            reduced.push(-sin * reduced[k]);
            reduced[k] *= cos;
        }
        for (k, column) in columns.iter().enumerate().rev() {
            reduced[k] /= column[k];
            (0..k).for_each(|i| reduced[i] -= column[i] * reduced[k]);
        }
        x.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, x)| {
            x.fill(Complex64::ZERO);
            for (direction, weight) in self.directions.iter().zip(&reduced[..columns.len()]) {
                x.iter_mut()
                    .zip(&direction[chunk * CHUNK..])
                    .for_each(|(x, z)| *x += weight * z);
            }
        });
        Ok(reduced[columns.len()].abs() / first)
    }
}

/// One pass of classical Gram-Schmidt, which adds the coefficients to `column`.
fn project_out(basis: &[Vec<Complex32>], vector: &mut [Complex64], column: &mut [f64]) {
    let products = |(chunk, vector): (usize, &[Complex64])| -> Vec<f64> {
        let product = |other: &Vec<Complex32>| {
            let pairs = vector.iter().zip(&other[chunk * CHUNK..]);
            pairs
                .map(|(v, b)| v.re * f64::from(b.re) + v.im * f64::from(b.im))
                .sum()
        };
        basis.iter().map(product).collect()
    };
    let partial: Vec<_> = vector.par_chunks(CHUNK).enumerate().map(products).collect();
    let shares: Vec<f64> = (0..basis.len())
        .map(|k| partial.iter().map(|sums| sums[k]).sum())
        .collect();
    vector
        .par_chunks_mut(CHUNK)
        .enumerate()
        .for_each(|(chunk, vector)| {
            for (other, share) in basis.iter().zip(&shares) {
                vector
                    .iter_mut()
                    .zip(&other[chunk * CHUNK..])
                    .for_each(|(v, b)| *v -= share * widen(*b));
            }
        });
    column
        .iter_mut()
        .zip(shares)
        .for_each(|(entry, share)| *entry += share);
}

//! A symmetric cycle: smooth forwards, correct in coarser spaces, smooth backwards.

use rayon::prelude::*;

use super::coarsen::interpolation;
use super::sparse::Sparse;
use crate::dense::DenseLu;

/// Levels up to this size are factorised.
const COARSEST: usize = 150;
/// This share of the finer diagonal keeps every coarse matrix definite.
const SHIFT: f64 = 1e-13;
/// Auxiliary spaces overlap, so that the plain sum of their corrections would overshoot.
const OVERLAP: f64 = 0.7;
/// The fewest rows that are worth a thread in smoothing.
const LEAST_BLOCK: usize = 20_000;

pub(super) enum Cycle {
    Coarsest(DenseLu<f64>),
    Level(Level),
}

pub(super) struct Level {
    matrix: Sparse,
    /// Gauss-Seidel runs within blocks of this many rows, all blocks at once.
    block: usize,
    reciprocal_diagonal: Vec<f64>,
    spaces: Vec<Space>,
    residual: Vec<f64>,
}

/// A coarse or auxiliary space. The corrections from the spaces of a level are added.
struct Space {
    prolongation: Sparse,
    restriction: Sparse,
    cycle: Cycle,
    rhs: Vec<f64>,
    x: Vec<f64>,
}

impl Cycle {
    /// Algebraic multigrid.
    pub(super) fn nodal(matrix: Sparse) -> Self {
        let size = matrix.height();
        if size <= COARSEST {
            let mut lu = DenseLu::default();
            for (i, row) in lu.reset(size).chunks_exact_mut(size.max(1)).enumerate() {
                matrix.row(i).for_each(|(j, value)| row[j] = value);
                row[i] = if row[i] > 0.0 {
                    row[i] * (1.0 + SHIFT)
                } else {
                    1.0
                };
            }
            if lu.factorise(0.0).is_ok() {
                return Self::Coarsest(lu);
            }
        }
        let prolongation = interpolation(&matrix, &matrix.diagonal());
        let shrinks = 5 * prolongation.width < 4 * size;
        Self::with_spaces(
            matrix,
            shrinks.then_some(prolongation).into_iter().collect(),
        )
    }

    /// A level whose spaces, given by their prolongations, get algebraic multigrid.
    pub(super) fn with_spaces(matrix: Sparse, prolongations: Vec<Sparse>) -> Self {
        let (size, diagonal) = (matrix.height(), matrix.diagonal());
        let spaces = prolongations
            .into_par_iter()
            .filter(|prolongation| prolongation.width > 0);
        let spaces = spaces
            .map(|prolongation| Space::new(&matrix, &diagonal, prolongation))
            .collect();
        let block = size
            .div_ceil((size / LEAST_BLOCK).clamp(1, rayon::current_num_threads()))
            .max(1);
        let reciprocal = |(i, &diagonal): (usize, &f64)| {
            // Strong couplings between blocks could make the sweep diverge, unless it is damped.
            let own = i / block * block..(i / block + 1) * block;
            let outside: f64 = matrix
                .row(i)
                .filter(|entry| !own.contains(&entry.0))
                .map(|entry| entry.1.abs())
                .sum();
            if diagonal > 0.0 {
                diagonal.max(0.67 * (diagonal + outside)).recip()
            } else {
                0.0
            }
        };
        let reciprocal_diagonal = diagonal.par_iter().enumerate().map(reciprocal).collect();
        Self::Level(Level {
            matrix,
            block,
            reciprocal_diagonal,
            spaces,
            residual: vec![0.0; size],
        })
    }

    pub(super) fn apply(&mut self, rhs: &[f64], x: &mut [f64]) {
        match self {
            Self::Coarsest(lu) => {
                x.copy_from_slice(rhs);
                lu.substitute(x);
            }
            Self::Level(level) => level.apply(rhs, x),
        }
    }
}

impl Space {
    fn new(matrix: &Sparse, diagonal: &[f64], prolongation: Sparse) -> Self {
        let (restriction, size) = (prolongation.transposed(), prolongation.width);
        let half = Sparse::build(matrix.height(), size, &|i, row| {
            for (j, entry) in matrix.row(i).chain([(i, SHIFT * diagonal[i])]) {
                prolongation
                    .row(j)
                    .for_each(|(k, weight)| row.add(k, entry * weight));
            }
        });
        let coarse = Sparse::build(size, size, &|i, row| {
            for (j, weight) in restriction.row(i) {
                half.row(j)
                    .for_each(|(k, entry)| row.add(k, weight * entry));
            }
        });
        drop(half);
        Self {
            prolongation,
            restriction,
            cycle: Cycle::nodal(coarse),
            rhs: vec![0.0; size],
            x: vec![0.0; size],
        }
    }
}

impl Level {
    fn apply(&mut self, rhs: &[f64], x: &mut [f64]) {
        x.fill(0.0);
        self.residual.fill(0.0);
        self.smooth(rhs, x, false);
        self.matrix
            .multiply(x, &mut self.residual, |i, _, product| rhs[i] - product);
        self.spaces.par_iter_mut().for_each(|space| {
            space
                .restriction
                .multiply(&self.residual, &mut space.rhs, |_, _, product| product);
            space.cycle.apply(&space.rhs, &mut space.x);
        });
        let weight = if self.spaces.len() > 1 { OVERLAP } else { 1.0 };
        for space in &self.spaces {
            space
                .prolongation
                .multiply(&space.x, x, |_, old, correction| old + weight * correction);
        }
        self.residual.copy_from_slice(x);
        self.smooth(rhs, x, true);
    }

    /// One sweep. The values of other blocks are taken from `residual`, which holds a copy of `x`.
    fn smooth(&self, rhs: &[f64], x: &mut [f64], backwards: bool) {
        x.par_chunks_mut(self.block)
            .enumerate()
            .for_each(|(index, x)| {
                let (start, length) = (index * self.block, x.len());
                for step in 0..length {
                    let local = if backwards { length - 1 - step } else { step };
                    let at = |j: usize| {
                        x.get(j.wrapping_sub(start))
                            .copied()
                            .unwrap_or_else(|| self.residual[j])
                    };
                    let product: f64 = self
                        .matrix
                        .row(start + local)
                        .map(|(j, value)| value * at(j))
                        .sum();
                    x[local] +=
                        (rhs[start + local] - product) * self.reciprocal_diagonal[start + local];
                }
            });
    }
}

//! The field strengths at which the density of relays is given.

use alloc::vec::Vec;

use crate::{Error, check};

/// The most positive levels in a grid.
const MAX_LEVELS: usize = 256;

/// Field strengths symmetric about zero, which is one of them.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Grid {
    pub(super) nodes: Vec<f64>,
}

/// A field strength located in the grid.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) cell: usize,
    /// The two hat functions of the cell; zero outside the grid.
    pub(super) hats: [f64; 2],
    /// Their integrals from the start of the cell.
    pub(super) integrals: [f64; 2],
}

impl Grid {
    pub(super) fn new(levels: &[f64]) -> Result<Self, Error> {
        let count = levels.len();
        check::parameter(
            "the number of levels",
            count as f64,
            (1..=MAX_LEVELS).contains(&count),
            "from 1 to 256",
        )?;
        let mut below = 0.0;
        for &level in levels {
            check::positive("a level", level)?;
            check::parameter("a level", level, level > below, "above the one before")?;
            below = level;
        }
        let negative = levels.iter().rev().map(|level| -level);
        Ok(Self {
            nodes: negative
                .chain([0.0])
                .chain(levels.iter().copied())
                .collect(),
        })
    }

    /// Zero and the positive levels.
    pub(super) fn upper_half(&self) -> &[f64] {
        &self.nodes[self.nodes.len() / 2..]
    }

    /// The node pairs with α ≥ |β|, which fix the whole density by symmetry.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.nodes.len();
        (size / 2..size).flat_map(move |i| (size - 1 - i..=i).map(move |j| (i, j)))
    }

    /// The position in [`pairs`](Self::pairs) of the pair that has the density of `(i, j)`.
    pub(super) fn pair_index(&self, i: usize, j: usize) -> usize {
        let centre = (self.nodes.len() / 2) as isize;
        let (p, q) = (i as isize - centre, j as isize - centre);
        let (outer, inner) = if p.abs() >= q.abs() { (p, q) } else { (q, p) };
        (outer * outer + outer.abs() + inner * outer.signum()) as usize
    }

    #[inline]
    pub(super) fn locate(&self, h: f64) -> Place {
        let inner = &self.nodes[1..self.nodes.len() - 1];
        self.place(inner.partition_point(|&node| node <= h), h)
    }

    #[inline]
    fn place(&self, cell: usize, h: f64) -> Place {
        let width = self.nodes[cell + 1] - self.nodes[cell];
        let unbounded = (h - self.nodes[cell]) / width;
        let t = unbounded.clamp(0.0, 1.0);
        let hats = if t == unbounded {
            [1.0 - t, t]
        } else {
            [0.0; 2]
        };
        let second = 0.5 * t * t * width;
        Place {
            cell,
            hats,
            integrals: [t * width - second, second],
        }
    }

    /// ∫ h f(h) dh from the start of `cell` to `end`, within the cell. Exact up to quartic f.
    #[inline]
    pub(super) fn moment_in_cell(
        &self,
        cell: usize,
        end: f64,
        function: impl Fn(f64, &Place) -> f64,
    ) -> f64 {
        const OUTER: f64 = 0.774_596_669_241_483_4;
        const GAUSS: [(f64, f64); 3] = [(-OUTER, 5.0 / 9.0), (0.0, 8.0 / 9.0), (OUTER, 5.0 / 9.0)];
        let start = self.nodes[cell];
        let half = 0.5 * (end.clamp(start, self.nodes[cell + 1]) - start);
        let term = |(offset, weight): (f64, f64)| {
            let h = start + half * (1.0 + offset);
            weight * h * function(h, &self.place(cell, h))
        };
        half * GAUSS.into_iter().map(term).sum::<f64>()
    }
}

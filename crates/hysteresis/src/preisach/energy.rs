//! Stored energy and heat, from running first moments of the density.
//!
//! Along a branch between β and α the relays store ∫ h (K(h, α) − K(h, β)) dh and give off the heat
//! ∫ h (2 K(h, h) − K(h, α) − K(h, β)) dh. Whole cells come from tables, and part of a cell from a
//! Gauss rule that is exact.

use alloc::{vec, vec::Vec};

use super::density::{Density, blend};
use super::grid::Place;

/// A function of one field strength whose first moment is tabulated.
#[derive(Clone, Copy)]
enum Line {
    /// K(h, h).
    Diagonal,
    /// The reversible slope.
    Reversible,
    /// dJ/dH on the first-magnetisation curve, for h ≥ 0.
    FirstCurve,
}

/// A density with the tables for its energies, all in J/m³.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Energies {
    pub(super) density: Density,
    /// The moments in x of K and of the density, up to each pair of nodes.
    strips: Vec<[f64; 2]>,
    /// The moment of each [`Line`] up to each node.
    lines: Vec<[f64; 3]>,
}

impl Energies {
    pub(super) fn new(density: Density) -> Self {
        let size = density.grid.nodes.len();
        let mut tables = Self {
            density,
            strips: vec![[0.0; 2]; size * size],
            lines: vec![[0.0; 3]; size],
        };
        for i in 1..size {
            let (low, high) = (
                tables.density.grid.nodes[i - 1],
                tables.density.grid.nodes[i],
            );
            let hat_moments =
                [2.0 * low + high, low + 2.0 * high].map(|sum| sum * (high - low) / 6.0);
            for j in 0..size {
                let (before, here) = (
                    tables.density.at_nodes(i - 1, j),
                    tables.density.at_nodes(i, j),
                );
                let so_far = tables.strips[(i - 1) * size + j];
                tables.strips[i * size + j] =
                    [0, 1].map(|k| so_far[k] + blend(hat_moments, before[k], here[k]));
            }
            tables.lines[i] = [Line::Diagonal, Line::Reversible, Line::FirstCurve]
                .map(|line| tables.line_moment(line, i - 1, high));
        }
        tables
    }

    /// The moment of a line up to `h`, which lies in `cell`.
    fn line_moment(&self, line: Line, cell: usize, h: f64) -> f64 {
        let density = &self.density;
        let value = |h: f64, x: &Place| match line {
            Line::Diagonal => density.strip(x, x),
            Line::Reversible => density.reversible(x).1,
            Line::FirstCurve if h > 0.0 => density.first_curve(h).1,
            Line::FirstCurve => 0.0,
        };
        self.lines[cell][line as usize] + density.grid.moment_in_cell(cell, h, value)
    }

    /// The moment of K(·, y) up to `h`, which lies in `cell`.
    fn strip_moment(&self, y: &Place, cell: usize, h: f64) -> f64 {
        let at = cell * self.density.grid.nodes.len() + y.cell;
        let (here, next) = (self.strips[at], self.strips[at + 1]);
        let partial = self
            .density
            .grid
            .moment_in_cell(cell, h, |_, x| self.density.strip(x, y));
        here[0] + blend(y.integrals, here[1], next[1]) + partial
    }

    /// The moments between two field strengths: of `line`, and of K at the lower and the upper.
    fn between(&self, from: f64, to: f64, line: Line) -> [f64; 3] {
        let (low, high) = (from.min(to), from.max(to));
        let (foot, top) = (
            self.density.grid.locate(low),
            self.density.grid.locate(high),
        );
        let strip = |y| self.strip_moment(y, top.cell, high) - self.strip_moment(y, foot.cell, low);
        [
            self.line_moment(line, top.cell, high) - self.line_moment(line, foot.cell, low),
            strip(&foot),
            strip(&top),
        ]
    }

    /// The heat of a branch between two reversals: half the area of the loop between them.
    pub(super) fn branch_loss(&self, from: f64, to: f64) -> f64 {
        let [diagonal, foot, top] = self.between(from, to, Line::Diagonal);
        (2.0 * diagonal - foot - top).max(0.0)
    }

    /// The energy that the relays and the reversible part take up along a branch.
    pub(super) fn branch_storage(&self, from: f64, to: f64) -> f64 {
        let [reversible, foot, top] = self.between(from, to, Line::Reversible);
        (to - from).signum() * (reversible + top - foot)
    }

    /// The heat of the first magnetisation to `h`.
    pub(super) fn first_loss(&self, h: f64) -> f64 {
        0.5 * self.branch_loss(-h, h)
    }

    /// The energy that is taken up in the first magnetisation to `h`.
    pub(super) fn first_storage(&self, h: f64) -> f64 {
        let cell = self.density.grid.locate(h.abs()).cell;
        self.line_moment(Line::FirstCurve, cell, h.abs()) - self.first_loss(h)
    }
}

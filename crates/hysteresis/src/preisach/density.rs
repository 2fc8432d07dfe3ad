//! The density of relays, and its exact integrals.
//!
//! The density μ(α, β) is bilinear on a grid, and mirrored across the diagonal, so that the
//! integral over a Preisach triangle is half that over a square. With C(x, y) the integral of μ
//! below x and y, and K = ∂C/∂x, a branch rising from β to α gains the polarisation
//! C(α, α) − 2 C(α, β) + C(β, β) at the slope 2 (K(α, α) − K(α, β)).

use alloc::{vec, vec::Vec};

use super::grid::{Grid, Place};
use crate::{Error, check};

#[inline]
pub(super) fn blend(weights: [f64; 2], first: f64, second: f64) -> f64 {
    weights[0] * first + weights[1] * second
}

/// The density at a pair of nodes, and its integrals up to them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Entry {
    density: f64,
    over_y: f64,
    over_x: f64,
    over_both: f64,
}

/// The relays, and a reversible part.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Density {
    pub(super) grid: Grid,
    entries: Vec<Entry>,
    /// At each node the reversible dJ/dH, and its integral.
    reversible: Vec<[f64; 2]>,
}

/// The start of a rising branch, with what every point of the branch needs of it.
pub(super) struct Foot {
    place: Place,
    offset: f64,
}

impl Density {
    /// From the density at [`Grid::pairs`] and the reversible slope at [`Grid::upper_half`].
    pub(super) fn new(grid: Grid, relays: &[f64], slopes: &[f64]) -> Result<Self, Error> {
        let size = grid.nodes.len();
        let parts = [
            ("density", relays, grid.pairs().count()),
            ("reversible", slopes, size / 2 + 1),
        ];
        for (name, values, expected) in parts {
            if values.len() != expected {
                return Err(Error::Length {
                    name,
                    expected,
                    found: values.len(),
                });
            }
            let allowed = |value| {
                check::parameter(
                    name,
                    value,
                    (0.0..1e100).contains(&value),
                    "zero or positive",
                )
            };
            values.iter().copied().try_for_each(allowed)?;
        }
        let trapezium = |index: usize, before: f64, here: f64| {
            0.5 * (grid.nodes[index] - grid.nodes[index - 1]) * (before + here)
        };
        let mut entries = vec![Entry::default(); size * size];
        let mut reversible = vec![[0.0; 2]; size];
        for i in 0..size {
            for j in 0..size {
                let mut entry = Entry {
                    density: relays[grid.pair_index(i, j)],
                    ..Entry::default()
                };
                if j > 0 {
                    let before = entries[i * size + j - 1];
                    entry.over_y = before.over_y + trapezium(j, before.density, entry.density);
                }
                if i > 0 {
                    let before = entries[(i - 1) * size + j];
                    entry.over_x = before.over_x + trapezium(i, before.density, entry.density);
                    entry.over_both = before.over_both + trapezium(i, before.over_y, entry.over_y);
                }
                entries[i * size + j] = entry;
            }
            let slope = slopes[i.abs_diff(size / 2)];
            let below = i.checked_sub(1).map(|before| reversible[before]);
            reversible[i] = [
                slope,
                below.map_or(0.0, |[before, sum]| sum + trapezium(i, before, slope)),
            ];
        }
        let density = Self {
            grid,
            entries,
            reversible,
        };
        let saturation = density.saturation();
        check::parameter(
            "the saturation",
            saturation,
            saturation < 1e30,
            "below 1e30",
        )?;
        Ok(density)
    }

    /// What [`new`](Self::new) was given.
    #[cfg(feature = "serde")]
    pub(super) fn values(&self) -> (Vec<f64>, Vec<f64>) {
        let size = self.grid.nodes.len();
        let relays = self
            .grid
            .pairs()
            .map(|(i, j)| self.entries[i * size + j].density);
        (
            relays.collect(),
            self.reversible[size / 2..]
                .iter()
                .map(|node| node[0])
                .collect(),
        )
    }

    /// K and the density at a pair of nodes.
    pub(super) fn at_nodes(&self, i: usize, j: usize) -> [f64; 2] {
        let entry = self.entries[i * self.grid.nodes.len() + j];
        [entry.over_y, entry.density]
    }

    /// The field strength beyond which nothing switches.
    pub(super) fn reach(&self) -> f64 {
        -self.grid.nodes[0]
    }

    pub(super) fn saturation(&self) -> f64 {
        self.first_curve(self.reach()).0
    }

    /// C(x, y) and K(x, y).
    #[inline]
    fn cumulative(&self, x: &Place, y: &Place) -> (f64, f64) {
        let size = self.grid.nodes.len();
        let at = x.cell * size + y.cell;
        let (near, far) = (
            &self.entries[at..at + 2],
            &self.entries[at + size..at + size + 2],
        );
        let strip =
            |row: &[Entry]| row[0].over_y + blend(y.integrals, row[0].density, row[1].density);
        let (first, second) = (strip(near), strip(far));
        let corner = near[0].over_both + blend(y.integrals, near[0].over_x, near[1].over_x);
        (
            corner + blend(x.integrals, first, second),
            blend(x.hats, first, second),
        )
    }

    /// K(x, y).
    #[inline]
    pub(super) fn strip(&self, x: &Place, y: &Place) -> f64 {
        self.cumulative(x, y).1
    }

    /// The reversible polarisation, up to a constant, and its slope.
    #[inline]
    pub(super) fn reversible(&self, x: &Place) -> (f64, f64) {
        let ([first, sum], [second, _]) = (self.reversible[x.cell], self.reversible[x.cell + 1]);
        (
            sum + blend(x.integrals, first, second),
            blend(x.hats, first, second),
        )
    }

    #[inline]
    pub(super) fn foot(&self, h: f64) -> Foot {
        let place = self.grid.locate(h);
        Foot {
            place,
            offset: self.cumulative(&place, &place).0 - self.reversible(&place).0,
        }
    }

    /// The gain in J from `foot` up to `h`, and dJ/dH there.
    #[inline]
    pub(super) fn rise(&self, foot: &Foot, h: f64) -> (f64, f64) {
        let x = self.grid.locate(h);
        let (square, diagonal) = self.cumulative(&x, &x);
        let (mixed, side) = self.cumulative(&x, &foot.place);
        let (reversible, slope) = self.reversible(&x);
        (
            square - 2.0 * mixed + reversible + foot.offset,
            (2.0 * (diagonal - side)).max(0.0) + slope,
        )
    }

    /// J and dJ/dH at `h` ≥ 0 on the first-magnetisation curve.
    #[inline]
    pub(super) fn first_curve(&self, h: f64) -> (f64, f64) {
        let (gain, slope) = self.rise(&self.foot(-h), h);
        (0.5 * gain, slope)
    }
}

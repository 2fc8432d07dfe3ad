//! The density of relays, and its exact integrals.
//!
//! The density μ(α, β) is bilinear on a grid, and mirrored across the diagonal, so that the
//! integral over a Preisach triangle is half that over a square. With C(x, y) the integral of μ
//! below x and y, and K = ∂C/∂x, a branch rising from β to α gains the polarisation
//! C(α, α) − 2 C(α, β) + C(β, β) at the slope 2 (K(α, α) − K(α, β)).

use alloc::{vec, vec::Vec};

use crate::{Error, check};

/// The most positive levels in a grid.
pub(super) const MAX_LEVELS: usize = 256;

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
    hats: [f64; 2],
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

    /// The integral from `low` to `high` of a function that vanishes outside the grid. Exact for
    /// polynomials of degree five in each cell.
    fn integrate(&self, low: f64, high: f64, function: impl Fn(f64, &Place) -> f64) -> f64 {
        const GAUSS: [(f64, f64); 3] = [
            (-0.774_596_669_241_483_4, 5.0 / 9.0),
            (0.0, 8.0 / 9.0),
            (0.774_596_669_241_483_4, 5.0 / 9.0),
        ];
        let mut sum = 0.0;
        for cell in self.locate(low).cell..=self.locate(high).cell {
            let (start, end) = (self.nodes[cell].max(low), self.nodes[cell + 1].min(high));
            let half = 0.5 * (end - start).max(0.0);
            for (offset, weight) in GAUSS {
                let h = start + half * (1.0 + offset);
                sum += weight * half * function(h, &self.place(cell, h));
            }
        }
        sum
    }
}

#[inline]
fn blend(weights: [f64; 2], first: f64, second: f64) -> f64 {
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

    #[inline]
    fn strip(&self, x: &Place, y: &Place) -> f64 {
        self.cumulative(x, y).1
    }

    /// The reversible polarisation, up to a constant, and its slope.
    #[inline]
    fn reversible(&self, x: &Place) -> (f64, f64) {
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

    /// The heat of a branch between two reversals: half the area of the loop between them.
    pub(super) fn branch_loss(&self, from: f64, to: f64) -> f64 {
        let inside = |h: f64| h.clamp(-self.reach(), self.reach());
        let (low, high) = (inside(from.min(to)), inside(from.max(to)));
        let (foot, top, middle) = (
            self.grid.locate(low),
            self.grid.locate(high),
            0.5 * (low + high),
        );
        let heat = |h: f64, x: &Place| {
            (h - middle) * (2.0 * self.strip(x, x) - self.strip(x, &foot) - self.strip(x, &top))
        };
        self.grid.integrate(low, high, heat).max(0.0)
    }

    /// The energy that the relays and the reversible part take up along a branch.
    pub(super) fn branch_storage(&self, from: f64, to: f64) -> f64 {
        let (low, high) = (from.min(to), from.max(to));
        let (foot, top) = (self.grid.locate(low), self.grid.locate(high));
        let work = |h: f64, x: &Place| {
            h * (self.strip(x, &top) - self.strip(x, &foot) + self.reversible(x).1)
        };
        (to - from).signum() * self.grid.integrate(low, high, work)
    }

    /// The heat of the first magnetisation to `h`.
    pub(super) fn first_loss(&self, h: f64) -> f64 {
        0.5 * self.branch_loss(-h, h)
    }

    /// The energy that is taken up in the first magnetisation to `h`.
    pub(super) fn first_storage(&self, h: f64) -> f64 {
        let last_cell = self.grid.nodes.len() - 2;
        let work = |h: f64, x: &Place| {
            let mirror = self.grid.place(last_cell - x.cell, -h);
            h * (2.0 * (self.strip(x, x) - self.strip(x, &mirror)) + self.reversible(x).1)
        };
        self.grid.integrate(0.0, h.abs(), work) - self.first_loss(h)
    }
}

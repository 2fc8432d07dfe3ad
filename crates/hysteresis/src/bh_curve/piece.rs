//! The cubic H(B) between two knots.

use super::Knots;
use crate::{Error, roots};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Piece {
    /// The flux density at the left knot.
    pub(super) b: f64,
    /// Coefficients of H in rising powers of the distance from that knot.
    c: [f64; 4],
    /// ∫H dB up to that knot.
    energy: f64,
}

impl Piece {
    pub(super) fn new(knots: &Knots, index: usize, energy: f64) -> Self {
        let width = knots.b[index + 1] - knots.b[index];
        let secant = (knots.h[index + 1] - knots.h[index]) / width;
        let (left, right) = (knots.dh_db[index], knots.dh_db[index + 1]);
        let square = (3.0 * secant - 2.0 * left - right) / width;
        let cube = (left + right - 2.0 * secant) / (width * width);
        Self {
            b: knots.b[index],
            c: [knots.h[index], left, square, cube],
            energy,
        }
    }

    /// H and dH/dB.
    #[inline]
    pub(super) fn field(&self, b: f64) -> (f64, f64) {
        let (x, [c0, c1, c2, c3]) = (b - self.b, self.c);
        (
            c0 + x * (c1 + x * (c2 + x * c3)),
            c1 + x * (2.0 * c2 + x * 3.0 * c3),
        )
    }

    /// B and dB/dH, given the right knot.
    pub(super) fn flux_density(&self, h: f64, end_b: f64, end_h: f64) -> Result<(f64, f64), Error> {
        let secant = (end_h - self.c[0]) / (end_b - self.b);
        let start = self.b + (h - self.c[0]) / secant;
        roots::solve_scalar(h, start, 0.0, |b| {
            // Outside its interval the cubic may turn back, so go on in a straight line.
            let inside = b.clamp(self.b, end_b);
            let (value, slope) = self.field(inside);
            let polished = inside + (h - value) / slope;
            Ok((value + slope * (b - inside), slope, (polished, 1.0 / slope)))
        })
    }

    pub(super) fn energy(&self, b: f64) -> f64 {
        let (x, [c0, c1, c2, c3]) = (b - self.b, self.c);
        self.energy + x * (c0 + x * (c1 / 2.0 + x * (c2 / 3.0 + x * c3 / 4.0)))
    }
}

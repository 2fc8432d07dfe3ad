//! The time-invariant operator that decouples the harmonics, and the scales that it gives the rows.

use linsolve::{Matrix, Structure};
use num_complex::Complex64;
use timeint::{Dae, FrozenDae, Weights};

use crate::cycle::Cycle;
use crate::grid::Grid;
use crate::{Counts, Error};

const OF_G: Weights = Weights::new(0.0, 1.0);
const OF_Q: Weights = Weights::new(1.0, 0.0);
/// ∂g alone may be singular, so the mean's scale includes this share of the alternating terms.
const SWING_SHARE: f64 = 1e-4;
/// An unknown's amplitude counts as at least this share of the largest.
const LEAST_AMPLITUDE: f64 = 1e-9;

/// Constant stand-ins G and Q for ∂g/∂x and ∂q/∂x.
pub(crate) struct Averaged {
    pub g: Matrix,
    pub q: Matrix,
}

/// The size of row i at the harmonic γ is (`g[i]` + |γ| `q[i]`), or the root of that.
pub(crate) struct Scales {
    g: Vec<f64>,
    q: Vec<f64>,
    /// The size of the alternating terms.
    swing: Vec<f64>,
    is_root: bool,
}

/// What holds for a sum of two matrices.
fn common(a: Structure, b: Structure) -> Structure {
    match (a, b) {
        (Structure::PositiveSemidefinite, other) | (other, Structure::PositiveSemidefinite) => {
            other
        }
        _ if a == b => a,
        _ => Structure::General,
    }
}

impl Averaged {
    pub(crate) fn new<P: Dae + ?Sized>(problem: &P, t: f64) -> Result<Self, Error> {
        let g = problem.matrix().map_err(Error::at(t))?;
        if g.size() != problem.size() {
            return Err(Error::Invalid(format!(
                "the problem has {} unknowns but its matrix has size {}",
                problem.size(),
                g.size()
            )));
        }
        Ok(Self { q: g.clone(), g })
    }

    /// Takes the mean of the Jacobians at up to `most` equally spaced times.
    pub(crate) fn average<P: Dae + ?Sized>(
        &mut self,
        cycle: &Cycle<P>,
        most: usize,
        counts: &mut Counts,
    ) -> Result<(), Error> {
        let count = cycle.rows().min(most);
        let mut term = self.g.clone();
        let mut structure = Structure::PositiveSemidefinite;
        for (sum, weights) in [(&mut self.g, OF_G), (&mut self.q, OF_Q)] {
            sum.values_mut().fill(0.0);
            for k in (0..count).map(|k| k * cycle.rows() / count) {
                let at = cycle.point(k);
                counts.jacobians += 1;
                cycle
                    .problem
                    .jacobian(at, cycle.before(k), weights, &mut term)
                    .map_err(Error::at(at.t))?;
                structure = common(structure, term.structure());
                sum.values_mut()
                    .iter_mut()
                    .zip(term.values())
                    .for_each(|(sum, term)| *sum += term / count as f64);
            }
            sum.set_border(term.border());
        }
        self.declare(structure);
        Ok(())
    }

    /// Takes the matrices of the problem with frozen laws.
    pub(crate) fn freeze<S>(
        &mut self,
        laws: &dyn FrozenDae<S>,
        slopes: &[f64],
        t: f64,
        counts: &mut Counts,
    ) -> Result<(), Error> {
        counts.jacobians += 2;
        laws.frozen_matrix(slopes, OF_G, &mut self.g)
            .map_err(Error::at(t))?;
        laws.frozen_matrix(slopes, OF_Q, &mut self.q)
            .map_err(Error::at(t))?;
        self.declare(common(self.g.structure(), self.q.structure()));
        Ok(())
    }

    fn declare(&mut self, structure: Structure) {
        self.g.set_structure(structure);
        self.q.set_structure(structure);
    }

    /// Roots of the diagonal, which make the norm of a field's residual close to an energy norm.
    pub(crate) fn diagonal_scales(&self, omega: f64) -> Scales {
        let diagonal = |matrix: &Matrix| {
            (0..matrix.size())
                .map(|i| matrix.get(i, i).abs())
                .collect::<Vec<_>>()
        };
        let (mut g, q) = (diagonal(&self.g), diagonal(&self.q));
        let whole: Vec<f64> = g.iter().zip(&q).map(|(g, q)| g + omega * q).collect();
        // A constraint has no diagonal until its neighbours are eliminated.
        for i in (0..g.len()).filter(|&i| whole[i] == 0.0) {
            let neighbours = self
                .g
                .pattern()
                .row(i)
                .iter()
                .map(|&j| j as usize)
                .filter(|&j| whole[j] > 0.0);
            g[i] = neighbours
                .map(|j| {
                    (self.g.get(i, j).abs() + omega * self.q.get(i, j).abs()).powi(2) / whole[j]
                })
                .sum();
        }
        Scales {
            g,
            swing: q.iter().map(|q| omega * q).collect(),
            q,
            is_root: true,
        }
    }

    /// The size of each row's terms for the waveforms `x` and `g`, which no choice of units alters.
    pub(crate) fn term_scales(&self, x: &[f64], g: &[f64]) -> Scales {
        let size = self.g.size();
        let mut peaks = amplitudes(x, size);
        if peaks.iter().all(|&peak| peak == 0.0) {
            peaks.fill(1.0);
        }
        let terms = |matrix: &Matrix| {
            let pattern = matrix.pattern();
            let row = |i: usize| {
                pattern
                    .row(i)
                    .iter()
                    .zip(&matrix.values()[pattern.row_starts()[i]..])
            };
            (0..size)
                .map(|i| {
                    row(i)
                        .map(|(&j, value)| value.abs() * peaks[j as usize])
                        .sum()
                })
                .collect()
        };
        Scales {
            g: terms(&self.g),
            q: terms(&self.q),
            swing: amplitudes(g, size),
            is_root: false,
        }
    }
}

/// The peak of each of `size` unknowns over the rows of `x`.
pub(crate) fn amplitudes(x: &[f64], size: usize) -> Vec<f64> {
    let largest = x.iter().fold(0.0, |peak, x| x.abs().max(peak));
    let mut peaks = vec![LEAST_AMPLITUDE * largest; size];
    for row in x.chunks(size) {
        peaks
            .iter_mut()
            .zip(row)
            .for_each(|(peak, x)| *peak = peak.max(x.abs()));
    }
    peaks
}

impl Scales {
    /// The factor that brings a row to unit size at the angular frequency `rate`.
    pub(crate) fn weight(&self, row: usize, rate: f64) -> f64 {
        self.invert(self.g[row] + rate * self.q[row])
    }

    fn invert(&self, scale: f64) -> f64 {
        match (scale > 0.0, self.is_root) {
            (false, _) => 1.0,
            (true, true) => 1.0 / scale.sqrt(),
            (true, false) => 1.0 / scale,
        }
    }

    /// The weight of every harmonic of every row.
    pub(crate) fn weights(&self, grid: &Grid) -> Vec<f64> {
        let omega = grid.clock.omega();
        let of_harmonic = |(index, symbol): (usize, &Complex64)| {
            let rate = symbol.norm();
            (0..grid.size).map(move |row| match grid.orders[index] {
                0 if grid.conserved.contains(&row) => self.weight(row, omega),
                0 => self.invert(self.g[row] + SWING_SHARE * self.swing[row]),
                _ => self.weight(row, rate),
            })
        };
        grid.symbols
            .iter()
            .enumerate()
            .flat_map(of_harmonic)
            .collect()
    }
}

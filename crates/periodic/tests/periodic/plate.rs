//! Half of a steel plate 3.2 mm thick in finite differences: dB/dt = H″/σ, with H given on its face.

use std::sync::Arc;

use hysteresis::MU0;
use linsolve::{Matrix, Pattern};
use nonlinear::{MaterialPoints, ModelError};
use timeint::{Dae, FrozenDae, Point, Sample, Weights};

use crate::OMEGA;

pub(crate) const CONDUCTIVITY: f64 = 7.505e6;
pub(crate) const HALF_THICKNESS: f64 = 1.6e-3;

/// The steel of TEAM problem 10 (Bíró, Koczka and Preis, Table I), as H in A/m and B in T.
const H: [f64; 27] = [
    0.0, 16.0, 30.0, 54.0, 93.0, 143.0, 191.0, 210.0, 222.0, 233.0, 247.0, 258.0, 272.0, 289.0,
    313.0, 342.0, 377.0, 433.0, 509.0, 648.0, 933.0, 1228.0, 1934.0, 2913.0, 4993.0, 7189.0,
    9423.0,
];
const B: [f64; 27] = [
    0.0, 0.0025, 0.005, 0.0125, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1,
    1.2, 1.3, 1.4, 1.5, 1.55, 1.6, 1.65, 1.7, 1.75, 1.8,
];

/// An odd function of straight lines through a table, and its slope.
fn join(inputs: &[f64], outputs: &[f64], input: f64) -> (f64, f64) {
    let k = inputs
        .partition_point(|&knot| knot <= input.abs())
        .clamp(1, inputs.len() - 1);
    let slope = (outputs[k] - outputs[k - 1]) / (inputs[k] - inputs[k - 1]);
    (
        (outputs[k] + slope * (input.abs() - inputs[k])).copysign(input),
        slope,
    )
}

/// The unknowns are H at the centres of equal cells, from the face to the middle.
pub(crate) struct Plate {
    cells: usize,
    amplitude: f64,
    pub bias: f64,
    pattern: Arc<Pattern>,
}

impl Plate {
    pub(crate) fn new(cells: usize, amplitude: f64) -> Self {
        let band =
            (0..cells).flat_map(|i| (i.saturating_sub(1)..cells.min(i + 2)).map(move |j| (i, j)));
        Self {
            cells,
            amplitude,
            bias: 0.0,
            pattern: Arc::new(Pattern::from_entries(cells, band).unwrap()),
        }
    }

    fn width(&self) -> f64 {
        HALF_THICKNESS / self.cells as f64
    }

    fn face(&self, t: f64) -> f64 {
        self.bias + self.amplitude * (OMEGA * t).sin()
    }

    /// The current density on the outer side of a cell, for the field `face` on the face.
    fn current(&self, face: f64, h: &[f64], cell: usize) -> f64 {
        match cell {
            0 => 2.0 * (h[0] - face) / self.width(),
            _ if cell == self.cells => 0.0,
            _ => (h[cell] - h[cell - 1]) / self.width(),
        }
    }

    fn diffuse(&self, face: f64, h: &[f64], g: &mut [f64]) {
        for (cell, g) in g.iter_mut().enumerate() {
            *g = (self.current(face, h, cell) - self.current(face, h, cell + 1))
                / (CONDUCTIVITY * self.width());
        }
    }

    /// The eddy loss in W/m³.
    pub(crate) fn loss(&self, at: Sample<Vec<f64>>) -> f64 {
        let share = |cell| if cell == 0 { 0.5 } else { 1.0 } / self.cells as f64;
        (0..self.cells)
            .map(|cell| {
                share(cell) * self.current(self.face(at.t), at.x, cell).powi(2) / CONDUCTIVITY
            })
            .sum()
    }

    /// B in T, averaged over the thickness.
    pub(crate) fn flux_density(&self, at: Sample<Vec<f64>>) -> f64 {
        at.x.iter().map(|&h| join(&H, &B, h).0).sum::<f64>() / self.cells as f64
    }
}

impl Dae for Plate {
    /// dB/dH in each cell.
    type State = Vec<f64>;

    fn size(&self) -> usize {
        self.cells
    }

    fn initial_state(&self) -> Vec<f64> {
        vec![MU0; self.cells]
    }

    fn evaluate(
        &self,
        t: f64,
        h: &[f64],
        _: &Vec<f64>,
        to: &mut Vec<f64>,
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        for ((b, slope), &h) in q.iter_mut().zip(to).zip(h) {
            (*b, *slope) = join(&H, &B, h);
        }
        self.diffuse(self.face(t), h, g);
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        Ok(Matrix::zeros(self.pattern.clone()))
    }

    fn jacobian(
        &self,
        at: Point<Vec<f64>>,
        _: &Vec<f64>,
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        self.frozen_matrix(at.state, weights, out)
    }

    fn directional(
        &self,
        at: Point<Vec<f64>>,
        _: &Vec<f64>,
        v: &[f64],
        dq: &mut [f64],
        dg: &mut [f64],
    ) -> Result<(), ModelError> {
        (0..self.cells).for_each(|i| dq[i] = at.state[i] * v[i]);
        self.diffuse(0.0, v, dg);
        Ok(())
    }

    /// Against the dB/dt of a 1 T sine.
    fn relative_residual(&self, _: &Vec<f64>, _: Weights, residual: &[f64]) -> Option<f64> {
        Some((residual.iter().map(|r| r * r).sum::<f64>() / self.cells as f64).sqrt() / OMEGA)
    }

    fn energy_slope(&self, _: Weights, residual: &[f64], step: &[f64]) -> Option<f64> {
        Some(residual.iter().zip(step).map(|(r, step)| r * step).sum())
    }

    fn has_history(&self) -> bool {
        false
    }

    fn frozen(&self) -> Option<&dyn FrozenDae<Vec<f64>>> {
        Some(self)
    }
}

impl MaterialPoints for Plate {
    fn count(&self) -> usize {
        self.cells
    }

    fn inputs(&self, _: f64, h: &[f64], out: &mut [[f64; 3]]) {
        out.iter_mut()
            .zip(h)
            .for_each(|(out, &h)| *out = [h, 0.0, 0.0]);
    }

    fn curve(&self, _: usize, h: f64) -> Result<(f64, f64), ModelError> {
        Ok(join(&H, &B, h))
    }

    fn inverse_curve(&self, _: usize, b: f64) -> Result<f64, ModelError> {
        Ok(join(&B, &H, b).0)
    }

    fn slope_range(&self, _: usize) -> (f64, f64) {
        (MU0, 0.1 / 11.0)
    }
}

impl FrozenDae<Vec<f64>> for Plate {
    fn slopes(&self, state: &Vec<f64>, out: &mut [f64]) {
        out.copy_from_slice(state);
    }

    fn evaluate_frozen(
        &self,
        slopes: &[f64],
        t: f64,
        h: &[f64],
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        (0..self.cells).for_each(|i| q[i] = slopes[i] * h[i]);
        self.diffuse(self.face(t), h, g);
        Ok(())
    }

    fn frozen_matrix(
        &self,
        slopes: &[f64],
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        let link = weights.g / (CONDUCTIVITY * self.width().powi(2));
        out.values_mut().fill(0.0);
        out.add(0, 0, 2.0 * link)?;
        for (i, slope) in slopes.iter().enumerate() {
            out.add(i, i, weights.q * slope)?;
            if i > 0 {
                for (row, column, sign) in [
                    (i, i, 1.0),
                    (i - 1, i - 1, 1.0),
                    (i, i - 1, -1.0),
                    (i - 1, i, -1.0),
                ] {
                    out.add(row, column, sign * link)?;
                }
            }
        }
        out.set_structure(linsolve::Structure::PositiveSemidefinite);
        Ok(())
    }
}

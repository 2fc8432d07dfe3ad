//! A field problem in miniature, with every hook that a large one uses: half a lamination in the
//! vector potential, driven by the field at its surface. Its outer cells do not conduct.

use std::sync::Arc;

use hysteresis::{History, ScalarMaterial, ScalarResponse};
use timeint::{
    Dae, FrozenDae, MaterialPoints, Matrix, ModelError, Pattern, Point, Structure, Weights,
};

pub(crate) const CELLS: usize = 6;
const WIDTH: f64 = 1.5e-4;
const CONDUCTIVITY: f64 = 2e6;
const PEAK: f64 = 300.0;

/// H = 200 B + 40 B³ + 300 s, where s follows B but is held within ±0.2 T.
pub(crate) struct Stop;

#[derive(Clone)]
pub(crate) struct StopState([f64; 2]);

impl History for StopState {
    fn save(&self, out: &mut Vec<f64>) {
        out.extend(self.0);
    }

    fn load(words: &mut &[f64]) -> Result<Self, hysteresis::Error> {
        Ok(Self([0; 2].map(|_| {
            words.split_off_first().copied().unwrap_or(f64::NAN)
        })))
    }
}

impl ScalarMaterial for Stop {
    type State = StopState;

    fn demagnetised(&self) -> StopState {
        StopState([0.0; 2])
    }

    fn field(
        &self,
        from: &StopState,
        b: f64,
    ) -> Result<ScalarResponse<StopState>, hysteresis::Error> {
        let stop = (from.0[1] + b - from.0[0]).clamp(-0.2, 0.2);
        let h = 200.0 * b + 40.0 * b * b * b + 300.0 * stop;
        let slope = 200.0 + 120.0 * b * b + if stop.abs() < 0.2 { 300.0 } else { 0.0 };
        Ok(ScalarResponse::new(b, h, slope, StopState([b, stop])))
    }
}

pub(crate) struct Lamination<M> {
    material: M,
    pattern: Arc<Pattern>,
}

#[derive(Clone)]
pub(crate) struct Cells<S> {
    pub(crate) histories: Vec<S>,
    slopes: [f64; CELLS],
    peak: f64,
}

/// The flux density in each cell.
pub(crate) fn flux_densities(x: &[f64]) -> [f64; CELLS] {
    std::array::from_fn(|i| (x[i] - if i > 0 { x[i - 1] } else { 0.0 }) / WIDTH)
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

fn conductance(node: usize) -> f64 {
    f64::from(node < CELLS - 2) * CONDUCTIVITY * WIDTH
}

fn assemble(t: f64, x: &[f64], h: [f64; CELLS], q: &mut [f64], g: &mut [f64]) {
    let surface = PEAK * (100.0 * std::f64::consts::PI * t).sin();
    for i in 0..CELLS {
        q[i] = conductance(i) * x[i];
        g[i] = h[i] - h.get(i + 1).unwrap_or(&surface);
    }
}

impl<M: ScalarMaterial> Lamination<M> {
    pub(crate) fn new(material: M) -> Self {
        let band = (0..CELLS).flat_map(|i| (i.max(1) - 1..CELLS.min(i + 2)).map(move |j| (i, j)));
        let pattern = Arc::new(Pattern::from_entries(CELLS, band).unwrap());
        Self { material, pattern }
    }
}

impl<M: ScalarMaterial> Dae for Lamination<M> {
    type State = Cells<M::State>;

    fn size(&self) -> usize {
        CELLS
    }

    fn initial_state(&self) -> Self::State {
        Cells {
            histories: vec![self.material.demagnetised(); CELLS],
            slopes: [0.0; CELLS],
            peak: 0.0,
        }
    }

    fn evaluate(
        &self,
        t: f64,
        x: &[f64],
        from: &Self::State,
        to: &mut Self::State,
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        let (b, mut h) = (flux_densities(x), [0.0; CELLS]);
        for i in 0..CELLS {
            let response = self.material.field(&from.histories[i], b[i]);
            let response = response.map_err(ModelError::recoverable)?;
            (h[i], to.slopes[i], to.histories[i]) = (response.h, response.slope, response.state);
        }
        to.peak = from.peak.max(largest(&b));
        assemble(t, x, h, q, g);
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        Ok(Matrix::zeros(self.pattern.clone()))
    }

    fn jacobian(
        &self,
        at: Point<'_, Self::State>,
        _: &Self::State,
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        self.frozen_matrix(&at.state.slopes, weights, out)
    }

    fn relative_residual(&self, _: &Self::State, _: Weights, residual: &[f64]) -> Option<f64> {
        Some(largest(residual) / PEAK)
    }

    fn energy_slope(&self, _: Weights, residual: &[f64], step: &[f64]) -> Option<f64> {
        Some(residual.iter().zip(step).map(|(r, s)| r * s).sum())
    }

    fn relative_error(&self, at: Point<'_, Self::State>, error: &[f64]) -> Option<f64> {
        Some(largest(&flux_densities(error)) / at.state.peak)
    }

    fn frozen(&self) -> Option<&dyn FrozenDae<Self::State>> {
        Some(self)
    }

    fn save_state(&self, state: &Self::State, out: &mut Vec<f64>) -> Result<(), ModelError> {
        out.push(state.peak);
        state.histories.iter().for_each(|history| history.save(out));
        Ok(())
    }

    fn load_state(&self, mut words: &[f64]) -> Result<Self::State, ModelError> {
        let mut state = self.initial_state();
        state.peak = *words.split_off_first().ok_or(ModelError::fatal("empty"))?;
        for history in &mut state.histories {
            *history = History::load(&mut words).map_err(ModelError::fatal)?;
        }
        Ok(state)
    }
}

impl<M: ScalarMaterial> MaterialPoints for Lamination<M> {
    fn count(&self) -> usize {
        CELLS
    }

    fn inputs(&self, _: f64, x: &[f64], out: &mut [[f64; 3]]) {
        out.copy_from_slice(&flux_densities(x).map(|b| [b, 0.0, 0.0]));
    }

    fn curve(&self, _: usize, b: f64) -> Result<(f64, f64), ModelError> {
        let response = self.material.field(&self.material.demagnetised(), b);
        response.map(|r| (r.h, r.slope)).map_err(ModelError::fatal)
    }

    fn inverse_curve(&self, _: usize, h: f64) -> Result<f64, ModelError> {
        let response = self.material.flux_density(&self.material.demagnetised(), h);
        response.map(|r| r.b).map_err(ModelError::fatal)
    }

    /// That of [`Stop`] up to 1.5 T.
    fn slope_range(&self, _: usize) -> (f64, f64) {
        (200.0, 770.0)
    }
}

impl<M: ScalarMaterial> FrozenDae<Cells<M::State>> for Lamination<M> {
    fn slopes(&self, state: &Cells<M::State>, out: &mut [f64]) {
        out.copy_from_slice(&state.slopes);
    }

    fn evaluate_frozen(
        &self,
        slopes: &[f64],
        t: f64,
        x: &[f64],
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        let b = flux_densities(x);
        assemble(t, x, std::array::from_fn(|i| slopes[i] * b[i]), q, g);
        Ok(())
    }

    fn frozen_matrix(
        &self,
        slopes: &[f64],
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        out.values_mut().fill(0.0);
        for (i, slope) in slopes.iter().enumerate() {
            let stiffness = weights.g * slope / WIDTH;
            out.add(i, i, stiffness + weights.q * conductance(i))?;
            if i > 0 {
                out.add(i - 1, i - 1, stiffness)?;
                out.add(i - 1, i, -stiffness)?;
                out.add(i, i - 1, -stiffness)?;
            }
        }
        out.set_structure(match weights.q < 0.0 {
            true => Structure::Symmetric,
            false => Structure::PositiveSemidefinite,
        });
        Ok(())
    }
}

//! The three quantities that the paper follows in time.

use std::f64::consts::TAU;

use fem::{Problem, State};
use hysteresis::Material;
use periodic::Solution;
use serde::Serialize;
use timeint::Sample;

use super::{PERIOD, SAMPLES};
use crate::{Result, Table, team};

/// The sides in m of the centre plate's section in the octant, and its midpoints along each.
const SECTION: [f64; 2] = [1.6e-3, 25e-3];
const MIDPOINTS: [usize; 2] = [32, 50];

/// Waveforms at the time steps.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Signals {
    /// The times in s.
    #[serde(rename = "time_s")]
    pub times: Vec<f64>,
    /// The coil's current in A.
    #[serde(rename = "current_A")]
    pub current: Vec<f64>,
    /// B1, the mean flux density in the middle of the centre plate, in T.
    #[serde(rename = "b1_T")]
    pub flux_density: Vec<f64>,
    /// The eddy loss of all plates in W.
    #[serde(rename = "loss_W")]
    pub loss: Vec<f64>,
}

impl Signals {
    /// Appends one moment.
    pub fn record(&mut self, problem: &Problem, sample: Sample<State>) -> Result {
        let fields = problem.fields(sample)?;
        self.times.push(sample.t);
        self.current.push(fields.current("coil")?);
        self.flux_density.push(fields.mean_flux_density("S1")?);
        self.loss.push(fields.eddy_loss());
        Ok(())
    }

    /// One period of a solution, with both of its ends.
    pub fn of(problem: &Problem, solution: &Solution<State>) -> Result<Self> {
        let mut signals = Self::default();
        for sample in solution.samples().chain([solution.end()]) {
            signals.record(problem, sample)?;
        }
        Ok(signals)
    }

    /// The same for the time-harmonic approximation. Its B is H times the permeability at the
    /// peak, whereas [`fem::Fields`] would put the sinusoidal H through the true law.
    pub fn of_harmonic(problem: &Problem, solution: &Solution<State>) -> Result<Self> {
        let steel = team::steel_curve()?;
        let quarter = solution.samples().nth(SAMPLES / 4);
        let cosine = problem.fields(solution.start())?;
        let sine = problem.fields(quarter.ok_or("the period has too few samples")?)?;
        let (count, mut parts) = (MIDPOINTS[0] * MIDPOINTS[1], [0.0; 2]);
        for index in 0..count {
            let place = [index % MIDPOINTS[0], index / MIDPOINTS[0]];
            let [x, y] = [0, 1].map(|k| SECTION[k] * (place[k] as f64 + 0.5) / MIDPOINTS[k] as f64);
            // On the mirror plane H has no other component.
            let h = [cosine.at([x, y, 0.0])?.h.z, sine.at([x, y, 0.0])?.h.z];
            let peak = h[0].hypot(h[1]).max(1e-9);
            let permeability = steel.flux_density(&(), [peak, 0.0, 0.0].into())?.b.x / peak;
            parts = [0, 1].map(|k| parts[k] + permeability * h[k] / count as f64);
        }
        let mut signals = Self::of(problem, solution)?;
        let phases = signals.times.iter().map(|t| TAU * t / PERIOD);
        let flux_density: Vec<f64> = phases
            .map(|phase| parts[0] * phase.cos() + parts[1] * phase.sin())
            .collect();
        // The section's normal may point either way.
        let pairs = flux_density.iter().zip(&signals.flux_density);
        let sign = pairs.map(|(a, b)| a * b).sum::<f64>().signum();
        signals.flux_density = flux_density.iter().map(|b| sign * b).collect();
        Ok(signals)
    }

    /// The current, B1 and the loss.
    pub fn quantities(&self) -> [&[f64]; 3] {
        [&self.current, &self.flux_density, &self.loss]
    }

    fn select(&self, indices: impl Iterator<Item = usize> + Clone) -> Self {
        let pick = |values: &[f64]| indices.clone().map(|k| values[k]).collect();
        let [current, flux_density, loss] = self.quantities().map(pick);
        Self {
            times: pick(&self.times),
            current,
            flux_density,
            loss,
        }
    }

    /// The last period, with both of its ends.
    pub fn last_period(&self) -> Self {
        self.select(self.times.len().saturating_sub(SAMPLES + 1)..self.times.len())
    }

    /// The values at whole periods.
    pub fn once_a_period(&self) -> Self {
        self.select((0..self.times.len()).step_by(SAMPLES))
    }

    /// Each quantity's largest deviation from `reference` in the last period, as a share of its peak.
    pub fn deviations(&self, reference: &Self) -> [f64; 3] {
        let (ours, theirs) = (self.last_period(), reference.last_period());
        [0, 1, 2].map(|k| deviation(ours.quantities()[k], theirs.quantities()[k]))
    }

    /// The largest difference of the loss between the last two half periods, as a share of its peak.
    pub fn loss_asymmetry(&self) -> f64 {
        let loss = self.last_period().loss;
        deviation(&loss, &loss[loss.len() / 2..])
    }

    /// The waveforms as columns.
    pub fn table(&self) -> Table {
        Table::from_columns(&[
            ("time_s", &self.times),
            ("current_A", &self.current),
            ("b1_T", &self.flux_density),
            ("loss_W", &self.loss),
        ])
    }
}

pub(super) fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

fn deviation(values: &[f64], reference: &[f64]) -> f64 {
    let differences: Vec<f64> = values.iter().zip(reference).map(|(a, b)| a - b).collect();
    peak(&differences) / peak(reference).max(f64::MIN_POSITIVE)
}

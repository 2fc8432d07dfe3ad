//! TEAM problem 10 on a sinusoidal voltage, after O. Bíró, G. Koczka and K. Preis.

pub mod figures;
mod signals;
pub mod tables;

use std::collections::BTreeMap;

use fem::{Boundary, Formulation, Medium, Model, Problem, Waveform};
use hysteresis::Linear;
use mesh::{Axis, Mesh};
use serde::Serialize;
use timeint::Newton;

pub use signals::Signals;

use crate::Result;
use crate::team::{self, team10};

/// The period in s.
pub const PERIOD: f64 = 0.02;
/// The time steps in one period.
pub const SAMPLES: usize = 40;

/// Grid lines in mm along x, y and z, beside those of the plates and the coil. The last ends the air.
const COARSE_LINES: [&[f64]; 3] = [&[8.0, 140.0, 400.0], &[30.0, 300.0], &[68.0, 100.0, 300.0]];

/// A few hundred hexahedra, on which twenty periods take half a minute. The plates are one cell
/// thick; [`team10::grid`] resolves their skin.
pub fn coarse_grid() -> Result<Mesh> {
    let mut grid = team10::outline(COARSE_LINES.map(|lines| 1e-3 * lines[lines.len() - 1]));
    for (axis, lines) in [Axis::X, Axis::Y, Axis::Z].into_iter().zip(COARSE_LINES) {
        let metres = std::iter::once(&0.0).chain(lines).map(|line| 1e-3 * line);
        grid = grid.lines(axis, &metres.collect::<Vec<_>>());
    }
    Ok(grid.build()?)
}

fn model(mesh: &Mesh, steel: Medium) -> Model {
    let model = team10::model(mesh.clone(), steel)
        .formulation(Formulation::TPhi)
        .order(2);
    match mesh.surface("outer") {
        Ok(_) => model.boundary("outer", Boundary::FluxNormal),
        Err(_) => model,
    }
}

/// The paper's problem, for a voltage amplitude in V and the coil's resistance in Ω.
pub fn problem(mesh: &Mesh, voltage: f64, resistance: f64) -> Result<Problem> {
    let coil = team::coil(mesh)
        .resistance(resistance)
        .voltage(Waveform::sine(voltage, 1.0 / PERIOD));
    Ok(model(mesh, team::steel()?).coil("coil", coil).build()?)
}

/// The coil's static inductance in H, with the steel's permeability at 1 T.
pub fn inductance(mesh: &Mesh) -> Result<f64> {
    let problem = model(mesh, Linear::new(2327.0)?.into())
        .coil("coil", team::coil(mesh).current(1.0))
        .build()?;
    let solution = timeint::steady(&problem, &mut Newton::new(), 0.0)?;
    Ok(problem.fields(solution.sample())?.inductance("coil")?)
}

/// What one method found, and what that cost.
#[derive(Clone, Debug, Serialize)]
pub struct Outcome {
    /// The waveforms: one period, or all that were stepped through.
    #[serde(skip)]
    pub signals: Signals,
    /// Nonlinear iterations.
    pub iterations: usize,
    /// Time steps.
    pub steps: usize,
    /// Factorisations.
    pub factorisations: usize,
    /// Applications of a factor, one in each iteration of a linear solver.
    pub substitutions: usize,
    /// The solver's wall time, without that for the waveforms.
    pub seconds: f64,
    /// The most memory that the process has held so far, where the system tells.
    pub peak_bytes: Option<u64>,
}

impl Outcome {
    /// That of time stepping.
    pub fn of_steps(signals: Signals, counts: timeint::Counts, seconds: f64) -> Self {
        Self {
            signals,
            iterations: counts.iterations,
            steps: counts.steps,
            factorisations: counts.factorisations,
            substitutions: counts.substitutions,
            seconds,
            peak_bytes: peak_bytes(),
        }
    }

    /// That of a periodic solve.
    pub fn of_solve(signals: Signals, report: &periodic::Report, seconds: f64) -> Self {
        Self {
            signals,
            iterations: report.iterations,
            steps: report.counts.steps,
            factorisations: report.counts.factorisations,
            substitutions: report.counts.substitutions,
            seconds,
            peak_bytes: peak_bytes(),
        }
    }

    /// The time of one period of steps, in s.
    pub fn seconds_per_period(&self) -> f64 {
        self.seconds * SAMPLES as f64 / self.steps as f64
    }
}

fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM:"))?;
    Some(1024 * line.split_whitespace().nth(1)?.parse::<u64>().ok()?)
}

/// A way to the steady state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    /// Our default periodic method
    Periodic,
    /// The same with a tenth of the resistance
    Tenth,
    /// Three periods of our fastest time stepping, by Newton's method
    Newton,
    /// The paper's nonlinear time-harmonic approximation
    Nth,
    /// The paper's time-domain fixed point
    Tdfp,
    /// The same with a tighter test
    Tight,
    /// The paper's time stepping, by the secant iteration
    Ts,
    /// Three more periods after ts, with each step solved to 10⁻⁶; without ts, all periods so
    Settled,
}

impl Part {
    /// Its name in tables and legends.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Tenth => "periodic, tenth of R",
            Self::Newton => "Newton steps",
            Self::Nth => "NTH",
            Self::Tdfp => "TDFP",
            Self::Tight => "TDFP, tight",
            Self::Ts => "TS",
            Self::Settled => "settled",
        }
    }
}

/// The methods' outcomes at one voltage.
#[derive(Clone, Debug)]
pub struct Case {
    /// The amplitude in V.
    pub voltage: f64,
    /// The parts that have been run.
    pub outcomes: BTreeMap<Part, Outcome>,
}

impl Case {
    /// The work and the last period of each part.
    pub fn summary(&self) -> serde_json::Value {
        let last_periods: BTreeMap<_, _> = self
            .outcomes
            .iter()
            .map(|(part, outcome)| (part, outcome.signals.last_period()))
            .collect();
        serde_json::json!({
            "voltage_V": self.voltage,
            "work": self.outcomes,
            "last_period": last_periods,
        })
    }
}

//! One discharge, with its account of energy.

use fem::{EnergyBalance, Fields, Problem, State};
use timeint::{Counts, Flow, Integrator, Method, Snapshot, Steps};

use super::Supply;
use crate::{Result, Table};

/// A run has blown up when the voltage is this many times its first value.
const BLOW_UP: f64 = 100.0;

/// The waveforms of a discharge, with a value at the start and after each step.
#[derive(Debug, Default)]
pub struct Discharge {
    /// The times in s.
    pub time: Vec<f64>,
    /// The capacitor's voltage in V.
    pub voltage: Vec<f64>,
    /// The coil's current in A.
    pub current: Vec<f64>,
    /// The capacitor's energy in J.
    pub electric: Vec<f64>,
    /// The energy in J that the field and the core hold.
    pub magnetic: Vec<f64>,
    /// The heat of the resistance so far, in J.
    pub joule: Vec<f64>,
    /// The heat of hysteresis so far, in J.
    pub hysteresis: Vec<f64>,
    /// The sum of the four energies in J.
    pub total: Vec<f64>,
    /// The library's own account, which sums the Joule power by the trapezoidal rule.
    pub balance: EnergyBalance,
    /// The solution at the largest current.
    pub peak: Option<Snapshot<State>>,
    /// The work, with that of finding consistent initial values.
    pub counts: Counts,
    /// The nonlinear equations solved in each step.
    pub solves: Vec<usize>,
    /// Whether the run was stopped because the voltage had grown a hundredfold.
    pub blew_up: bool,
}

impl Discharge {
    /// Integrates a problem of [`Supply::connect`] to the time `end` in s, with the default solver.
    pub fn run(
        problem: &Problem,
        supply: &Supply,
        method: Method,
        steps: Steps,
        end: f64,
    ) -> Result<Self> {
        let mut integrator = Integrator::new(problem).method(method).steps(steps);
        let mut run = Self::default();
        run.record(supply, &problem.fields(integrator.start(end)?)?)?;
        run.counts = integrator.counts();
        let mut largest = 0.0;
        while let Some(sample) = integrator.step(end)? {
            let fields = problem.fields(sample)?;
            let flow = run.record(supply, &fields)?;
            let current = fields.current("coil")?.abs();
            if current > largest {
                (largest, run.peak) = (current, Some(sample.snapshot()));
            }
            let before = std::mem::replace(&mut run.counts, integrator.counts());
            run.solves.push(run.counts.stages - before.stages);
            if flow == Flow::Stop {
                run.blew_up = true;
                break;
            }
        }
        Ok(run)
    }

    fn record(&mut self, supply: &Supply, fields: &Fields) -> Result<Flow> {
        let (voltage, current) = (fields.voltage("C")?, fields.current("coil")?);
        let joule = self.time.len().checked_sub(1).map_or(0.0, |last| {
            let step = fields.time() - self.time[last];
            let mean = supply.capacitance * (self.voltage[last] - voltage) / step;
            let square = mean_square([self.current[last], current], mean);
            self.joule[last] + supply.resistance * square * step
        });
        let (stored, hysteresis) = (fields.stored_energy(), fields.hysteresis_energy());
        self.time.push(fields.time());
        self.voltage.push(voltage);
        self.current.push(current);
        self.electric.push(supply.energy_at(voltage));
        self.magnetic.push(stored - supply.energy_at(voltage));
        self.joule.push(joule);
        self.hysteresis.push(hysteresis);
        self.total.push(stored + joule + hysteresis);
        self.balance.record(fields);
        let bounded = voltage.abs() <= BLOW_UP * supply.voltage.abs();
        Ok(if bounded { Flow::Continue } else { Flow::Stop })
    }

    /// The largest change of the total energy, as a share of its first value.
    pub fn drift(&self) -> f64 {
        let changes = self.total.iter().map(|sum| sum / self.total[0] - 1.0);
        changes.fold(0.0, |largest, change| change.abs().max(largest))
    }

    /// The mean number of nonlinear equations solved in a step.
    pub fn solves_per_step(&self) -> f64 {
        self.solves.iter().sum::<usize>() as f64 / self.solves.len() as f64
    }

    /// All waveforms, for a CSV file.
    pub fn table(&self) -> Table {
        Table::from_columns(&[
            ("time_s", &self.time),
            ("voltage_V", &self.voltage),
            ("current_A", &self.current),
            ("electric_J", &self.electric),
            ("magnetic_J", &self.magnetic),
            ("joule_J", &self.joule),
            ("hysteresis_J", &self.hysteresis),
            ("total_J", &self.total),
        ])
    }
}

/// The mean square of the parabola with these end values and this mean.
///
/// The capacitor's charge gives the mean current of a step, and so the Joule heat to fourth order.
/// The trapezoidal rule would hide the accuracy of a method of high order behind its own error.
fn mean_square([a, b]: [f64; 2], mean: f64) -> f64 {
    let bulge = mean - 0.5 * (a + b);
    mean * mean + (b - a).powi(2) / 12.0 + bulge * bulge / 5.0
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_mean_square_is_exact_for_a_parabola() {
        // 1 + 3s² on [0, 1] has the mean 2, and its square the mean 1 + 2 + 9/5.
        approx::assert_relative_eq!(super::mean_square([1.0, 4.0], 2.0), 4.8, epsilon = 1e-14);
    }
}

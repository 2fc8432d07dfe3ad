//! One run under Newmark's method, and how far two runs lie apart.

use std::time::Instant;

use fem::Problem;
use hysteresis::Vector3;
use studies::team::{self, team10};
use studies::{Progress, Result};
use timeint::{Counts, Integrator, Method, Solver, Steps};

/// Stand-ins for the paper's P1 to P3, in m: just under the surface of the centre plate, the
/// flange and the web, beside the three sections.
const POINTS: [[f64; 3]; 3] = [
    [1.59e-3, 1e-4, 1e-4],
    [41.9e-3, 1e-4, 63.19e-3],
    [125.29e-3, 1e-4, 1e-4],
];

/// What a run recorded, from t = 0 on.
#[derive(Default)]
pub(crate) struct Transient {
    pub name: &'static str,
    pub times: Vec<f64>,
    /// The mean flux density in S1 to S3, in T.
    pub sections: [Vec<f64>; 3],
    /// The y component of the eddy current density at P1 to P3, in A/m².
    pub eddy_currents: [Vec<f64>; 3],
    /// The flux density of each cell at the end, in T.
    pub last_field: Vec<[f64; 3]>,
    pub counts: Counts,
    /// The time spent in stepping, without that for recording.
    pub seconds: f64,
}

pub(crate) fn simulate(
    name: &'static str,
    problem: &Problem,
    steps: Steps,
    end: f64,
    solver: impl Solver,
) -> Result<Transient> {
    let mut integrator = Integrator::new(problem)
        .method(Method::newmark())
        .steps(steps)
        .solver(solver);
    let mut run = Transient {
        name,
        ..Transient::default()
    };
    let progress = Progress::new(name, 100);
    let mut clock = Instant::now();
    integrator.try_run(end, |sample| {
        run.seconds += clock.elapsed().as_secs_f64();
        let fields = problem.fields(sample)?;
        let means = team::section_means(&fields, &team10::SECTIONS)?;
        run.times.push(sample.t);
        for k in 0..3 {
            run.sections[k].push(means[k]);
            run.eddy_currents[k].push(fields.at(POINTS[k])?.j.y);
        }
        let note = format!("t = {:.1} ms", sample.t * 1e3);
        progress.set((100.0 * sample.t / end) as usize, note);
        clock = Instant::now();
        Ok(timeint::Flow::Continue)
    })?;
    progress.finish();
    run.last_field = problem.fields(integrator.sample())?.cell_values()?.b;
    run.counts = integrator.counts();
    Ok(run)
}

impl Transient {
    pub(crate) fn iterations_per_step(&self) -> f64 {
        self.counts.iterations as f64 / self.counts.steps as f64
    }

    /// The largest difference in T from a run with the same steps: in any section at any step,
    /// and in any cell at the end.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let sections = self.sections.iter().flatten();
        let sections = sections.zip(other.sections.iter().flatten());
        let cells = self.last_field.iter().zip(&other.last_field);
        sections
            .map(|(a, b)| (a - b).abs())
            .chain(cells.map(|(&a, &b)| (Vector3::from(a) - Vector3::from(b)).norm()))
            .fold(0.0, f64::max)
    }

    /// The largest difference of any section from a run with shorter steps, in per cent of that
    /// section's peak, over the time that both cover.
    pub(crate) fn step_error(&self, finer: &Self) -> f64 {
        self.largest_share(finer, |run| &run.sections)
    }

    /// The same for the eddy currents.
    pub(crate) fn eddy_current_step_error(&self, finer: &Self) -> f64 {
        self.largest_share(finer, |run| &run.eddy_currents)
    }

    fn largest_share(&self, finer: &Self, series: fn(&Self) -> &[Vec<f64>; 3]) -> f64 {
        let mut largest: f64 = 0.0;
        for (ours, theirs) in series(self).iter().zip(series(finer)) {
            let peak = theirs.iter().fold(0.0, |peak, value| value.abs().max(peak));
            for (&t, value) in self.times.iter().zip(ours) {
                if let Some(reference) = interpolate(&finer.times, theirs, t) {
                    largest = largest.max(100.0 * (value - reference).abs() / peak);
                }
            }
        }
        largest
    }
}

fn interpolate(times: &[f64], values: &[f64], t: f64) -> Option<f64> {
    let after = times.partition_point(|&time| time < t - 1e-12).max(1);
    let share = (t - times[after - 1]) / (times.get(after)? - times[after - 1]);
    Some(values[after - 1] + share * (values[after] - values[after - 1]))
}

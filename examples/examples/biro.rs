//! Bíró, Koczka and Preis: TEAM problem 10 on a sinusoidal voltage, and three ways to its steady state.
//!
//! ```text
//! S x + d/dt [M(μ) x] = f(t),   x(t + 20 ms) = x(t),   x = (T, Φ, i)
//!
//! cargo run --release --example biro
//! cargo run --release --example biro -- --parts periodic,nth --size 6
//! cargo run --release --example biro -- --full --parts periodic,tenth,newton --voltages 64
//! ```

use std::{path::PathBuf, time::Instant};

use clap::ValueEnum;
use fem::{Problem, State};
use mesh::Mesh;
use nonlinear::{Newton, Secant, Solver};
use periodic::{Derivative, Method, Periodic, Solution};
use serde_json::json;
use studies::biro::{self, Case, Outcome, PERIOD, Part, SAMPLES, Signals, figures, tables};
use studies::{Common, Output, Progress, Result, team::team10};
use timeint::{Flow, Integrator, Snapshot, Steps};

/// The paper ends its iterations once μ changes by less than these shares: on average, and at most.
const MEAN_CHANGE: f64 = 0.01;
const GREATEST_CHANGE: f64 = 0.05;

/// The periodic steady state of TEAM problem 10 by time stepping, by the time-harmonic
/// approximation, by the time-domain fixed point and by our default method.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// The methods to run, in this order [default: all; with --quick periodic,nth,tdfp,ts]
    #[arg(long, value_delimiter = ',')]
    parts: Option<Vec<Part>>,
    /// The amplitudes in V [default: 32,64; with --quick 64]
    #[arg(long, value_delimiter = ',')]
    voltages: Option<Vec<f64>>,
    /// The coil's resistance in Ω [default: 0.36; with --quick 3.6, which shortens the transient]
    #[arg(long)]
    resistance: Option<f64>,
    /// The periods that the part ts steps through [default: 20; with --quick 2]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    periods: Option<u16>,
    /// Take a graded grid with this scale of cells: 6 has 15,000 unknowns, and --full takes 1.8
    #[arg(long)]
    size: Option<f64>,
    /// A Gmsh mesh of the octant in metres, in place of the built-in grid. It names the regions
    /// steel, air and maybe coil, and the surfaces sym_x, sym_y, sym_z, S1 and maybe outer
    #[arg(long, conflicts_with = "size")]
    mesh: Option<PathBuf>,
    /// What the part tight divides the paper's limits on the change of μ by
    #[arg(long, default_value_t = 10.0)]
    tightening: f64,
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let (common, out) = (&flags.common, flags.common.output("biro")?);
    let mesh = match (&flags.mesh, flags.size.or(common.full.then_some(1.8))) {
        (Some(path), _) => Mesh::read(path)?,
        (None, Some(size)) => team10::grid(size)?,
        (None, None) => biro::coarse_grid()?,
    };
    let (few, all) = (
        [Part::Periodic, Part::Nth, Part::Tdfp, Part::Ts],
        Part::value_variants(),
    );
    let parts = flags
        .parts
        .as_deref()
        .unwrap_or(common.pick(&few[..], all, all));
    // The field pictures show the most accurate periodic solution.
    let pictured = [Part::Periodic, Part::Tight, Part::Tdfp]
        .into_iter()
        .find(|part| parts.contains(part));
    let resistance = flags.resistance.unwrap_or(common.pick(3.6, 0.36, 0.36));
    let usual = common.pick(&[64.0][..], &[32.0, 64.0], &[32.0, 64.0]);
    // The coarse grid misses the fringing at the gaps, and one linear solve can afford a finer one.
    let inductance = match flags.mesh.is_some() || flags.size.is_some() || common.full {
        true => biro::inductance(&mesh)?,
        false => {
            println!(
                "Linear inductance on the coarse grid: {:.2} mH",
                1e3 * biro::inductance(&mesh)?
            );
            biro::inductance(&team10::grid(6.0)?)?
        }
    };
    println!(
        "Linear inductance on a graded grid or mesh: {:.2} mH (paper: about 18 mH)",
        1e3 * inductance
    );

    let (mut cases, mut unknowns) = (Vec::new(), 0);
    let mut run_all = || -> Result {
        for &voltage in flags.voltages.as_deref().unwrap_or(usual) {
            let with_resistance = |resistance| -> Result<Study> {
                let problem = biro::problem(&mesh, voltage, resistance)?;
                Ok(Study {
                    flags: &flags,
                    out: &out,
                    problem,
                    voltage,
                    transient: None,
                })
            };
            let mut study = with_resistance(resistance)?;
            unknowns = study.problem.unknowns();
            println!(
                "{voltage} V: {} cells, {unknowns} unknowns (paper: 24960 and 115561)",
                mesh.cell_count()
            );
            let (index, outcomes) = (cases.len(), Default::default());
            cases.push(Case { voltage, outcomes });
            for &part in parts {
                let outcome = match part {
                    Part::Tenth => with_resistance(0.1 * resistance)?.run(part, false)?,
                    _ => study.run(part, Some(part) == pictured)?,
                };
                let name = format!("{}-{voltage}V.csv", format!("{part:?}").to_lowercase());
                out.csv(&name, &outcome.signals.table())?;
                cases[index].outcomes.insert(part, outcome);
            }
        }
        Ok(())
    };
    let ending = run_all();

    // The parts that were finished are written out even if a later one failed.
    for (name, table) in tables::all(&cases) {
        println!("\n{table}");
        out.csv(&format!("{name}.csv"), &table)?;
    }
    figures::transients(&out, &cases)?;
    for case in &cases {
        figures::steady_states(&out, case)?;
    }
    out.summary(&json!({
        "complete": ending.is_ok(),
        "unknowns": unknowns,
        "inductance_H": inductance,
        "resistance_ohm": resistance,
        "cases": cases.iter().map(Case::summary).collect::<Vec<_>>(),
    }))?;
    ending
}

/// One voltage's problem, and where its transient stands.
struct Study<'a> {
    flags: &'a Flags,
    out: &'a Output,
    problem: Problem,
    voltage: f64,
    transient: Option<Snapshot<State>>,
}

impl Study<'_> {
    fn run(&mut self, part: Part, draw_fields: bool) -> Result<Outcome> {
        let task = format!("{}, {} V", part.name(), self.voltage);
        let periods = self
            .flags
            .periods
            .unwrap_or(self.flags.common.pick(2, 20, 20));
        let ours = Periodic::new(PERIOD)
            .samples(SAMPLES)
            .derivative(Derivative::BackwardEuler);
        let papers = |method, tightening: f64| {
            ours.clone()
                .method(method)
                .slope_change(MEAN_CHANGE / tightening, GREATEST_CHANGE / tightening)
        };
        let periodic = match part {
            Part::Ts => {
                let secant = Secant::new().slope_change(MEAN_CHANGE, GREATEST_CHANGE);
                let (outcome, end) = step(&task, &self.problem, secant, None, periods)?;
                self.transient = Some(end);
                return Ok(outcome);
            }
            Part::Settled => {
                let start = self.transient.take();
                let periods = if start.is_some() { 3 } else { periods };
                return Ok(step(&task, &self.problem, Newton::new(), start, periods)?.0);
            }
            Part::Newton => return Ok(step(&task, &self.problem, Newton::new(), None, 3)?.0),
            Part::Nth => papers(Method::TimeHarmonic, 1.0),
            Part::Tdfp => papers(Method::FixedPoint, 1.0),
            Part::Tight => papers(Method::FixedPoint, self.flags.tightening),
            Part::Periodic | Part::Tenth => ours,
        };
        let (solution, seconds) = solve(&task, &self.problem, &periodic)?;
        let signals = match part {
            Part::Nth => Signals::of_harmonic(&self.problem, &solution)?,
            _ => Signals::of(&self.problem, &solution)?,
        };
        if draw_fields {
            figures::fields(self.out, &self.problem, &solution, &signals, self.voltage)?;
        }
        Ok(Outcome::of_solve(signals, solution.report(), seconds))
    }
}

/// Takes backward Euler steps (equation 40), from rest unless there is a `start`.
fn step(
    task: &str,
    problem: &Problem,
    solver: impl Solver + 'static,
    start: Option<Snapshot<State>>,
    periods: u16,
) -> Result<(Outcome, Snapshot<State>)> {
    let mut integrator = Integrator::new(problem)
        .method(timeint::Method::backward_euler())
        .steps(Steps::uniform(PERIOD / SAMPLES as f64))
        .solver(solver);
    let mut end = f64::from(periods) * PERIOD;
    if let Some(start) = start {
        end += start.t;
        integrator = integrator.initial(start);
    }
    let progress = Progress::new(task, usize::from(periods) * SAMPLES + 1);
    let (mut signals, mut recording) = (Signals::default(), 0.0);
    integrator.try_run(end, |sample| {
        let started = Instant::now();
        signals.record(problem, sample)?;
        progress.step(format!("t = {:.1} ms", 1e3 * sample.t));
        recording += started.elapsed().as_secs_f64();
        Ok(Flow::Continue)
    })?;
    let seconds = progress.finish() - recording;
    let outcome = Outcome::of_steps(signals, integrator.counts(), seconds);
    Ok((outcome, integrator.sample().snapshot()))
}

/// Solves for the whole period at once, and also returns the time taken in s.
fn solve(task: &str, problem: &Problem, periodic: &Periodic) -> Result<(Solution<State>, f64)> {
    let progress = Progress::new(task, 0);
    let solution = periodic.solve_observed(problem, |report| {
        let residual = report.residual().unwrap_or(1.0);
        progress.step(format!(
            "iteration {}, residual {residual:.1e}",
            report.iterations
        ));
        Flow::Continue
    })?;
    Ok((solution, progress.finish()))
}

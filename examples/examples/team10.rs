//! TEAM problem 10: flux soaks into saturating steel plates as the current in a coil rises.
//!
//! ```text
//! curl H(curl A) + σ ∂A/∂t = J(t)
//!
//! cargo run --release --example team10
//! cargo run --release --example team10 -- --formulation t-phi --order 2
//! cargo run --release --example team10 -- --inductance
//! ```

use std::path::PathBuf;

use fem::{Medium, Model};
use hysteresis::Linear;
use mesh::{Mesh, VtuSeries};
use serde_json::json;
use studies::team::{self, Potentials, team10};
use studies::{Common, Output, Picture, Plot, Progress, Result, Table};
use timeint::{Flow, Integrator, Method, Newton, Steps};

/// TEAM problem 10: a nonlinear eddy-current transient in steel plates around a coil.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh of the octant in metres, in place of the built-in grid. It names the regions
    /// steel, air and maybe coil, and the surfaces sym_x, sym_y, sym_z, S1, S2 and S3
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The order of the elements, 1 or 2
    #[arg(long, default_value_t = 1)]
    order: usize,
    /// Scales the cells of the built-in grid [default: 1 at order 1, 3 at order 2]
    #[arg(long, conflicts_with = "mesh")]
    size: Option<f64>,
    /// The potentials to solve for
    #[arg(long, default_value = "a")]
    formulation: Potentials,
    /// The time integrator, such as backward-euler or bdf2
    #[arg(long, default_value = "bdf2")]
    method: Method,
    /// The time step in s
    #[arg(long, default_value_t = 3e-3)]
    dt: f64,
    /// The number of steps
    #[arg(long, default_value_t = 50, value_parser = clap::value_parser!(u32).range(1..))]
    steps: u32,
    /// The final current in A
    #[arg(long, default_value_t = 5.64)]
    current: f64,
    /// Newton iterations after which a step counts as failed
    #[arg(long, default_value_t = 60)]
    max_iterations: usize,
    /// Write the fields at every so many steps, and at the last
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    fields_every: u32,
    /// Only find the coil's inductance, with steel of relative permeability 2327
    #[arg(long)]
    inductance: bool,
}

fn main() -> std::process::ExitCode {
    studies::run(|flags: Flags| {
        let out = flags.common.output("team10")?;
        if flags.inductance {
            inductance(&flags, &out)
        } else {
            transient(&flags, &out)
        }
    })
}

fn model(flags: &Flags, steel: Medium, current: fem::Waveform) -> Result<Model> {
    let size = if flags.order == 1 { 1.0 } else { 3.0 } * flags.common.pick(2.5, 1.0, 0.6);
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => team10::grid(flags.size.unwrap_or(size))?,
    };
    let coil = team::coil(&mesh).current(current);
    Ok(team10::model(mesh, steel)
        .coil("coil", coil)
        .order(flags.order)
        .formulation(flags.formulation.into()))
}

fn transient(flags: &Flags, out: &Output) -> Result {
    let problem = model(flags, team::steel()?, team10::current(flags.current))?.build()?;
    println!(
        "{} cells, {} unknowns",
        problem.mesh().cell_count(),
        problem.unknowns()
    );
    let mut integrator = Integrator::new(&problem)
        .method(flags.method.clone())
        .steps(Steps::uniform(flags.dt))
        .solver(Newton::new().max_iterations(flags.max_iterations));

    let progress = Progress::new("transient", flags.steps as usize);
    let mut log = out.log("sections.csv", &["time_s", "S1_T", "S2_T", "S3_T"])?;
    let mut series = VtuSeries::new(out.path("fields.pvd"));
    let (mut times, mut means) = (Vec::new(), [const { Vec::new() }; 3]);
    let outcome = integrator.try_run(flags.dt * f64::from(flags.steps), |sample| {
        if sample.t == 0.0 {
            return Ok(Flow::Continue);
        }
        let fields = problem.fields(sample)?;
        let now = team::section_means(&fields, &team10::SECTIONS)?;
        log.row([sample.t, now[0], now[1], now[2]])?;
        times.push(sample.t);
        means
            .iter_mut()
            .zip(&now)
            .for_each(|(history, &b)| history.push(b));
        if times.len() % flags.fields_every as usize == 0 || times.len() == flags.steps as usize {
            series.write(sample.t, &fields.cell_values()?.vtu())?;
        }
        progress.step(format!(
            "t = {:.1} ms, S1 = {:.3} T",
            sample.t * 1e3,
            now[0]
        ));
        Ok(Flow::Continue)
    });
    let seconds = progress.finish();

    // The steps that were computed are written out even if a later one failed.
    let counts = integrator.counts();
    out.summary(&json!({
        "complete": outcome.is_ok(),
        "unknowns": problem.unknowns(),
        "newton_iterations": counts.iterations,
        "factorisations": counts.factorisations,
        "substitutions": counts.substitutions,
        "evaluations": counts.evaluations,
        "solve_seconds": seconds,
        "time_s": times,
        "average_b_T": { "S1": means[0], "S2": means[1], "S3": means[2] },
    }))?;
    let milliseconds: Vec<f64> = times.iter().map(|t| t * 1e3).collect();
    if !times.is_empty() {
        let plot = Plot::new("TEAM 10: mean flux density in the steel", "t (ms)", "B (T)")
            .line("S1, centre plate", &milliseconds, &means[0])
            .line("S2, flange", &milliseconds, &means[1])
            .line("S3, web", &milliseconds, &means[2]);
        out.svg("sections.svg", &plot)?;
    }
    outcome?;

    let mut table = Table::new("Mean flux density (T)", &["t (ms)", "S1", "S2", "S3"]);
    for step in (0..times.len())
        .rev()
        .step_by(times.len().div_ceil(5).max(1))
        .rev()
    {
        table.row([
            milliseconds[step],
            means[0][step],
            means[1][step],
            means[2][step],
        ]);
    }
    println!(
        "{table}\n{} Newton iterations, {} factorisations",
        counts.iterations, counts.factorisations
    );
    let last = problem.fields(integrator.sample())?;
    last.beyond_data()
        .iter()
        .for_each(|note| println!("Note: {note}."));
    let b = last.cell_values()?.b;
    let magnitudes: Vec<f64> = b
        .iter()
        .map(|&b| hysteresis::Vector3::from(b).norm())
        .collect();
    out.svg(
        "field.svg",
        &Picture::new("TEAM 10, last step", "|B| (T)", problem.mesh(), &magnitudes)
            .regions(&["steel"]),
    )
}

fn inductance(flags: &Flags, out: &Output) -> Result {
    let problem = model(flags, Linear::new(2327.0)?.into(), 1.0.into())?.build()?;
    let solution = timeint::steady(&problem, &mut Newton::new(), 0.0)?;
    let inductance = problem.fields(solution.sample())?.inductance("coil")?;
    println!(
        "Inductance: {:.3} mH (Bíró, Koczka and Preis give about 18 mH)",
        inductance * 1e3
    );
    out.summary(&json!({ "unknowns": problem.unknowns(), "inductance_H": inductance }))
}

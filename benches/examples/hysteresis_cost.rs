//! What a time step costs with Jiles-Atherton hysteresis, against a B-H curve on the same mesh.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use fem::hysteresis::{BhCurve, JaParameters, JilesAtherton, Material, Vector3};
use fem::mesh::Mesh;
use fem::timeint::{Integrator, Method, Steps};
use fem::{Medium, Model, Waveform};
use studies::team::team32::{self, PERIOD, Part};
use studies::team::{self, team10};
use studies::{Result, Table, row};

/// Times the same steps with each law, in turns. The curve is the model's own initial curve.
#[derive(Parser)]
struct Flags {
    /// Scales the cells.
    #[arg(long, default_value_t = 1.0)]
    size: f64,
    /// A Gmsh mesh for TEAM 10, with the names that the example team10 needs.
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// Runs of each law, of which the fastest counts.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
}

fn main() -> std::process::ExitCode {
    studies::run(compare)
}

fn compare(flags: Flags) -> Result {
    let headings = [
        "problem",
        "unknowns",
        "law",
        "iterations a step",
        "ms a step",
        "ratio",
    ];
    let mut table = Table::new("The cost of a time step", &headings).digits(3);

    let core = |steel| -> Result<Model> {
        let current = |t: f64| (TAU * t / PERIOD).sin() + 0.5 * (5.0 * TAU * t / PERIOD).sin();
        let mesh = team32::grid(Part::Eighth, flags.size)?;
        Ok(team32::current_driven(mesh, steel, current.into()))
    };
    race(
        "TEAM 32",
        team32::YAN,
        core,
        (1e-3, 75),
        flags.repeats,
        &mut table,
    )?;

    let steel = JaParameters::new(1.3e6, 25.3, 66.6, 0.2, 0.0);
    for (name, current, steps) in [
        ("TEAM 10, rising", team10::current(5.64), (3e-3, 30)),
        ("TEAM 10, 10 Hz", Waveform::sine(5.64, 10.0), (2.5e-3, 30)),
    ] {
        let plates = |steel: Medium| -> Result<Model> {
            let mesh = match &flags.mesh {
                Some(path) => Mesh::read(path)?,
                None => team10::grid(4.0 * flags.size)?,
            };
            let coil = team::coil(&mesh).current(current.clone());
            Ok(team10::model(mesh, steel.conductivity(team::CONDUCTIVITY)).coil("coil", coil))
        };
        race(name, steel, plates, steps, flags.repeats, &mut table)?;
    }
    println!("{table}");
    Ok(())
}

fn race(
    name: &str,
    parameters: JaParameters,
    model: impl Fn(Medium) -> Result<Model>,
    (dt, steps): (f64, u32),
    repeats: u32,
    table: &mut Table,
) -> Result {
    let steel = JilesAtherton::new(parameters)?;
    let problems = [
        model(initial_curve(&steel)?.into())?.build()?,
        model(steel.into())?.build()?,
    ];
    let (mut milliseconds, mut iterations) = ([f64::INFINITY; 2], [0.0; 2]);
    for _ in 0..repeats {
        for (k, problem) in problems.iter().enumerate() {
            let mut run = Integrator::new(problem)
                .method(Method::bdf(2))
                .steps(Steps::uniform(dt));
            let started = Instant::now();
            let steps = f64::from(steps);
            run.advance(dt * steps)?;
            milliseconds[k] = milliseconds[k].min(1e3 * started.elapsed().as_secs_f64() / steps);
            iterations[k] = run.counts().iterations as f64 / steps;
        }
    }
    for (k, law) in ["B-H curve", "Jiles-Atherton"].into_iter().enumerate() {
        let (unknowns, ratio) = (problems[k].unknowns(), milliseconds[k] / milliseconds[0]);
        table.row(row![
            name,
            unknowns,
            law,
            iterations[k],
            milliseconds[k],
            ratio
        ]);
    }
    Ok(())
}

fn initial_curve(steel: &JilesAtherton) -> Result<BhCurve> {
    let h: Vec<f64> = (0..60).map(|k| 5.0 * 1.2f64.powi(k)).collect();
    let b = h.iter().map(|&h| {
        let response = steel.flux_density(&steel.demagnetised(), Vector3::x() * h)?;
        Ok(response.b.x)
    });
    Ok(BhCurve::new(&h, &b.collect::<Result<Vec<_>>>()?)?)
}

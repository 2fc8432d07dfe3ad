//! Yan, Jin, Wang and Kotulski, section 6.2: a decaying current demagnetises the plates of TEAM 10.
//!
//! ```text
//! curl H(curl A, history) + σ ∂A/∂t = I(t) J₁      I = I₀ max(1 − t/T, 0) sin(2π 10 t)
//!
//! cargo run --release --example yan_demagnetisation
//! cargo run --release --example yan_demagnetisation -- --periods 3 --current 10
//! ```
//!
//! The paper gives neither the current nor its three points, so both are ours.

use std::f64::consts::TAU;
use std::path::PathBuf;

use fem::{Fields, Medium};
use hysteresis::{JaParameters, JilesAtherton, MU0, Vector3};
use mesh::Mesh;
use serde_json::json;
use studies::team::{self, team10};
use studies::traces::{Recorder, Traces, magnitudes};
use studies::{Common, Output, Picture, Plot, Result, Table, row};
use timeint::Newton;

const STEEL: JaParameters = JaParameters::new(1.3e6, 25.3, 66.6, 0.2, 0.0);
const PERIOD: f64 = 0.1;
/// The middles of the centre plate, the flange and the web in m, and the way the flux runs there.
const POINTS: [([f64; 3], [f64; 3]); 3] = [
    ([0.0, 0.0, 0.0], [0.0, 0.0, 1.0]),
    ([41.8e-3, 0.0, 61.6e-3], [1.0, 0.0, 0.0]),
    ([123.7e-3, 0.0, 0.0], [0.0, 0.0, -1.0]),
];

/// Demagnetisation and remanence in the steel plates of TEAM problem 10 (Figs. 16 to 18).
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh of the octant in metres, in place of the built-in grid. It names the regions
    /// steel, air and maybe coil, and the surfaces sym_x, sym_y and sym_z
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// Scales the cells of the built-in grid; by default 3
    #[arg(long, conflicts_with = "mesh")]
    size: Option<f64>,
    /// The amplitude I₀ in A from which the current decays
    #[arg(long, default_value_t = 5.64)]
    current: f64,
    /// The periods in which it decays to zero; by default 6
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    periods: Option<u16>,
    /// Time steps in a period; by default 40
    #[arg(long, value_parser = clap::value_parser!(u16).range(8..))]
    steps: Option<u16>,
}

/// A transient, and the flux density that it leaves in each cell, in T.
struct Outcome {
    traces: Traces,
    remanence: Vec<f64>,
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let out = flags.common.output("yan_demagnetisation")?;
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => team10::grid(flags.size.unwrap_or(flags.common.pick(10.0, 3.0, 1.0)))?,
    };
    let periods = flags.periods.unwrap_or(flags.common.pick(3, 6, 16));
    let decay = f64::from(periods) * PERIOD;
    let demagnetised = simulate(&flags, &mesh, "demagnetised", decay, decay, &out)?;
    // What there is to remove: the same current, switched off after its first half-wave.
    let magnetised = simulate(&flags, &mesh, "magnetised", decay, PERIOD / 2.0, &out)?;

    let traces = &demagnetised.traces;
    let largest = |trace: &[f64]| trace.iter().fold(0.0, |peak, b| b.abs().max(peak));
    let peaks = [1, 2, 3].map(|point| largest(&traces.values[point]));
    let mut table = Table::new(
        "Flux density (T)",
        &[
            "where",
            "peak",
            "peak / μ0 Ms",
            "left by one half-wave",
            "left by the decay",
        ],
    )
    .digits(3);
    for (point, name) in [(1, "P1, centre plate"), (2, "P2, flange"), (3, "P3, web")] {
        let [before, after] =
            [&magnetised, &demagnetised].map(|run| run.traces.values[point].last().copied());
        let peak = peaks[point - 1];
        table.row(row![name, peak, peak / (MU0 * STEEL.ms), before, after]);
    }
    let before = rms_in_steel(&mesh, &magnetised.remanence)?;
    let after = rms_in_steel(&mesh, &demagnetised.remanence)?;
    table.row(row![
        "RMS over the steel",
        None::<f64>,
        None::<f64>,
        before,
        after
    ]);
    println!("{table}");
    println!(
        "{} steps, {} failed, {:.2} Newton iterations a step",
        traces.counts.steps,
        traces.counts.failed_steps,
        traces.iterations_per_step()
    );
    out.csv("remanence.csv", &table)?;

    let milliseconds = traces.milliseconds();
    let waveforms = Plot::new("Flux density under the decaying current", "t (ms)", "B (T)")
        .line("P1, centre plate", &milliseconds, &traces.values[1])
        .line("P2, flange", &milliseconds, &traces.values[2])
        .line("P3, web", &milliseconds, &traces.values[3]);
    out.svg("fig16-waveforms.svg", &waveforms)?;
    for (file, title, run) in [
        (
            "fig17-remanence.svg",
            "Remanence after the decay",
            &demagnetised,
        ),
        (
            "magnetised.svg",
            "Remanence after one half-wave",
            &magnetised,
        ),
    ] {
        let picture = Picture::new(title, "|B| (T)", &mesh, &run.remanence);
        out.svg(file, &picture.regions(&["steel"]))?;
    }
    let spectra = spectra(traces, &out)?;
    out.summary(&json!({
        "peak_b_T": peaks,
        "rms_remanence_T": { "magnetised": before, "demagnetised": after },
        "spectra": spectra,
        "work": traces.work(),
    }))
}

/// Applies the current that decays within `decay` until `stop`, both in s, and lets the eddy
/// currents die for a period.
fn simulate(
    flags: &Flags,
    mesh: &Mesh,
    name: &str,
    decay: f64,
    stop: f64,
    out: &Output,
) -> Result<Outcome> {
    let amplitude = flags.current;
    let current = move |t: f64| {
        let envelope = if t < stop { 1.0 - t / decay } else { 0.0 };
        amplitude * envelope * (TAU * t / PERIOD).sin()
    };
    let steel = Medium::new(JilesAtherton::new(STEEL)?).conductivity(team::CONDUCTIVITY);
    let problem = team10::model(mesh.clone(), steel)
        .coil("coil", team::coil(mesh).current(current))
        .build()?;
    println!(
        "{name}: {} cells, {} unknowns",
        mesh.cell_count(),
        problem.unknowns()
    );

    let dt = PERIOD / f64::from(flags.steps.unwrap_or(flags.common.pick(16, 40, 100)));
    let steps = ((stop + PERIOD) / dt).round() as usize;
    let mut remanence = Vec::new();
    let recorder = Recorder::new(&problem, out, name, &["I_A", "P1_T", "P2_T", "P3_T"])?;
    let traces = recorder.run(Newton::new(), dt, steps, |step, fields| {
        if step == steps {
            let cells = fields.cell_values()?;
            cells.vtu().write(out.path(&format!("{name}.vtu")))?;
            remanence = magnitudes(&cells.b);
        }
        read(fields)
    })?;
    Ok(Outcome { traces, remanence })
}

fn read(fields: &Fields) -> Result<Vec<f64>> {
    let mut row = vec![fields.current("coil")?];
    for (position, direction) in POINTS {
        row.push(fields.at(position)?.b.dot(&Vector3::from(direction)));
    }
    Ok(row)
}

fn rms_in_steel(mesh: &Mesh, values: &[f64]) -> Result<f64> {
    let steel = mesh.region("steel")?;
    let cells = mesh
        .cells()
        .zip(values)
        .filter(|(cell, _)| cell.region() == steel);
    let squares: f64 = cells
        .map(|(cell, value)| cell.volume() * value * value)
        .sum();
    Ok((squares / mesh.region_volumes()[steel]).sqrt())
}

/// Fig. 18. A transient has power at every frequency, and not just at the harmonics.
fn spectra(traces: &Traces, out: &Output) -> Result<serde_json::Value> {
    let frequencies: Vec<_> = (1..=320).map(|k| 0.25 * f64::from(k)).collect();
    let [current, flux] = [0, 1].map(|column| {
        let amplitudes = traces.spectrum(column, &frequencies);
        let largest = amplitudes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        amplitudes
            .iter()
            .map(|amplitude| (amplitude / largest).powi(2))
            .collect::<Vec<_>>()
    });
    let columns = [
        ("f_Hz", &frequencies[..]),
        ("current", &current),
        ("B_P1", &flux),
    ];
    out.csv("spectra.csv", &Table::from_columns(&columns))?;
    let plot = Plot::new("Power spectra", "f (Hz)", "relative to the largest")
        .line("B at P1", &frequencies, &flux)
        .line("current", &frequencies, &current);
    out.svg("fig18-spectra.svg", &plot.log_y())?;
    Ok(json!({ "frequency_Hz": frequencies, "current": current, "b_at_p1": flux }))
}

//! TEAM problem 7: eddy currents round a hole, by both formulations, against the measurement.
//!
//! ```text
//! curl (curl A / μ0) + jωσ A = J          curl (curl T / σ) + jωμ0 (t₀ + T − grad Φ) = 0
//!
//! cargo run --release --example team07
//! ```
//!
//! T-Φ needs a cut for the current that circles the hole, and finds it from the mesh.

use std::path::PathBuf;

use fem::{Formulation, Problem, State};
use hysteresis::Vector3;
use mesh::Mesh;
use periodic::{Method, Periodic, Solution};
use serde_json::json;
use studies::team::team07::{self, FREQUENCIES, LINES};
use studies::{Common, Output, Picture, Plot, Progress, Result, Table, row};

/// TEAM problem 7: a conducting plate with a hole in the field of a coil, at 50 Hz and 200 Hz.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh in metres with the regions plate and air, in place of the built-in grid
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The order of the elements, 1 or 2
    #[arg(long, default_value_t = 2)]
    order: usize,
}

const FORMULATIONS: [(&str, Formulation); 2] = [("A", Formulation::A), ("T-Φ", Formulation::TPhi)];

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let out = flags.common.output("team07")?;
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => team07::grid(flags.common.pick(1.7, 1.0, 0.7))?,
    };
    let headings = [
        "formulation",
        "unknowns",
        "f (Hz)",
        "line",
        "RMS deviation (% of peak)",
        "mean loss (W)",
    ];
    let (mut table, mut summary) = (
        Table::new("Bz against the measurement", &headings),
        Vec::new(),
    );
    let progress = Progress::new("harmonic solves", 4);
    let x: Vec<f64> = (0..17).map(|k| 18.0 * f64::from(k)).collect();
    for (f, frequency) in FREQUENCIES.into_iter().enumerate() {
        let mut plots = LINES.map(|(line, _)| {
            Plot::new(
                &format!("TEAM 7, {frequency} Hz, line {line}"),
                "x (mm)",
                "Bz (mT)",
            )
        });
        for (name, formulation) in FORMULATIONS {
            let problem = team07::model(mesh.clone(), frequency)
                .formulation(formulation)
                .order(flags.order)
                .build()?;
            // Four samples are the phases 0°, 90°, 180° and 270°.
            let solution = Periodic::new(1.0 / frequency)
                .samples(4)
                .method(Method::TimeHarmonic)
                .solve(&problem)?;
            let loss = solution
                .try_waveform(|sample| problem.fields(sample).map(|fields| fields.eddy_loss()))?
                .mean();
            for (l, (line, y)) in LINES.into_iter().enumerate() {
                let (ours, measured) = (along(&problem, &solution, y)?, team07::measured(l, f));
                let deviation = deviation(&ours, &measured);
                table.row(row![
                    name,
                    problem.unknowns(),
                    frequency,
                    line,
                    100.0 * deviation,
                    loss
                ]);
                summary.push(json!({
                    "formulation": name, "unknowns": problem.unknowns(), "frequency_Hz": frequency, "line": line,
                    "rms_deviation": deviation, "mean_loss_W": loss, "bz_mT": ours,
                }));
                for (phase, angle) in ["0°", "90°"].into_iter().enumerate() {
                    let (plot, label) = (plots[l].clone(), format!("{name}, {angle}"));
                    plots[l] = match formulation {
                        Formulation::A => plot
                            .line(&label, &x, &ours[phase])
                            .markers(&format!("measured, {angle}"), &x, &measured[phase])
                            .same_colour(),
                        _ => plot.dashed(&label, &x, &ours[phase]),
                    };
                }
            }
            if formulation == Formulation::TPhi {
                write_field(&out, &problem, &solution, frequency)?;
            }
            progress.step(format!("{name} at {frequency} Hz"));
        }
        for (plot, (line, _)) in plots.iter().zip(LINES) {
            out.svg(&format!("bz-{line}-{frequency}Hz.svg"), plot)?;
        }
    }
    progress.finish();
    println!("{table}");
    out.csv("deviations.csv", &table)?;
    out.summary(&json!({ "lines": summary }))
}

/// Bz in mT at the measured points of a line, at ωt = 0° and 90°.
fn along(problem: &Problem, solution: &Solution<State>, y: f64) -> Result<Vec<Vec<f64>>> {
    let at_phase = |sample| {
        let points = problem
            .fields(sample)?
            .along([0.0, y, 0.034], [0.288, y, 0.034], 17)?;
        Ok(points.iter().map(|point| 1e3 * point.b.z).collect())
    };
    solution.samples().take(2).map(at_phase).collect()
}

/// The RMS distance between the phasors, over the largest measured amplitude.
fn deviation(ours: &[Vec<f64>], measured: &[Vec<f64>; 2]) -> f64 {
    let points = 0..measured[0].len();
    let peak = points
        .clone()
        .map(|k| measured[0][k].hypot(measured[1][k]))
        .fold(0.0, f64::max);
    let squares = points
        .clone()
        .map(|k| (ours[0][k] - measured[0][k]).powi(2) + (ours[1][k] - measured[1][k]).powi(2));
    (squares.sum::<f64>() / points.len() as f64).sqrt() / peak
}

fn write_field(
    out: &Output,
    problem: &Problem,
    solution: &Solution<State>,
    frequency: f64,
) -> Result {
    let cells = problem.fields(solution.start())?.cell_values()?;
    cells
        .vtu()
        .write(out.path(&format!("fields-{frequency}Hz.vtu")))?;
    let density: Vec<f64> = cells
        .j
        .iter()
        .map(|&j| 1e-6 * Vector3::from(j).norm())
        .collect();
    let picture = Picture::new(
        &format!("TEAM 7, {frequency} Hz, ωt = 0"),
        "|J| (A/mm²)",
        problem.mesh(),
        &density,
    );
    out.svg(
        &format!("current-{frequency}Hz.svg"),
        &picture.regions(&["plate"]),
    )
}

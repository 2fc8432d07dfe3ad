//! Yan, Jin, Wang and Kotulski, section 6.1: hysteresis makes harmonics that the current lacks.
//!
//! ```text
//! curl [H(B, history) + σd²/12 ∂B/∂t] = I(t) J₁      I = sin(2π 10 t) + 0.5 sin(2π 50 t)
//!
//! cargo run --release --example yan_harmonics
//! cargo run --release --example yan_harmonics -- --no-race
//! ```

use std::f64::consts::TAU;
use std::path::PathBuf;

use fem::{Fields, Problem};
use hysteresis::JilesAtherton;
use linsolve::Auto;
use mesh::Mesh;
use nonlinear::{Broyden, Newton, Solver};
use serde_json::{Map, Value, json};
use studies::team::team32::{self, LIMB, PERIOD, Part};
use studies::traces::{Recorder, Traces, peak};
use studies::{Common, Output, Plot, Result, Table, row};

/// The current, and then B, H and M along each limb.
#[rustfmt::skip]
const COLUMNS: [&str; 7] = [
    "I_A",
    "B_centre_T", "H_centre_A_per_m", "M_centre_A_per_m",
    "B_right_T", "H_right_A_per_m", "M_right_A_per_m",
];
/// Each limb's name and the column of its B.
const LIMBS: [(&str, usize); 2] = [("centre", 1), ("right", 4)];
const HARMONICS: u32 = 25;

/// Major and minor loops and their harmonics in the core of TEAM problem 32 (Figs. 12 to 15).
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh of y > 0, z > 0 in metres, in place of the built-in grid. It names the regions
    /// steel and air, the surfaces sym_y and sym_z, and sym_x if it holds only x > 0
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// Time steps in a period; by default 120
    #[arg(long, value_parser = clap::value_parser!(u16).range(60..))]
    steps: Option<u16>,
    /// Leave out the paper's Newton and Broyden, and run only the default solver
    #[arg(long)]
    no_race: bool,
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let out = flags.common.output("yan_harmonics")?;
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => team32::grid(Part::Eighth, flags.common.pick(2.5, 1.25, 0.6))?,
    };
    let steel = team32::stack(JilesAtherton::new(team32::YAN)?)?;
    let current = |t: f64| (TAU * t / PERIOD).sin() + 0.5 * (5.0 * TAU * t / PERIOD).sin();
    let problem = team32::current_driven(mesh, steel, current.into()).build()?;
    let mesh = problem.mesh();
    println!(
        "{} cells, {} unknowns",
        mesh.cell_count(),
        problem.unknowns()
    );

    // The first peak of the current sets the major loop, so half a period is enough to settle.
    let per_period = flags
        .steps
        .map_or(flags.common.pick(60, 120, 400), usize::from);
    let (dt, steps) = (PERIOD / per_period as f64, 3 * per_period / 2);
    let recorder = Recorder::new(&problem, &out, "waveforms", &COLUMNS)?;
    let traces = recorder.run(Newton::new(), dt, steps, |step, fields| {
        if step == 5 * per_period / 4 {
            team32::write_field(
                &out,
                "fig12-field",
                "At the peak of the current",
                mesh,
                fields,
            )?;
        }
        read(fields)
    })?;
    let period = traces.last(per_period);

    let mut summary = json!({ "unknowns": problem.unknowns(), "work": traces.work() });
    loops_and_waveforms(&traces, &period, &out, &mut summary)?;
    summary["harmonics"] = spectra(&period, &out)?;
    if !flags.no_race {
        summary["race"] = race(&problem, dt, &traces, &out)?;
    }
    out.summary(&summary)
}

fn read(fields: &Fields) -> Result<Vec<f64>> {
    let mut row = vec![fields.current("1")?];
    // The flux returns down the centre limb, so that one is read along −y.
    for (x, sign) in [(0.0, -1.0), (LIMB, 1.0)] {
        let at = fields.at([x, 0.0, 0.0])?;
        row.extend([at.b.y, at.h.y, at.m.y].map(|value| sign * value));
    }
    Ok(row)
}

/// Figs. 13 and 14.
fn loops_and_waveforms(all: &Traces, period: &Traces, out: &Output, summary: &mut Value) -> Result {
    let milliseconds = all.milliseconds();
    let mut loops = Plot::new("Major and minor loops", "H (A/m)", "M (MA/m)");
    let mut waveforms = Plot::new("Current and flux density", "t (ms)", "B (T), I (A)");
    let headings = [
        "limb",
        "peak B (T)",
        "peak H (A/m)",
        "reversals",
        "loss (J/m³)",
    ];
    let mut table = Table::new("The last period", &headings);
    for (limb, column) in LIMBS {
        let name = format!("{limb} limb");
        let m: Vec<_> = all.values[column + 2].iter().map(|m| m / 1e6).collect();
        loops = loops.line(&name, &all.values[column + 1], &m);
        waveforms = waveforms.line(&name, &milliseconds, &all.values[column]);

        let (b, h) = (&period.values[column], &period.values[column + 1]);
        let rises: Vec<_> = b.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let turns = |&k: &usize| rises[k] * rises[(k + 1) % rises.len()] < 0.0;
        let reversals = (0..rises.len()).filter(turns).count();
        let work = h
            .windows(2)
            .zip(&rises)
            .map(|(h, rise)| 0.5 * (h[0] + h[1]) * rise);
        let loss: f64 = work.sum();
        table.row(row![limb, peak(b), peak(h), reversals, loss]);
        summary[limb] = json!({
            "peak_b_T": peak(b),
            "peak_h_A_per_m": peak(h),
            "reversals": reversals,
            "loss_J_per_m3": loss,
        });
    }
    println!("{table}");
    out.svg("fig13-loops.svg", &loops)?;
    let waveforms = waveforms.dashed("current", &milliseconds, &all.values[0]);
    out.svg("fig14-waveforms.svg", &waveforms)
}

/// Fig. 15.
fn spectra(period: &Traces, out: &Output) -> Result<Value> {
    let frequencies: Vec<_> = (1..=HARMONICS).map(|k| f64::from(k) / PERIOD).collect();
    let [current, centre, right] =
        [0, LIMBS[0].1, LIMBS[1].1].map(|column| period.spectrum(column, &frequencies));
    let headings = ["f (Hz)", "I (A)", "B centre (T)", "B right (T)"];
    let [mut all, mut odd] = [(); 2].map(|()| Table::new("Odd harmonics", &headings).digits(3));
    for (k, &frequency) in frequencies.iter().enumerate() {
        all.row([frequency, current[k], centre[k], right[k]]);
        if k % 2 == 0 && k < 15 {
            odd.row([
                frequency,
                (1e9 * current[k]).round() / 1e9,
                centre[k],
                right[k],
            ]);
        }
    }
    println!("{odd}");
    out.csv("spectra.csv", &all)?;

    let power = |amplitudes: &[f64]| -> Vec<f64> {
        let odd = amplitudes.iter().step_by(2);
        odd.map(|amplitude| (amplitude / amplitudes[0]).powi(2))
            .collect()
    };
    let odd: Vec<_> = frequencies.iter().copied().step_by(2).collect();
    let supplied = power(&current);
    let plot = Plot::new("Power of the odd harmonics", "f (Hz)", "relative to 10 Hz")
        .marked_line("B, centre limb", &odd, &power(&centre))
        .marked_line("B, right limb", &odd, &power(&right))
        .markers("current", &[odd[0], odd[2]], &[supplied[0], supplied[2]]);
    out.svg("fig15-spectra.svg", &plot.log_y())?;
    Ok(
        json!({ "frequency_Hz": frequencies, "current_A": current, "centre_T": centre, "right_T": right }),
    )
}

/// The paper's Newton, which factorises in every iteration, against Broyden and the default.
fn race(problem: &Problem, dt: f64, default: &Traces, out: &Output) -> Result<Value> {
    let run = |name: &str, solver: Box<dyn Solver>| {
        let recorder = Recorder::new(problem, out, name, &COLUMNS)?;
        recorder.run(solver, dt, default.times.len() - 1, |_, fields| {
            read(fields)
        })
    };
    let newton = run("newton", Box::new(Newton::exact()))?;
    let broyden = run("broyden", Box::new(Broyden::new()))?;
    // One unrefined substitution an iteration, with a factor that outlives the step.
    let lean = Broyden::new().linear_solver(Auto::new()).keep_factor(true);
    let lean = run("lean-broyden", Box::new(lean))?;

    let headings = [
        "solver",
        "iterations a step",
        "factorisations",
        "time (%)",
        "paper (%)",
        "from Newton (T)",
    ];
    let mut table = Table::new("Newton against Broyden", &headings).digits(3);
    let mut summary = Map::new();
    for (name, traces, paper) in [
        ("newton", &newton, Some(100.0)),
        ("broyden", &broyden, Some(33.9)),
        ("lean-broyden", &lean, None),
        ("default", default, None),
    ] {
        let pairs =
            |&(_, column): &(&str, usize)| traces.values[column].iter().zip(&newton.values[column]);
        let difference = LIMBS
            .iter()
            .flat_map(pairs)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        let (iterations, share) = (
            traces.iterations_per_step(),
            100.0 * traces.seconds / newton.seconds,
        );
        table.row(row![
            name,
            iterations,
            traces.counts.factorisations,
            share,
            paper,
            difference
        ]);
        summary.insert(
            name.into(),
            json!({ "work": traces.work(), "difference_T": difference }),
        );
    }
    println!("{table}");
    out.csv("race.csv", &table)?;
    Ok(summary.into())
}

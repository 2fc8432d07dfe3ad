//! Figures 5 to 8 and Table 3 of Yan, Jin, Wang and Kotulski (2015): Euler's method and RK4 on the
//! inverse Jiles-Atherton model, driven by a sine of 150 samples a period.
//!
//!     cargo run --release --example yan_hysteresis

use std::f64::consts::TAU;
use std::time::Instant;

use hysteresis::JaMethod::{
    self, Adaptive, Euler, EulerSubdivided, RungeKutta, RungeKuttaSubdivided,
};
use hysteresis::{JaParameters, JilesAtherton, Material, Vector3};
use studies::{Common, Plot, Progress, Table, row};

const STEEL: JaParameters = JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4);
const TOLERANCES: [f64; 3] = [1e-4, 1e-5, 1e-6];

/// Table 3: the peak in T, then the seconds of Euler's method and of RK4 at each tolerance.
const PUBLISHED: [(f64, [f64; 3], [f64; 3]); 2] = [
    (1.4, [11.86, 105.34, 984.03], [0.32, 0.43, 0.71]),
    (1.5, [9.13, 86.23, 989.44], [0.98, 1.61, 2.43]),
];

/// Hysteresis loops by Euler's method and RK4, with and without subdivision.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
}

#[derive(Default)]
struct Trace {
    b: Vec<f64>,
    h: Vec<f64>,
    refinements: Vec<f64>,
    seconds: f64,
}

fn trace(method: JaMethod, tolerance: f64, peak: f64, samples: u32) -> studies::Result<Trace> {
    let steel = JilesAtherton::new(STEEL)?
        .method(method)
        .tolerance(tolerance)?;
    let (mut state, mut trace, start) = (steel.demagnetised(), Trace::default(), Instant::now());
    for sample in 1..=samples {
        let b = peak * (TAU * f64::from(sample) / 150.0).sin();
        let (at, counts) = steel.field_counted(&state, Vector3::x() * b)?;
        state = at.state;
        trace.b.push(b);
        trace.h.push(at.h.x);
        trace.refinements.push(counts.refinements.into());
    }
    trace.seconds = start.elapsed().as_secs_f64();
    Ok(trace)
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> studies::Result {
    let out = flags.common.output("yan_hysteresis")?;
    let headings = [
        "peak (T)",
        "tolerance",
        "Euler (ms)",
        "RK4 (ms)",
        "default (ms)",
        "Euler/RK4",
        "Euler/RK4, paper",
    ];
    let mut table = Table::new("Table 3: time for 150 steps", &headings);
    let (progress, mut summary) = (Progress::new("loops", 6), Vec::new());
    let mut loops = Vec::new();
    for (peak, paper_euler, paper_rk4) in PUBLISHED {
        // A period and a quarter closes the loop.
        let run = |method| trace(method, 1e-5, peak, 188);
        let (euler, rk4) = (run(EulerSubdivided)?, run(RungeKuttaSubdivided)?);
        let (plain_euler, plain_rk4) = (run(Euler)?, run(RungeKutta)?);
        loops.push(serde_json::json!({
            "peak_T": peak,
            "h_A_per_m": {
                "euler": plain_euler.h, "euler_subdivided": euler.h,
                "rk4": plain_rk4.h, "rk4_subdivided": rk4.h, "default": run(Adaptive)?.h,
            },
            "refinements": { "euler": euler.refinements, "rk4": rk4.refinements },
        }));
        for (figure, lines) in [
            (5, [("Euler, subdivided", &euler), ("Euler", &plain_euler)]),
            (6, [("RK4, subdivided", &rk4), ("RK4", &plain_rk4)]),
            (
                7,
                [("Euler, subdivided", &euler), ("RK4, subdivided", &rk4)],
            ),
        ] {
            let [(solid, first), (dashed, second)] = lines;
            let plot = Plot::new(&format!("Fig. {figure}: {peak} T"), "H (A/m)", "B (T)");
            let plot = plot
                .line(solid, &first.h, &first.b)
                .dashed(dashed, &second.h, &second.b);
            out.svg(&format!("fig{figure}_{peak}T.svg"), &plot)?;
            let detail = plot.x_range(-1000.0, 1000.0);
            out.svg(&format!("fig{figure}_{peak}T_detail.svg"), &detail)?;
        }
        let steps: Vec<_> = (1..=150).map(f64::from).collect();
        let plot = Plot::new(&format!("Fig. 8: {peak} T"), "step", "refinements")
            .line("Euler", &steps, &euler.refinements[..150])
            .line("RK4", &steps, &rk4.refinements[..150]);
        out.svg(&format!("fig8_{peak}T.svg"), &plot)?;
        let columns = [
            ("b_T", &euler.b),
            ("h_euler_A_per_m", &euler.h),
            ("h_rk4_A_per_m", &rk4.h),
        ];
        out.csv(
            &format!("loop_{peak}T.csv"),
            &Table::from_columns(&columns.map(|(name, values)| (name, &values[..]))),
        )?;

        for (column, tolerance) in TOLERANCES.into_iter().enumerate() {
            let time = |method| trace(method, tolerance, peak, 150).map(|run| 1e3 * run.seconds);
            let (euler, rk4, default) = (
                time(EulerSubdivided)?,
                time(RungeKuttaSubdivided)?,
                time(Adaptive)?,
            );
            table.row(row![
                peak,
                tolerance,
                euler,
                rk4,
                default,
                euler / rk4,
                paper_euler[column] / paper_rk4[column]
            ]);
            summary.push(serde_json::json!({
                "peak_T": peak, "tolerance": tolerance, "euler_ms": euler, "rk4_ms": rk4, "default_ms": default,
            }));
            progress.step(format!("{peak} T at {tolerance:e}"));
        }
    }
    progress.finish();
    println!("{table}");
    out.csv("table3.csv", &table)?;
    out.summary(&serde_json::json!({ "table3": summary, "loops": loops }))
}

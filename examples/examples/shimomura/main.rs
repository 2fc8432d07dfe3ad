//! Shimomura et al.: two Newton methods and two fixed points on a billet heater, all with ICCG.
//!
//! ```text
//! curl H(curl A) = J,    H(B) = ν_FP B + H_FP(B)
//!
//! cargo run --release --example shimomura
//! cargo run --release --example shimomura -- --whole-steps
//! ```

mod heater;
mod reluctivity;

use std::path::PathBuf;

use fem::{Medium, Problem};
use hysteresis::Vector3;
use linsolve::Iccg;
use mesh::{Mesh, Vtu};
use nonlinear::{ModifiedFixedPoint, Newton, Polarization, Report, Solver};
use serde_json::json;
use studies::{Common, Output, Picture, Plot, Progress, Result, Table, row, team};

use reluctivity::ReluctivityTable;

/// The paper's relative accuracy for ICCG.
const ICCG_TOLERANCE: f64 = 1e-5;
/// The paper's bound on the nonlinear residual, which we take to be relative.
const PAPER_TOLERANCE: f64 = 1e-3;

/// Table I and Fig. 3 of Shimomura, Takahashi, Miyagi and Kaimori.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh of the octant in metres, in place of the built-in grid. It names the regions
    /// yoke, billet and air (which holds the coil), and the surfaces sym_x, sym_y and sym_z
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The cell size of the built-in grid in m [default: 0.01; 0.03 with --quick, 0.0033 with --full]
    #[arg(long, conflicts_with = "mesh")]
    size: Option<f64>,
    /// The coil's current times its turns, in A
    #[arg(long, default_value_t = 70_000.0)]
    ampere_turns: f64,
    /// The relative residual at which every method ends. The paper's 1e-3 leaves the methods far apart,
    /// so --full keeps this one
    #[arg(long, default_value_t = 1e-7)]
    tolerance: f64,
    /// Take the steps of Newton and the modified fixed point whole, without a line search
    #[arg(long)]
    whole_steps: bool,
}

/// One row of Table I.
struct Solution {
    name: &'static str,
    /// The published iterations and seconds.
    paper: Option<(usize, f64)>,
    report: Report,
    seconds: f64,
    /// The flux density of each cell in T.
    b: Vec<[f64; 3]>,
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let out = flags.common.output("shimomura")?;
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => heater::grid(flags.size.unwrap_or(flags.common.pick(0.03, 0.01, 0.0033)))?,
    };

    // One steel, written in two ways. The TEAM steel stands in for the paper's 35H230.
    let curve = team::steel_curve()?;
    let build = |yoke| heater::model(mesh.clone(), yoke, flags.ampere_turns).build();
    let on_squares = build(Medium::new(ReluctivityTable::new(&curve)?))?;
    let on_curve = build(Medium::new(curve))?;
    println!(
        "{} cells, {} unknowns",
        mesh.cell_count(),
        on_curve.unknowns()
    );

    // Every method gets the same linear solver and the same tolerances.
    macro_rules! with_iccg {
        ($solver:expr) => {
            &mut $solver
                .linear_solver(Iccg::new())
                .linear_tolerance(ICCG_TOLERANCE)
                .tolerance(flags.tolerance)
        };
    }
    let search = !flags.whole_steps;
    let newton = || Newton::new().line_search(search);
    let scalar = ModifiedFixedPoint::scalar().line_search(search);
    let tensor = ModifiedFixedPoint::tensor().line_search(search);
    #[rustfmt::skip]
    let methods: [(_, _, _, &mut dyn Solver); 6] = [
        ("Newton on ν(B²)",  Some((23, 559.99)),   &on_squares, with_iccg!(newton())),
        ("Newton on H(B)",   Some((43, 918.55)),   &on_curve,   with_iccg!(newton())),
        ("fixed point",      Some((167, 5912.59)), &on_curve,   with_iccg!(Polarization::local())),
        ("modified, tensor", Some((40, 1408.77)),  &on_curve,   with_iccg!(tensor)),
        ("modified, scalar", None,                 &on_curve,   with_iccg!(scalar)),
        ("our default",      None,                 &on_curve,   &mut Newton::new().tolerance(flags.tolerance)),
    ];

    // That a method fails is a result of the comparison, so the others still run.
    let (mut solutions, mut failures) = (Vec::new(), Vec::new());
    for (name, paper, problem, solver) in methods {
        match solve(name, paper, problem, solver) {
            Ok(solution) => solutions.push(solution),
            Err(error) => failures.push(format!("{name}: {error}")),
        }
    }
    if !solutions.is_empty() {
        table(&out, &solutions, &failures)?;
        convergence(&out, &solutions)?;
        field(&out, &mesh, &solutions[0].b)?;
    }
    if failures.is_empty() {
        Ok(())
    } else {
        Err(failures.join("\n").into())
    }
}

fn solve(
    name: &'static str,
    paper: Option<(usize, f64)>,
    problem: &Problem,
    solver: &mut dyn Solver,
) -> Result<Solution> {
    let progress = Progress::new(name, 0);
    let solution = timeint::steady(problem, solver, 0.0)?;
    let seconds = progress.finish();
    let b = problem.fields(solution.sample())?.cell_values()?.b;
    Ok(Solution {
        name,
        paper,
        report: solution.report,
        seconds,
        b,
    })
}

/// Table I. Times and fields are compared with those of the first row.
fn table(out: &Output, solutions: &[Solution], failures: &[String]) -> Result {
    let headings = [
        "method",
        "iterations",
        "to 1e-3",
        "paper",
        "CG steps",
        "seconds",
        "time ratio",
        "paper ratio",
        "ΔB (T)",
    ];
    let mut table = Table::new("Table I: iterations and time", &headings).digits(3);
    let first = &solutions[0];
    let mut entries = Vec::new();
    for Solution {
        name,
        paper,
        report,
        seconds,
        b,
    } in solutions
    {
        let cells = b.iter().zip(&first.b);
        let distance = cells
            .map(|(&a, &b)| (Vector3::from(a) - Vector3::from(b)).norm())
            .fold(0.0, f64::max);
        let early = report.residuals.iter().position(|&r| r < PAPER_TOLERANCE);
        table.row(row![
            *name,
            report.iterations,
            early,
            paper.map(|(iterations, _)| iterations),
            report.counts.linear_iterations,
            *seconds,
            seconds / first.seconds,
            paper.zip(first.paper).map(|(own, first)| own.1 / first.1),
            distance,
        ]);
        entries.push(json!({
            "method": name,
            "iterations": report.iterations,
            "residuals": report.residuals,
            "linear_iterations": report.counts.linear_iterations,
            "solve_seconds": seconds,
            "distance_T": distance,
            "peak_b_T": sizes(b).into_iter().fold(0.0, f64::max),
        }));
    }
    println!("{table}");
    out.csv("table1.csv", &table)?;
    out.summary(&json!({ "table1": entries, "failures": failures }))
}

/// Fig. 3, for the methods that use ICCG.
fn convergence(out: &Output, solutions: &[Solution]) -> Result {
    let mut plot = Plot::new("Fig. 3: convergence", "iteration", "relative residual").log_y();
    let mut log = out.log("residuals.csv", &["method", "iteration", "residual"])?;
    for Solution { name, report, .. } in solutions {
        let iterations: Vec<f64> = (0..report.residuals.len()).map(|k| k as f64).collect();
        for (iteration, &residual) in report.residuals.iter().enumerate() {
            log.row(row![*name, iteration, residual])?;
        }
        plot = match *name {
            "our default" => plot,
            // Its curve lies on Newton's.
            "modified, tensor" => plot.markers(name, &iterations, &report.residuals),
            _ => plot.line(name, &iterations, &report.residuals),
        };
    }
    out.svg("fig3.svg", &plot)
}

fn field(out: &Output, mesh: &Mesh, b: &[[f64; 3]]) -> Result {
    Vtu::new(mesh)
        .cell_vectors("B", b)
        .write(out.path("fields.vtu"))?;
    let sizes = sizes(b);
    let picture = Picture::new("Yoke and billet, one eighth", "|B| (T)", mesh, &sizes);
    out.svg("field.svg", &picture.regions(&["yoke", "billet"]))
}

fn sizes(b: &[[f64; 3]]) -> Vec<f64> {
    b.iter().map(|&b| Vector3::from(b).norm()).collect()
}

//! TEAM problem 13: the static flux in saturating steel channels, against its measurement.
//!
//! ```text
//! curl H(curl A) = J
//!
//! cargo run --release --example team13
//! cargo run --release --example team13 -- --ampere-turns 3000 --formulation t-phi
//! ```

use std::path::PathBuf;

use hysteresis::Vector3;
use linsolve::{Auto, Strategy};
use mesh::Mesh;
use serde_json::json;
use studies::team::{self, Potentials, team13};
use studies::{Common, Output, Picture, Plot, Progress, Result, Table};
use timeint::Newton;

/// TEAM problem 13: nonlinear magnetostatics in steel channels around a coil.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A Gmsh mesh of the upper half in metres, in place of the built-in grid. It names the
    /// regions steel, air and maybe coil, and the surfaces sym_z and S1 to S25
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The order of the elements, 1 or 2
    #[arg(long, default_value_t = 1)]
    order: usize,
    /// The potentials to solve for
    #[arg(long, default_value = "a")]
    formulation: Potentials,
    /// The coil's current times its turns, in A. The measurement is for 1000
    #[arg(long, default_value_t = 1000.0)]
    ampere_turns: f64,
    /// Scales the cells of the built-in grid [default: 1 at order 1, 4 at order 2; less with --full]
    #[arg(long, conflicts_with = "mesh")]
    size: Option<f64>,
    /// Use multigrid, even where a factor would fit
    #[arg(long)]
    iterative: bool,
}

fn main() -> std::process::ExitCode {
    studies::run(study)
}

fn study(flags: Flags) -> Result {
    let out = flags.common.output("team13")?;
    let size = if flags.order == 1 { 1.0 } else { 4.0 } * flags.common.pick(2.5, 1.0, 0.6);
    let mesh = match &flags.mesh {
        Some(path) => Mesh::read(path)?,
        None => team13::grid(flags.size.unwrap_or(size))?,
    };
    let model = team13::model(mesh, flags.ampere_turns)?;
    let problem = model
        .order(flags.order)
        .formulation(flags.formulation.into())
        .build()?;
    println!(
        "{} cells, {} unknowns",
        problem.mesh().cell_count(),
        problem.unknowns()
    );

    let progress = Progress::new("Newton", 0);
    let strategy = if flags.iterative {
        Strategy::Iterative
    } else {
        Strategy::Automatic
    };
    let mut newton = Newton::new().linear_solver(Auto::new().strategy(strategy));
    let solution = timeint::steady(&problem, &mut newton, 0.0)?;
    let seconds = progress.finish();

    let fields = problem.fields(solution.sample())?;
    let sections = team13::sections();
    let means = team::section_means(&fields, &sections)?;
    let measured = (flags.ampere_turns == 1000.0).then(team13::measured);
    let rows =
        (0..means.len()).map(|k| (sections[k].as_str(), means[k], measured.map(|all| all[k])));
    let table = Table::comparison("Mean flux density (T)", "section", "measured", rows);
    println!("{table}");
    fields
        .beyond_data()
        .iter()
        .for_each(|note| println!("Note: {note}."));

    let report = &solution.report;
    let by_section: serde_json::Map<_, _> = sections
        .iter()
        .cloned()
        .zip(means.iter().map(|&b| b.into()))
        .collect();
    out.summary(&json!({
        "unknowns": problem.unknowns(),
        "newton_iterations": report.iterations,
        "factorisations": report.counts.factorisations,
        "substitutions": report.counts.substitutions,
        "linear_iterations": report.counts.linear_iterations,
        "solve_seconds": seconds,
        "average_b_T": by_section,
    }))?;
    out.csv("sections.csv", &table)?;
    plot_sections(&out, &means, measured)?;

    let cells = fields.cell_values()?;
    cells.vtu().write(out.path("fields.vtu"))?;
    let magnitudes: Vec<f64> = cells.b.iter().map(|&b| Vector3::from(b).norm()).collect();
    let picture = Picture::new(
        "TEAM 13, from above",
        "|B| (T)",
        problem.mesh(),
        &magnitudes,
    );
    out.svg("field.svg", &picture.regions(&["steel"]).view(-70.0, 55.0))
}

/// Draws the sections along the path of the flux: up the plate, along the flange, down the web.
fn plot_sections(out: &Output, means: &[f64], measured: Option<[f64; 25]>) -> Result {
    let plate = team13::SECTION_HEIGHTS.to_vec();
    let flange = team13::SECTION_PLACES.map(|x| 60.0 + x).to_vec();
    let web = team13::SECTION_HEIGHTS.map(|down| 185.3 + down).to_vec();
    let mut plot = Plot::new(
        "TEAM 13: mean flux density in the steel",
        "path along the steel (mm)",
        "B (T)",
    );
    let mut first = 0;
    for (name, path) in [("centre plate", plate), ("flange", flange), ("web", web)] {
        let span = first..first + path.len();
        first = span.end;
        plot = plot.line(name, &path, &means[span.clone()]);
        if let Some(measured) = &measured {
            plot = plot
                .markers(&format!("{name}, measured"), &path, &measured[span])
                .same_colour();
        }
    }
    out.svg("sections.svg", &plot)
}

//! Yan et al. on TEAM problem 10: Newton, polarization, Broyden and nonuniform time steps.
//!
//! ```text
//! curl H(curl A) + ε ∂²A/∂t² + σ ∂A/∂t = J(t)        their equation (5)
//!
//! cargo run --release --example yan_team10
//! cargo run --release --example yan_team10 -- --table 5 --size 1.5
//! ```

mod figures;
mod report;
mod transient;

use std::path::PathBuf;

use fem::Problem;
use mesh::Mesh;
use nonlinear::{Broyden, Newton, Polarization};
use studies::team::{self, team10};
use studies::{Common, Result};
use timeint::Steps;

use report::{Paper, Report};
use transient::simulate;

/// Tables 1, 2, 4 and 5 and Figs. 9 and 10 of Yan, Jin, Wang and Kotulski (2015).
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// The tables to reproduce; Figs. 9 and 10 come with Table 5
    #[arg(long, value_delimiter = ',', default_value = "1,2,4,5", value_parser = ["1", "2", "4", "5"])]
    table: Vec<String>,
    /// A Gmsh mesh of the octant in metres, in place of the built-in grid. It names the regions
    /// steel, air and maybe coil, and the surfaces sym_x, sym_y, sym_z, S1, S2 and S3
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// The order of the elements, 1 or 2
    #[arg(long, default_value_t = 1)]
    order: usize,
    /// Scales the cells of the built-in grid [default: 4; 10 with --quick, 1 with --full]
    #[arg(long, conflicts_with = "mesh")]
    size: Option<f64>,
    /// The relative residual at which every solver ends a step
    #[arg(long, default_value_t = 1e-6)]
    tolerance: f64,
}

impl Flags {
    fn wants(&self, table: &str) -> bool {
        self.table.iter().any(|wanted| wanted == table)
    }

    /// Newton as in the paper: a new factorisation in every iteration.
    fn newton(&self) -> Newton {
        Newton::exact().tolerance(self.tolerance)
    }

    /// The problem whose current rises to `peak` in A.
    fn problem(&self, peak: f64) -> Result<Problem> {
        let mesh = match &self.mesh {
            Some(path) => Mesh::read(path)?,
            None => team10::grid(self.size.unwrap_or(self.common.pick(10.0, 4.0, 1.0)))?,
        };
        let coil = team::coil(&mesh).current(team10::current(peak));
        let problem = team10::model(mesh, team::steel()?)
            .coil("coil", coil)
            .order(self.order)
            // This adds the term in ε, and with it tree-cotree splitting.
            .displacement_currents(true)
            .build()?;
        println!("{peak} A: {} unknowns", problem.unknowns());
        Ok(problem)
    }
}

fn main() -> std::process::ExitCode {
    studies::run(|flags: Flags| {
        let mut report = Report::new(flags.common.output("yan_team10")?);
        if flags.wants("1") {
            newton_against_polarization(&flags, &mut report)?;
        }
        if ["2", "4", "5"].iter().any(|table| flags.wants(table)) {
            ways_to_save_time(&flags, &mut report)?;
        }
        report.finish()
    })
}

/// Table 1: 18.52 A drive the steel deep into saturation.
fn newton_against_polarization(flags: &Flags, report: &mut Report) -> Result {
    let problem = flags.problem(18.52)?;
    let end = flags.common.pick(0.02, 0.2, 0.2);
    let steps = || Steps::uniform(1e-3);

    let newton = simulate("Newton", &problem, steps(), end, flags.newton())?;
    let solver = Polarization::local().tolerance(flags.tolerance);
    let polarization = simulate("polarization", &problem, steps(), end, solver)?;
    let solver = Newton::new().tolerance(flags.tolerance);
    let default = simulate("our default", &problem, steps(), end, solver)?;
    let rows = [
        (&newton, Paper::row(3.03, 1698.18)),
        (&polarization, Paper::row(12.91, 1051.52)),
        (&default, None),
    ];
    report.table(1, "18.52 A in steps of 1 ms", &rows)
}

/// Tables 2, 4 and 5, which all start from Newton with 50 steps of 3 ms at 5.64 A.
fn ways_to_save_time(flags: &Flags, report: &mut Report) -> Result {
    let problem = flags.problem(5.64)?;
    let uniform = || Steps::uniform(3e-3);
    let broyden = || Broyden::new().tolerance(flags.tolerance);
    let default = || Newton::new().tolerance(flags.tolerance);
    let newton = simulate("Newton, 3 ms", &problem, uniform(), 0.15, flags.newton())?;
    let baseline = (&newton, Paper::row(3.04, 425.77));

    if flags.wants("2") {
        let (steps, end) = (
            Steps::uniform(0.15e-3),
            flags.common.pick(0.015, 0.15, 0.15),
        );
        let fine = simulate("Newton, 0.15 ms", &problem, steps, end, flags.newton())?;
        let rows = [baseline, (&fine, Paper::row(2.01, 7518.15))];
        report.table(2, "long and short steps", &rows)?;
    }
    if flags.wants("4") {
        let broyden = simulate("Broyden", &problem, uniform(), 0.15, broyden())?;
        let default = simulate("our default", &problem, uniform(), 0.15, default())?;
        let rows = [
            baseline,
            (&broyden, Paper::row(3.54, 194.94)),
            (&default, None),
        ];
        report.table(4, "Newton and Broyden", &rows)?;
    }
    if flags.wants("5") {
        // The current rises by the same amount in each of 17 steps.
        let steps = Steps::equal_increments(|t| 1.0 - (-t / 0.05).exp(), 0.0, 0.2, 17)?;
        let alone = simulate("nonuniform", &problem, steps.clone(), 0.2, flags.newton())?;
        let both = simulate("nonuniform, Broyden", &problem, steps, 0.2, broyden())?;
        let rows = [
            baseline,
            (&alone, Paper::time(166.08)),
            (&both, Paper::time(86.97)),
        ];
        report.table(5, "uniform and nonuniform steps", &rows)?;

        // The paper's uniform run ends at 150 ms, which would leave the longest step unchecked.
        let longer = simulate("uniform to 201 ms", &problem, uniform(), 0.201, default())?;
        report.nonuniform_error(&alone, &longer);
        figures::histories(report.output(), &longer, &alone)?;
        figures::field(report.output(), problem.mesh(), &alone)?;
    }
    Ok(())
}

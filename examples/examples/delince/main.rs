//! Delincé et al.: a capacitor discharges into a 2-D finite-element inductor. A free oscillation
//! forgives no error of a time integrator, which makes it a good place to compare them.
//!
//! ```text
//! curl H(curl A) = i N/S      dλ(A)/dt + R i = v      C dv/dt = −i
//!
//! cargo run --release --example delince
//! cargo run --release --example delince -- --core linear --dt 2e-3
//! cargo run --release --example delince -- --core preisach --method sdirk4
//! ```
//!
//! No region conducts, so every field equation is algebraic. See `docs/papers/delince.md`.

mod linear;
mod preisach;

use std::path::PathBuf;

use fem::Problem;
use mesh::Mesh;
use serde_json::json;
use studies::delince::{self, Discharge, Supply};
use studies::{Common, Output, Progress, Result};
use timeint::{Method, Steps};

/// Delincé et al.: time integrators compared on a capacitor that discharges into an inductor.
#[derive(clap::Parser)]
struct Flags {
    #[command(flatten)]
    common: Common,
    /// A 2-D Gmsh mesh of the quarter in metres, in place of the built-in grid. It names the
    /// regions core, coil and air, and the lines sym_x (along the flux) and sym_y (across it)
    #[arg(long)]
    mesh: Option<PathBuf>,
    /// Study only this core
    #[arg(long)]
    core: Option<Core>,
    #[command(flatten)]
    supply: Supply,
    /// The time step in s
    #[arg(long, default_value_t = 4e-3)]
    dt: f64,
    /// The last time in s
    #[arg(long, default_value_t = 0.6)]
    end: f64,
    /// A further method for the tables, such as sdirk4; may be repeated
    #[arg(long)]
    method: Vec<Method>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Core {
    /// Relative permeability 1000 (Figs. 1 and 2)
    Linear,
    /// Hysteretic (Figs. 3 and 4)
    Preisach,
}

/// One row of a table: a method on its steps.
struct Case {
    name: String,
    method: Method,
    /// The step as a multiple of `--dt`, or none for adaptive steps.
    stretch: Option<f64>,
}

impl Case {
    fn new(name: &str, method: impl Into<Method>, stretch: impl Into<Option<f64>>) -> Self {
        Self {
            name: name.into(),
            method: method.into(),
            stretch: stretch.into(),
        }
    }
}

/// What both halves of the study work with.
struct Study {
    flags: Flags,
    mesh: Mesh,
    out: Output,
}

impl Study {
    /// Runs these cases and then the user's, and saves the waveforms of each.
    fn run(
        &self,
        core: &str,
        problem: &Problem,
        mut cases: Vec<Case>,
    ) -> Result<Vec<(String, Discharge)>> {
        let flags = &self.flags;
        let further = flags.method.iter();
        cases.extend(further.map(|method| Case::new(&method.to_string(), method.clone(), 1.0)));
        let task = format!("{core} core, {} unknowns", problem.unknowns());
        let progress = Progress::new(&task, cases.len());
        let mut runs = Vec::new();
        for case in cases {
            let uniform = |stretch| Steps::uniform(stretch * flags.dt);
            let steps = case.stretch.map_or_else(Steps::default, uniform);
            let run = Discharge::run(problem, &flags.supply, case.method, steps, flags.end)
                .map_err(|error| format!("{core} core, {}: {error}", case.name))?;
            let words = case.name.split(|c: char| !c.is_ascii_alphanumeric());
            let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
            let file = format!("{core}_{}.csv", words.join("_")).to_lowercase();
            self.out.csv(&file, &run.table())?;
            progress.step(&case.name);
            runs.push((case.name, run));
        }
        progress.finish();
        Ok(runs)
    }
}

fn main() -> std::process::ExitCode {
    studies::run(|flags: Flags| {
        if !(flags.dt > 0.0 && flags.end >= flags.dt && flags.end <= 1e5 * flags.dt) {
            return Err("--dt must be positive, and --end from 1 to 100,000 times --dt".into());
        }
        if !flags.supply.energy_at(flags.supply.voltage).is_normal() {
            return Err("the capacitor needs a charge: check --voltage and --capacitance".into());
        }
        let mesh = match &flags.mesh {
            Some(path) => Mesh::read(path)?,
            None => delince::grid(flags.common.pick(10e-3, 5e-3, 2e-3))?,
        };
        let out = flags.common.output("delince")?;
        let study = Study { flags, mesh, out };

        let mut summary = json!({ "step_s": study.flags.dt });
        if study.flags.core != Some(Core::Preisach) {
            summary["linear"] = linear::compare(&study)?;
        }
        if study.flags.core != Some(Core::Linear) {
            summary["preisach"] = preisach::compare(&study)?;
        }
        study.out.summary(&summary)
    })
}

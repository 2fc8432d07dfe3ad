//! Models, plots and output shared by the example programs.
//!
//! An example keeps to the physics, and leaves flags, progress, tables and figures to this crate:
//!
//! ```no_run
//! use studies::{Common, Plot, Progress, Table};
//!
//! /// The current in a coil after a voltage step.
//! #[derive(clap::Parser)]
//! struct Flags {
//!     #[command(flatten)]
//!     common: Common,
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     studies::run(study)
//! }
//!
//! fn study(flags: Flags) -> studies::Result {
//!     let out = flags.common.output("coil")?;
//!     let times: Vec<_> = (0..=100).map(|step| f64::from(step) / 100.0).collect();
//!     let progress = Progress::new("transient", times.len());
//!     let mut currents = Vec::new();
//!     for t in &times {
//!         currents.push(1.0 - (-t).exp());
//!         progress.step(format!("t = {t} s"));
//!     }
//!     progress.finish();
//!
//!     println!("{}", Table::comparison("Current (A)", "t (s)", "paper", [(1.0, currents[100], 0.63)]));
//!     out.csv("current.csv", &Table::from_columns(&[("t_s", &times), ("i_A", &currents)]))?;
//!     out.svg("current.svg", &Plot::new("Step", "t (s)", "i (A)").line("", &times, &currents))?;
//!     out.summary(&serde_json::json!({ "final_current_A": currents[100] }))
//! }
//! ```

pub mod biro;
pub mod delince;
#[cfg(doctest)]
mod manual;
mod program;
pub mod team;
pub mod traces;

pub use program::{Common, run};
pub use report::{
    CsvLog, Error, Figure, Output, Picture, Plot, Progress, Result, Table, Value, row,
};

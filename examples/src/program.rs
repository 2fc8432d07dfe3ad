//! The flags and the `main` that all examples share.

use std::{path::PathBuf, process::ExitCode};

use crate::{Output, Result};

/// The flags of every example. Add them with `#[command(flatten)]`.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Common {
    /// Folder for the results; by default the example's name under out/
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Use the paper's own settings, which can take much longer
    #[arg(long)]
    pub full: bool,
    /// Use coarse settings that end in seconds, and show the physics only roughly
    #[arg(long, conflicts_with = "full")]
    pub quick: bool,
}

impl Common {
    /// The setting for `--quick`, for a plain run, or for `--full`.
    pub fn pick<T>(&self, quick: T, usual: T, full: T) -> T {
        match (self.quick, self.full) {
            (true, _) => quick,
            (_, true) => full,
            _ => usual,
        }
    }

    /// Makes the folder that `--out` names, or else `out/<example>`.
    pub fn output(&self, example: &str) -> Result<Output> {
        Output::create(
            self.out
                .clone()
                .unwrap_or_else(|| PathBuf::from("out").join(example)),
        )
    }
}

/// Parses the command line and runs a study. An error is printed with its causes, and gives
/// the exit code 1.
pub fn run<Flags: clap::Parser>(study: impl FnOnce(Flags) -> Result) -> ExitCode {
    report::exit_code(study(Flags::parse()))
}

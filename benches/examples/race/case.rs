//! A problem, mesh and order, and how each side is told to solve it.

use std::{
    fmt,
    path::{Path, PathBuf},
    process::Command,
    str::FromStr,
};

const TIME_STEPS: [&str; 4] = ["--dt", "3e-3", "--steps", "50"];

/// Written as `team10-small-1`.
#[derive(Clone)]
pub(crate) struct Case {
    problem: String,
    size: String,
    order: String,
}

impl Case {
    pub(crate) fn mesh(&self, meshes: &Path) -> PathBuf {
        meshes.join(format!("{}_{}.msh.gz", self.problem, self.size))
    }

    /// How far apart the two sides may be, in tesla. At order 2 their bases differ.
    pub(crate) fn tolerance(&self) -> f64 {
        if self.order == "1" { 1e-3 } else { 3e-3 }
    }

    pub(crate) fn our_command(&self, built: &Path, meshes: &Path) -> Command {
        let mut command = Command::new(built.join(&self.problem));
        command
            .arg("--mesh")
            .arg(self.mesh(meshes))
            .args(["--order", &self.order]);
        if self.is_transient() {
            command
                .args(["--method", "backward-euler"])
                .args(TIME_STEPS);
        }
        command
    }

    pub(crate) fn peer_command(&self, python: &Path, script: &Path, meshes: &Path) -> Command {
        let name = if self.is_transient() {
            "team10-transient"
        } else {
            "team13-static"
        };
        let mut command = Command::new(python);
        command
            .arg(script)
            .arg(name)
            .arg(self.mesh(meshes))
            .args(["--order", &self.order]);
        if self.is_transient() {
            command.args(TIME_STEPS);
        }
        command
    }

    fn is_transient(&self) -> bool {
        self.problem == "team10"
    }
}

impl FromStr for Case {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split('-').collect::<Vec<_>>()[..] {
            [problem @ ("team10" | "team13"), size, order @ ("1" | "2")] => Ok(Self {
                problem: problem.into(),
                size: size.into(),
                order: order.into(),
            }),
            _ => {
                Err("write team10 or team13, the mesh, and the order 1 or 2, as in team10-small-1")
            }
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}-{}", self.problem, self.size, self.order)
    }
}

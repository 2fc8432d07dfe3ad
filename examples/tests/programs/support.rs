//! Starting an example and reading its summary.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::Value;

/// A finished run of an example.
pub(crate) struct Run {
    pub out: PathBuf,
    pub succeeded: bool,
    pub stderr: String,
}

impl Run {
    /// Runs an example with the given flags and a fresh `--out`, whatever comes of it.
    pub(crate) fn attempt(example: &str, flags: &[&str]) -> Self {
        static RUNS: AtomicUsize = AtomicUsize::new(0);
        let test = std::env::current_exe().expect("the test has a path");
        let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!(
            "{example}-{}",
            RUNS.fetch_add(1, Ordering::Relaxed)
        ));
        if out.exists() {
            std::fs::remove_dir_all(&out).expect("an old result can be removed");
        }
        let program = test.with_file_name("../examples").join(example);
        let output = Command::new(program)
            .args(flags)
            .arg("--out")
            .arg(&out)
            .output()
            .expect("the example has been built");
        Self {
            out,
            succeeded: output.status.success(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Runs an example that must succeed.
    pub(crate) fn new(example: &str, flags: &[&str]) -> Self {
        let run = Self::attempt(example, flags);
        assert!(run.succeeded, "{example} {flags:?} failed: {}", run.stderr);
        run
    }

    pub(crate) fn summary(&self) -> Value {
        let text =
            std::fs::read_to_string(self.out.join("summary.json")).expect("there is a summary");
        serde_json::from_str(&text).expect("the summary is JSON")
    }
}

/// All numbers in a value: those of an array in order, and those of an object by key.
pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        Value::Object(entries) => entries.values().flat_map(numbers).collect(),
        _ => vec![number(value)],
    }
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

pub(crate) fn largest_difference(ours: &[f64], theirs: &[f64]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    ours.iter()
        .zip(theirs)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

/// The path of a file of the reference data.
pub(crate) fn shared(file: &str) -> String {
    format!(
        "{}/{file}",
        std::env::var("FERRODYN_SHARED").expect("FERRODYN_SHARED names the reference data")
    )
}

/// Runs an example on a reference mesh at order 1, and compares it with NGSolve's stored result.
pub(crate) fn assert_equals_peer(example: &str, case: &str, mesh: &str, flags: &[&str]) {
    let results =
        std::fs::read_to_string(shared("peers/results.jsonl")).expect("the peer's results exist");
    let mut runs = results
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).expect("each line is JSON"));
    let peer = runs
        .find(|run| run["case"] == case && run["mesh"] == mesh && run["order"] == 1)
        .expect("the peer ran this case");
    let path = shared(&format!("meshes/{mesh}"));
    let ours = Run::new(
        example,
        &[&["--mesh", &path, "--order", "1"], flags].concat(),
    )
    .summary();
    assert_eq!(ours["unknowns"], peer["unknowns"]);
    let difference = largest_difference(
        &numbers(&ours["average_b_T"]),
        &numbers(&peer["average_b_T"]),
    );
    assert!(
        difference <= 1e-3,
        "{mesh}: the sections differ by {difference} T"
    );
}

/// No step failed, and a step took at most six Newton iterations on average.
#[track_caller]
pub(crate) fn assert_converges_easily(work: &Value) {
    assert_eq!(work["failed_steps"], 0, "{work}");
    assert!(number(&work["iterations_per_step"]) <= 6.0, "{work}");
}

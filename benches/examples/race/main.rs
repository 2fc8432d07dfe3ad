//! Races our examples against a peer solver on the TEAM problems.
//!
//! The two run in turns, and each is measured as a whole process, from start to exit:
//!
//! ```text
//! cargo run --release --example race -- ngsolve_team.py --python .venv/bin/python --meshes meshes
//! ```

mod case;
mod measure;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, ExitCode, Stdio},
};

use clap::Parser;
use serde_json::Value;

use case::Case;
use measure::{Run, largest_difference, median};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Races our examples against a peer solver, in turns, and prints time and memory ratios.
#[derive(Parser)]
struct Flags {
    /// The peer's script
    peer: PathBuf,
    /// The interpreter that has the peer's packages
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// The folder with team10_small.msh.gz and the other meshes
    #[arg(long, value_name = "DIR")]
    meshes: PathBuf,
    /// Cases, each as problem-mesh-order
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "team10-small-1,team10-medium-1,team10-small-2,team13-medium-1,team13-small-2"
    )]
    cases: Vec<Case>,
    /// Runs of each side; medians are reported
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Threads of each side
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    threads: u16,
    /// Take team10 and team13 from this folder instead of building them
    #[arg(long, value_name = "DIR")]
    built: Option<PathBuf>,
    /// Folder for the results and logs of every run
    #[arg(long, value_name = "DIR", default_value = "out/race")]
    out: PathBuf,
}

fn main() -> ExitCode {
    match race(&Flags::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn race(flags: &Flags) -> Result<()> {
    let meshes = flags.cases.iter().map(|case| case.mesh(&flags.meshes));
    if let Some(missing) = meshes
        .chain([flags.peer.clone()])
        .find(|path| !path.is_file())
    {
        return Err(format!("there is no file {}", missing.display()).into());
    }
    let built = flags.built.clone().map_or_else(build_examples, Ok)?;

    let mut table = String::from(
        "| Case | Ours, s | Peer, s | Times as fast | Ours, MiB | Peer, MiB | Memory ratio | Largest difference, T |\n\
         |---|---|---|---|---|---|---|---|\n",
    );
    let mut disagreeing = Vec::new();
    for case in &flags.cases {
        let mut turns = Vec::new();
        let mut difference = 0.0_f64;
        for repeat in 1..=flags.repeats {
            let folder = flags.out.join(format!("{case}-run{repeat}"));
            let ([ours, peer], apart) = turn(flags, case, &built, &folder)?;
            eprintln!("{case}, run {repeat}: ours {ours}, peer {peer}, {apart:.1e} T apart");
            difference = difference.max(apart);
            turns.push([ours, peer]);
        }
        let medians = |measure: fn(&Run) -> f64| {
            [0, 1].map(|side| median(turns.iter().map(|turn| measure(&turn[side]))))
        };
        let ([our_s, peer_s], [our_mib, peer_mib]) =
            (medians(|run| run.seconds), medians(|run| run.peak_mib));
        table += &format!(
            "| {case} | {our_s:.2} | {peer_s:.2} | {:.2} | {our_mib:.0} | {peer_mib:.0} | {:.2} | {difference:.1e} |\n",
            peer_s / our_s,
            our_mib / peer_mib,
        );
        // A later case may fail, an hour from now.
        fs::write(flags.out.join("race.md"), &table)?;
        if difference > case.tolerance() {
            disagreeing.push(format!("{case} by more than {:e} T", case.tolerance()));
        }
    }
    print!("{table}");
    if !disagreeing.is_empty() {
        return Err(format!("the two sides disagree: {}", disagreeing.join(", ")).into());
    }
    Ok(())
}

/// Runs our side and then the peer. Also returns how far apart their sections are, in tesla.
fn turn(flags: &Flags, case: &Case, built: &Path, folder: &Path) -> Result<([Run; 2], f64)> {
    fs::create_dir_all(folder)
        .map_err(|cause| format!("cannot make {}: {cause}", folder.display()))?;
    let threads = flags.threads.to_string();
    let (our_report, peer_report) = (folder.join("summary.json"), folder.join("peer.json"));
    if our_report.exists() {
        fs::remove_file(&our_report)?;
    }

    let mut ours = case.our_command(built, &flags.meshes);
    ours.arg("--out")
        .arg(folder)
        .env("RAYON_NUM_THREADS", &threads);
    ours.stdout(File::create(folder.join("ours.txt"))?);
    let ours = Run::measure(&mut ours, &folder.join("ours.log"))?;

    let mut peer = case.peer_command(&flags.python, &flags.peer, &flags.meshes);
    peer.args(["--threads", &threads])
        .stdout(File::create(&peer_report)?);
    let peer = Run::measure(&mut peer, &folder.join("peer.log"))?;

    Ok((
        [ours, peer],
        largest_difference(&read_report(&our_report)?, &read_report(&peer_report)?)?,
    ))
}

fn read_report(path: &Path) -> Result<Value> {
    let read = || -> Result<Value> { Ok(serde_json::from_slice(&fs::read(path)?)?) };
    read().map_err(|cause| format!("cannot read {}: {cause}", path.display()).into())
}

/// Returns the folder that cargo put them in.
fn build_examples() -> Result<PathBuf> {
    let output = Command::new(env!("CARGO"))
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))
        .args([
            "build",
            "--release",
            "--example",
            "team10",
            "--example",
            "team13",
        ])
        .arg("--message-format=json-render-diagnostics")
        .stderr(Stdio::inherit())
        .output()?;
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let folder = messages
        .flatten()
        .find_map(|m| Some(Path::new(m["executable"].as_str()?).parent()?.to_owned()));
    folder
        .filter(|_| output.status.success())
        .ok_or_else(|| "the examples did not build".into())
}

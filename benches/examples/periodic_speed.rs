//! The periodic solve of the voltage-driven TEAM 10 against time stepping, in one run.

use std::time::Instant;

use clap::Parser;
use fem::timeint::{Integrator, Method, Steps};
use fem::{Formulation, Waveform};
use periodic::{Derivative, Periodic};
use studies::team::{self, team10};

const PERIOD: f64 = 0.02;
const SAMPLES: usize = 40;

/// Times the default periodic solve in T-Φ, and the first period of backward Euler steps.
#[derive(Parser)]
struct Flags {
    /// Scales the cells.
    #[arg(long, default_value_t = 2.0)]
    size: f64,
    /// The order of the elements.
    #[arg(long, default_value_t = 1)]
    order: usize,
    /// The amplitude in V.
    #[arg(long, default_value_t = 64.0)]
    voltage: f64,
    /// The coil's resistance in Ω.
    #[arg(long, default_value_t = 0.36)]
    resistance: f64,
}

fn main() -> std::process::ExitCode {
    studies::run(compare)
}

fn compare(flags: Flags) -> studies::Result {
    let mesh = team10::grid(flags.size)?;
    let coil = team::coil(&mesh)
        .resistance(flags.resistance)
        .voltage(Waveform::sine(flags.voltage, 1.0 / PERIOD));
    let model = team10::model(mesh, team::steel()?)
        .formulation(Formulation::TPhi)
        .order(flags.order);
    let problem = model.coil("coil", coil).build()?;
    println!("{} unknowns", problem.unknowns());

    let started = Instant::now();
    let mut steps = Integrator::new(&problem)
        .method(Method::backward_euler())
        .steps(Steps::uniform(PERIOD / SAMPLES as f64));
    steps.advance(PERIOD)?;
    let one_period = started.elapsed().as_secs_f64();
    println!(
        "one period of steps: {one_period:.1} s, {:?}",
        steps.counts()
    );
    drop(steps);

    let started = Instant::now();
    let solution = Periodic::new(PERIOD)
        .samples(SAMPLES)
        .derivative(Derivative::BackwardEuler)
        .solve(&problem)?;
    let seconds = started.elapsed().as_secs_f64();
    println!(
        "periodic solve: {seconds:.1} s, {:?}",
        solution.report().counts
    );
    println!("that is the time of {:.2} periods", seconds / one_period);
    Ok(())
}

//! A ladder of saturating inductors, with its harmonics shared among MPI ranks.
//!
//! ```sh
//! cargo build --release -p ferrodyn-periodic --features mpi --example shared_harmonics
//! mpirun -n 2 target/release/examples/shared_harmonics
//! ```
//!
//! Each rank also solves the problem alone, on threads, and fails unless the two results are equal.

use std::f64::consts::PI;

use periodic::mpi::{self, Threading};
use periodic::{Mpi, Periodic, Ranks};

const RUNGS: usize = 30;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI is already running")?;
    let ranks = Mpi(universe.world());

    // The unknowns are the loop currents, and neighbouring loops share a resistor of 5 Ω.
    let ladder = timeint::Equations::new(RUNGS, |t, i, q, g| {
        for k in 0..RUNGS {
            q[k] = 1e-3 * i[k] + 0.02 * i[k].tanh();
            g[k] = 5.0
                * (2.0 * i[k]
                    - i.get(k + 1).unwrap_or(&0.0)
                    - i.get(k.wrapping_sub(1)).unwrap_or(&0.0));
        }
        g[0] -= 3.0 + 40.0 * (100.0 * PI * t).sin();
    });
    let shared = Periodic::new(0.02).ranks(&ranks).solve(&ladder)?;
    let alone = Periodic::new(0.02).solve(&ladder)?;

    let (own, all) = (shared.report().factors, alone.report().factors);
    let current = shared.waveform(|sample| sample.x[0]).rms();
    println!(
        "rank {} of {} holds {own} of {all} factors; the input current is {current:.6} A",
        ranks.rank(),
        ranks.count()
    );
    if shared.orbit() != alone.orbit() || own > all.div_ceil(ranks.count()) {
        return Err("the shared solve differs from the threaded one".into());
    }
    Ok(())
}

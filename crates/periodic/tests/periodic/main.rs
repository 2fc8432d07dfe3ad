//! The periodic solvers on problems without a mesh.

mod circuits;
mod history;
mod linear;
mod plate;
mod refusals;
mod resources;
mod saturating;

use std::f64::consts::PI;

use periodic::Solution;

const PERIOD: f64 = 0.02;
const OMEGA: f64 = 100.0 * PI;

/// The largest difference of any unknown at any time, as a share of that unknown's peak.
fn distance<S>(solution: &Solution<S>, reference: &Solution<S>) -> f64 {
    let of_unknown = |i: usize| {
        let (ours, theirs) = (
            solution.waveform(|s| s.x[i]),
            reference.waveform(|s| s.x[i]),
        );
        let differences = ours
            .values()
            .iter()
            .zip(theirs.values())
            .map(|(a, b)| (a - b).abs());
        differences.max_by(f64::total_cmp).unwrap() / theirs.peak()
    };
    (0..reference.start().x.len())
        .map(of_unknown)
        .max_by(f64::total_cmp)
        .unwrap()
}

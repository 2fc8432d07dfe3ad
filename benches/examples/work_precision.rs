//! Time against error for `timeint` and `diffsol` on three stiff test problems.
//!
//! ```sh
//! cargo run --release -p ferrodyn-benches --features diffsol --example work_precision
//! ```
//!
//! Both get exact derivatives and the same tolerances, keep no output, and are timed from set-up to
//! the end. The ratio at equal error comes from a straight line through each method's points on
//! logarithmic axes, since the error at one tolerance is partly luck.

#[path = "../../crates/timeint/tests/timeint/test_set.rs"]
mod test_set;

use std::time::Instant;

use diffsol::{
    NalgebraLU, NalgebraMat, NalgebraVec, OdeBuilder, OdeEquations, OdeSolverMethod,
    OdeSolverStopReason, Vector,
};
use test_set::{Amplifier, Case, Robertson, VanDerPol};
use timeint::Method;

const NAMES: [&str; 4] = ["bdf5", "auto", "diffsol bdf", "diffsol esdirk34"];
const REPEATS: usize = 5;
/// A run that takes more steps than this counts as failed.
const STEP_LIMIT: usize = 200_000;

/// The error and the number of steps, unless the run failed.
type Outcome = Option<(f64, usize)>;

fn ours<C: Case>(method: Method, tolerance: f64) -> Outcome {
    let equations = C::with_derivatives();
    let mut run = C::integrator(&equations, method, tolerance);
    let error = C::error(run.advance(C::END).ok()?.x);
    Some((error, run.counts().steps))
}

fn finish<'a, C: Case, E>(mut solver: impl OdeSolverMethod<'a, E>) -> Outcome
where
    E: OdeEquations<T = f64, V = NalgebraVec<f64>> + 'a,
{
    solver.set_stop_time(C::END).ok()?;
    for steps in 1..STEP_LIMIT {
        if let OdeSolverStopReason::TstopReached = solver.step().ok()? {
            return Some((C::error(&solver.state().y.clone_as_vec()), steps));
        }
    }
    None
}

/// Runs diffsol, with a mass matrix only if the problem needs one.
fn theirs<C: Case>(bdf: bool, mass: bool, tolerance: f64) -> Outcome {
    let n = C::START.len();
    let builder = OdeBuilder::<NalgebraMat<f64>>::new()
        .rtol(tolerance)
        .atol(vec![C::SCALE * tolerance; n])
        .rhs_implicit(
            |x, _, t, out| C::f(t, x, out),
            |x, _, _, v, out| C::derivative(x, v, out),
        )
        .init(|_, _, x| x.copy_from_slice(C::START), n);
    // The two problems differ in type.
    macro_rules! solve {
        ($builder:expr) => {{
            let problem = $builder.build().ok()?;
            match bdf {
                true => finish::<C, _>(problem.bdf::<NalgebraLU<f64>>().ok()?),
                false => finish::<C, _>(problem.esdirk34::<NalgebraLU<f64>>().ok()?),
            }
        }};
    }
    if !mass {
        return solve!(builder);
    }
    solve!(builder.mass(|v, _, _, beta, out| {
        let mut product = [0.0; 8];
        C::mass(v, &mut product[..n]);
        for (out, product) in out.iter_mut().zip(product) {
            *out = product + beta * *out;
        }
    }))
}

/// The time at `error` on the least-squares line through (error, time), if they span it.
fn time_at(points: &[(f64, f64)], error: f64) -> Option<f64> {
    let logs = || points.iter().map(|(error, time)| (error.ln(), time.ln()));
    let (at, n) = (error.ln(), points.len() as f64);
    let spanned = logs().any(|(x, _)| x < at) && logs().any(|(x, _)| x > at);
    let (x0, y0) = logs().fold((0.0, 0.0), |(a, b), (x, y)| (a + x / n, b + y / n));
    let covariance: f64 = logs().map(|(x, y)| (x - x0) * (y - y0)).sum();
    let variance: f64 = logs().map(|(x, _)| (x - x0).powi(2)).sum();
    spanned.then(|| (y0 + covariance / variance * (at - x0)).exp())
}

fn compare<C: Case>(mass: bool) {
    println!("\n{}: error, steps, least time in µs", C::NAME);
    println!(
        "tolerance{}",
        NAMES.map(|name| format!("{name:>26}")).concat()
    );
    let mut curves: [Vec<(f64, f64)>; 4] = Default::default();
    for tolerance in (6..=18).map(|half_decades| 0.1_f64.powf(f64::from(half_decades) / 2.0)) {
        let mut results = [(None, f64::INFINITY); 4];
        for _ in 0..REPEATS {
            for (i, result) in results.iter_mut().enumerate() {
                let start = Instant::now();
                let outcome = match i {
                    0 => ours::<C>(Method::bdf(5), tolerance),
                    1 => ours::<C>(Method::default(), tolerance),
                    _ => theirs::<C>(i == 2, mass, tolerance),
                };
                *result = (outcome, result.1.min(1e6 * start.elapsed().as_secs_f64()));
            }
        }
        print!("{tolerance:9.1e}");
        for (curve, (outcome, time)) in curves.iter_mut().zip(results) {
            match outcome.filter(|(error, _)| *error < 1.0) {
                Some((error, steps)) => {
                    print!("{error:12.1e}{steps:7}{time:7.0}");
                    curve.push((error, time));
                }
                None => print!("{:>26}", "failed"),
            }
        }
        println!();
    }
    for error in [1e-4, 1e-5, 1e-6, 1e-7] {
        let times = curves.each_ref().map(|curve| time_at(curve, error));
        let best = times[2..].iter().flatten().copied().reduce(f64::min);
        let ratio = |ours: Option<f64>, theirs: Option<f64>| match ours.zip(theirs) {
            Some((ours, theirs)) => format!("{:.2}", ours / theirs),
            None => "-".into(),
        };
        println!(
            "at an error of {error:.0e}: bdf5 / diffsol's best {}, auto / its best {}, auto / its \
             esdirk34 {}",
            ratio(times[0], best),
            ratio(times[1], best),
            ratio(times[1], times[3]),
        );
    }
}

fn main() {
    compare::<Robertson>(true);
    compare::<VanDerPol>(false);
    compare::<Amplifier>(true);
}

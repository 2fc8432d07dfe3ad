//! Every method with every solver on a hysteretic problem, and what is committed to its history.

use hysteresis::{BhCurve, Preisach, ScalarMaterial, Uniaxial, Vector3};
use timeint::nonlinear::{Broyden, ModifiedFixedPoint, Polarization, Secant};
use timeint::{Dae, Integrator, Method, ModelError, Newton, Solver, Steps, steady, steady_from};

use crate::lamination::{Lamination, Stop, flux_densities};
use crate::{dae_methods, record};

const END: f64 = 0.02;

/// B in every cell at each millisecond.
fn waveform<M: ScalarMaterial>(run: Integrator<'_, Lamination<M>>) -> Vec<f64> {
    let mut run = run.output_times((1..=20).map(|i| f64::from(i) * 1e-3));
    let samples = record(&mut run, END);
    samples
        .iter()
        .flat_map(|(_, x)| flux_densities(x))
        .collect()
}

fn gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.max_by(f64::total_cmp).unwrap()
}

fn fine<M: ScalarMaterial>(problem: &Lamination<M>) -> Vec<f64> {
    let run = Integrator::new(problem).method(Method::bdf(2));
    waveform(run.steps(Steps::uniform(5e-6)))
}

fn solvers() -> Vec<(&'static str, Box<dyn Solver>)> {
    vec![
        ("Newton", Box::new(Newton::new())),
        ("chord", Box::new(Newton::new().reuse_jacobian(true))),
        ("Broyden", Box::new(Broyden::new())),
        ("Broyden on J", Box::new(Broyden::jacobian_update())),
        ("modified, tensor", Box::new(ModifiedFixedPoint::tensor())),
        ("modified, scalar", Box::new(ModifiedFixedPoint::scalar())),
        ("polarization", Box::new(Polarization::global())),
        ("local polarization", Box::new(Polarization::local())),
        ("Anderson", Box::new(Polarization::global().anderson(5))),
    ]
}

#[test]
fn all_methods_and_solvers_agree() {
    let problem = Lamination::new(Stop);
    let reference = fine(&problem);
    let remanence = reference[reference.len() - 1];
    assert!(remanence < -0.2, "{remanence}");
    for method in dae_methods() {
        // The symplectic method needs steps that keep every mode short of its pole.
        let symplectic = method.to_string() == "symplectic";
        let step = if symplectic { 1e-5 } else { 1e-4 };
        let mut first = None;
        for (name, solver) in solvers().into_iter().take(if symplectic { 5 } else { 99 }) {
            let run = Integrator::new(&problem).method(method.clone());
            let b = waveform(run.steps(Steps::uniform(step)).solver(solver));
            // One step is 3% of a radian, and the peak is about 1 T.
            let (error, spread) = (gap(&b, &reference), gap(&b, first.get_or_insert(b.clone())));
            assert!(error < 1e-2, "{method}, {name}: {error:e} T");
            assert!(spread < 1e-4, "{method}, {name}: {spread:e} T");
        }
    }
}

/// The secant iteration assumes a single-valued law.
#[test]
fn all_methods_suit_the_secant_iteration_without_hysteresis() {
    let curve = BhCurve::new(&[0.0, 100.0, 250.0, 1000.0], &[0.0, 0.6, 1.1, 1.5]);
    let problem = Lamination::new(Uniaxial::new(curve.unwrap(), Vector3::x()).unwrap());
    for method in dae_methods().filter(|method| method.to_string() != "symplectic") {
        let run = || Integrator::new(&problem).method(method.clone());
        let secant = waveform(run().steps(Steps::uniform(5e-4)).solver(Secant::new()));
        let spread = gap(&secant, &waveform(run().steps(Steps::uniform(5e-4))));
        assert!(spread < 1e-4, "{method}: {spread:e} T");
    }
}

#[test]
fn adaptive_steps_follow_a_preisach_core_from_rest() {
    let problem = Lamination::new(Preisach::from_datasheet(60.0, 0.9, 1.6).unwrap());
    let reference = fine(&problem);
    for name in [
        "auto",
        "bdf5",
        "newmark",
        "kvaerno3",
        "sdirk4",
        "extrapolation",
    ] {
        let run = Integrator::new(&problem).method(name.parse().unwrap());
        let error = gap(&waveform(run), &reference);
        assert!(error < 1e-2, "{name}: {error:e} T");
    }
}

/// x' = 50 (step − x), whose state lists the times that it has passed through.
struct Diary;

impl Dae for Diary {
    type State = Vec<f64>;

    fn size(&self) -> usize {
        1
    }

    fn initial_state(&self) -> Vec<f64> {
        Vec::new()
    }

    fn evaluate(
        &self,
        t: f64,
        x: &[f64],
        from: &Vec<f64>,
        to: &mut Vec<f64>,
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        to.clone_from(from);
        to.push(t);
        (q[0], g[0]) = (x[0], 50.0 * (x[0] - (40.0 * (t - 0.5)).tanh()));
        Ok(())
    }
}

#[test]
fn only_accepted_steps_enter_the_history() {
    for name in ["bdf3", "crank-nicolson", "kvaerno3", "sdirk4", "sdirk2"] {
        let mut run = Integrator::new(&Diary).method(name.parse().unwrap());
        let times: Vec<f64> = record(&mut run, 1.0).iter().map(|(t, _)| *t).collect();
        let mut diary = run.sample().state.clone();
        diary.dedup();
        assert!(run.counts().rejected_steps > 0, "{name}");
        assert_eq!(diary, times, "{name}");
    }
}

#[test]
fn an_extrapolated_step_keeps_only_its_finest_sweep() {
    let sweeps = timeint::Extrapolation::polynomial().max_sweeps(3);
    let run = Integrator::new(&Diary).method(sweeps.tolerance(0.0).into());
    let mut run = run.steps(Steps::uniform(0.5)).consistent(false);
    let quarters: Vec<f64> = (0..=8).map(|i| f64::from(i) / 8.0).collect();
    assert_eq!(run.advance(1.0).unwrap().state, &quarters);
}

#[test]
fn an_interpolated_sample_continues_the_step_before_it() {
    let run = Integrator::new(&Diary).steps(Steps::uniform(0.25));
    let mut run = run.consistent(false).output_times([0.3, 0.4, 0.5]);
    let mut diaries = Vec::new();
    run.run(1.0, |s| diaries.push(s.state.clone())).unwrap();
    assert_eq!(diaries, [0.3, 0.4, 0.5].map(|t| vec![0.0, 0.25, t]));
    assert_eq!(run.sample().state, &[0.0, 0.25, 0.5, 0.75, 1.0]);
}

#[test]
fn static_loads_leave_a_remanence_that_a_run_starts_from() {
    let (problem, newton) = (Lamination::new(Stop), &mut Newton::new());
    // At 300 A/m, 200 B + 40 B³ + 60 gives B = 1 T.
    let peak = steady(&problem, newton, 0.005).unwrap();
    assert!(gap(&flux_densities(&peak.x), &[1.0; 6]) < 1e-5);
    assert!(peak.report.iterations > 0);
    let off = steady_from(&problem, newton, 0.01, peak.sample()).unwrap();
    let b = flux_densities(&off.x)[0];
    assert!((200.0 * b + 40.0 * b.powi(3) - 60.0).abs() < 1e-3);

    // A run that had lost the history would fall to zero at once in the outer cells.
    let mut run = Integrator::new(&problem).initial(off);
    let start = run.start(0.02).unwrap();
    assert_eq!(start.t, 0.01);
    assert!(gap(&flux_densities(start.x), &[b; 6]) < 1e-5);
}

#[test]
fn a_tolerance_near_or_below_the_solver_s_does_not_stall_the_run() {
    let curve = BhCurve::new(&[0.0, 40.0, 100.0, 1000.0], &[0.0, 1.1, 1.4, 1.65]);
    let problem = Lamination::new(Uniaxial::new(curve.unwrap(), Vector3::x()).unwrap());
    let run = Integrator::new(&problem).method(Method::bdf(4));
    let exact = Newton::new().tolerance(1e-11);
    let reference = waveform(run.steps(Steps::uniform(2e-6)).solver(exact));
    for name in [
        "auto",
        "bdf5",
        "crank-nicolson",
        "kvaerno3",
        "extrapolation",
    ] {
        for tolerance in [1e-5, 1e-7] {
            let steps = Steps::adaptive(tolerance).max_steps(50_000);
            let run = || {
                Integrator::new(&problem)
                    .method(name.parse().unwrap())
                    .steps(steps.clone())
            };
            for run in [run(), run().solver(Newton::new())] {
                let error = gap(&waveform(run), &reference);
                assert!(error < 1e-3, "{name}, {tolerance:e}: {error:e} T");
            }
        }
    }
}

//! Observers, output times, single steps and recovery from failed solves.

use timeint::nonlinear::{self, Failure, Report, System};
use timeint::{Equations, Error, Flow, Integrator, Method, Newton, Solver, Steps};

use crate::{dae_methods, integral, record};

#[test]
fn uniform_steps_keep_their_grid_over_several_calls() {
    let problem = integral(f64::cos).breakpoints([0.13]);
    let mut run = Integrator::new(&problem).steps(Steps::uniform(0.1));
    let mut times = Vec::new();
    for end in [0.25, 0.25, 0.3] {
        times.extend(record(&mut run, end).iter().map(|(t, _)| *t));
    }
    while let Some(sample) = run.step(0.5).unwrap() {
        times.push(sample.t);
    }
    assert_eq!(times, [0.0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5]);
    assert_eq!(run.counts().steps, 7);
}

#[test]
fn many_uniform_steps_from_a_late_start_add_no_sliver() {
    let problem = integral(f64::cos);
    let run = Integrator::new(&problem).initial_time(1000.0);
    let mut run = run.steps(Steps::uniform(1e-6));
    assert_eq!(record(&mut run, 1000.03).len(), 30_001);
    assert_eq!(run.counts().steps, 30_000);
}

#[test]
fn output_times_are_met_exactly() {
    let (problem, asked) = (
        integral(f64::cos),
        [-1.0, 0.0, 0.123, 0.124, 0.77, 1.0, 2.0],
    );
    for method in dae_methods() {
        for steps in [Steps::uniform(1e-3 / 1.3), Steps::adaptive(1e-7)] {
            let run = Integrator::new(&problem).method(method.clone());
            let samples = record(&mut run.steps(steps).output_times(asked), 1.0);
            assert!(samples.iter().map(|(t, _)| t).eq(&asked[1..6]), "{method}");
            for (t, x) in samples {
                assert!((x[0] - t.sin()).abs() < 3e-4 && (x[1] - t.cos()).abs() < 1e-6);
            }
        }
    }
}

#[test]
fn a_coupled_run_may_ask_for_each_end_in_turn() {
    let problem = integral(f64::cos);
    for name in ["auto", "bdf5"] {
        let run = Integrator::new(&problem).method(name.parse().unwrap());
        // This tolerance allows steps longer than the intervals.
        let mut run = run.steps(Steps::adaptive(1e-5));
        for end in (1..=500).map(|i| f64::from(i) * 0.01) {
            assert!((run.advance(end).unwrap().x[0] - end.sin()).abs() < 1e-3);
        }
        assert!(run.counts().steps < 600, "{run:?}");
    }
}

#[test]
fn an_observer_stops_or_fails_and_the_run_goes_on() {
    let problem = integral(f64::cos);
    let mut run = Integrator::new(&problem).steps(Steps::uniform(0.25));
    let half = |t| if t < 0.5 { Flow::Continue } else { Flow::Stop };
    assert_eq!(run.try_run(2.0, |s| Ok(half(s.t))).unwrap(), Flow::Stop);
    let error = run.try_run(2.0, |_| Err(std::fmt::Error)?).unwrap_err();
    assert!(matches!(&error, Error::Observer { cause, .. } if cause.is::<std::fmt::Error>()));
    assert_eq!(error.time(), Some(0.75));
    assert_eq!(record(&mut run, 2.0)[0].0, 1.0);
}

/// Fails if the first unknown starts above `ceiling` or has further than `reach` to go.
struct Timid {
    reach: f64,
    ceiling: f64,
}

impl Solver for Timid {
    fn solve(&mut self, system: &mut dyn System, x: &mut [f64]) -> Result<Report, Failure> {
        let start = x[0];
        let report = Newton::new().solve(system, x)?;
        if (x[0] - start).abs() > self.reach || start > self.ceiling {
            return Err(Failure::new(nonlinear::Error::Stalled, x.to_vec(), report));
        }
        Ok(report)
    }
}

#[test]
fn a_failed_step_is_divided_unseen() {
    let (problem, reach, ceiling) = (integral(f64::cos), 0.05, f64::INFINITY);
    let run = |steps| {
        let solver = Timid { reach, ceiling };
        Integrator::new(&problem).steps(steps).solver(solver)
    };
    let mut patient = run(Steps::uniform(0.5));
    let samples = record(&mut patient, 1.0);
    assert!(samples.iter().map(|(t, _)| *t).eq([0.0, 0.5, 1.0]));
    assert!((samples[2].1[0] - 1.0_f64.sin()).abs() < 0.03);
    assert!(patient.counts().failed_steps > 0);

    let mut strict = run(Steps::uniform(0.5).retries(0));
    assert!(matches!(strict.advance(1.0), Err(Error::Step { .. })));
    assert_eq!(strict.counts().failed_steps, 1);
    strict.solver(Newton::new()).advance(1.0).unwrap();
}

#[test]
fn a_failed_prediction_falls_back_on_the_last_solution() {
    // x rises to 1 and stays there, so the prediction overshoots.
    let problem = Equations::new(1, |t, x, _, g| g[0] = x[0] - t.min(1.0));
    let (reach, ceiling) = (1.0, 1.01);
    let run = Integrator::new(&problem).steps(Steps::uniform(0.25));
    let mut run = run.solver(Timid { reach, ceiling });
    run.advance(2.0).unwrap();
    let counts = run.counts();
    assert!(counts.failed_steps == 0 && counts.stages > counts.steps);
}

#[test]
fn a_failure_names_its_time_and_cause_and_keeps_the_last_step() {
    let problem = Equations::ode(1, |t, _, f| f[0] = (0.55 - t).sqrt());
    for steps in [Steps::uniform(0.02), Steps::default()] {
        let mut run = Integrator::new(&problem).steps(steps);
        let error = run.advance(1.0).unwrap_err();
        assert!(error.to_string().contains("NaN"), "{error}");
        assert_eq!(error.time(), Some(run.sample().t));
        assert!((run.sample().t - 0.55).abs() < 1e-3);
        assert!((run.sample().x[0] - 0.55_f64.powf(1.5) / 1.5).abs() < 1e-2);
    }
}

#[test]
fn a_blow_up_ends_the_run() {
    let problem = Equations::ode(1, |_, x, f| f[0] = x[0] * x[0]);
    for name in ["auto", "bdf5", "crank-nicolson"] {
        let run = Integrator::new(&problem).method(name.parse().unwrap());
        let error = run.initial_values(&[1.0]).advance(2.0).unwrap_err();
        assert!((error.time().unwrap() - 1.0).abs() < 0.01, "{error}");
    }
}

#[test]
fn a_new_method_takes_over_from_the_present() {
    let problem = integral(f64::cos);
    let mut run = Integrator::new(&problem).steps(Steps::adaptive(1e-8));
    run.advance(1.0).unwrap();
    let mut run = run.method(Method::bdf(4)).steps(Steps::uniform(0.01));
    assert_eq!(record(&mut run, 2.0).len(), 100);
    assert!((run.sample().x[0] - 2.0_f64.sin()).abs() < 1e-6);
}

//! Published solutions, and the known flaws of some methods.

use timeint::{Equations, Integrator, Method, Newton, Steps, Tableau};

use crate::test_set::{Amplifier, Case, Robertson, VanDerPol};
use crate::{integral, record};

fn meets_the_reference<C: Case>() {
    for equations in [C::equations(), C::with_derivatives()] {
        for name in ["auto", "bdf5", "sdirk4", "extrapolation"] {
            for tolerance in [1e-4, 1e-6, 1e-8] {
                let mut run = C::integrator(&equations, name.parse().unwrap(), tolerance);
                let case = format!("{}, {name}, {tolerance:e}", C::NAME);
                let end = run.advance(C::END);
                let error = C::error(end.unwrap_or_else(|error| panic!("{case}: {error}")).x);
                // The tolerance bounds each step's error, and there are hundreds of steps.
                assert!(error < 100.0 * tolerance, "{case}: {error:e}");
            }
        }
    }
    let equations = C::with_derivatives();
    let mut run = C::integrator(&equations, Method::bdf(5), 1e-7).solver(Newton::new());
    let error = C::error(run.advance(C::END).unwrap().x);
    assert!(error < 1e-5, "{} with Newton: {error:e}", C::NAME);
}

#[test]
fn robertson() {
    meets_the_reference::<Robertson>();
}

#[test]
fn van_der_pol() {
    meets_the_reference::<VanDerPol>();
}

#[test]
fn transistor_amplifier() {
    meets_the_reference::<Amplifier>();
}

/// 12 V switched onto 0.1 Ω and 470 nF. The unknowns are the capacitor's voltage and current.
fn charging() -> Equations<'static> {
    Equations::new(2, |_, x, q, g| {
        q[0] = 470e-9 * x[0];
        g.copy_from_slice(&[-x[1], 0.1 * x[1] + x[0] - 12.0]);
    })
}

#[test]
fn the_default_method_does_not_ring() {
    let circuit = charging();
    let mut run = Integrator::new(&circuit).steps(Steps::uniform(5e-6));
    let samples = record(&mut run, 1e-4);
    assert!(samples[0].1[0].abs() < 1e-6 && (samples[0].1[1] - 120.0).abs() < 1e-5);
    for pair in samples.windows(2) {
        let (before, after) = (pair[0].1[0], pair[1].1[0]);
        assert!(before - 1e-12 <= after && after < 12.0 + 1e-12, "{pair:?}");
    }

    for (t, x) in record(&mut Integrator::new(&circuit), 1e-4) {
        assert!((x[0] - 12.0 * (1.0 - (-t / 47e-9).exp())).abs() < 12e-4);
    }

    let run = Integrator::new(&circuit).method(Method::crank_nicolson());
    let samples = record(&mut run.steps(Steps::uniform(5e-6)), 1e-5);
    assert!(samples[1].1[0] > 23.0 && samples[2].1[0] < 1.0);
}

#[test]
fn adams_moulton_magnifies_algebraic_errors() {
    let problem = integral(f64::cos);
    let run = Integrator::new(&problem).method(Method::adams_moulton());
    let run = run.steps(Steps::uniform(0.01)).consistent(false);
    let samples = record(&mut run.initial_values(&[0.0, 1.0 + 1e-9]), 0.3);
    let error = |i: usize| samples[i].1[1] - samples[i].0.cos();
    let root = -(4.0 + 21.0_f64.sqrt()) / 5.0;
    assert!((error(30) / error(29) - root).abs() < 1e-6);
}

#[test]
fn the_symplectic_method_keeps_energy_but_has_a_pole() {
    fn run<'a>(problem: &'a Equations<'a>, step: f64) -> Integrator<'a, Equations<'a>> {
        let run = Integrator::new(problem).method(Tableau::symplectic().into());
        run.steps(Steps::uniform(step)).initial_values(&[1.0, 0.0])
    }
    let oscillator = Equations::ode(2, |_, x, f| f.copy_from_slice(&[x[1], -x[0]]));
    for (_, x) in record(&mut run(&oscillator, 0.3), 300.0) {
        assert!((x[0].hypot(x[1]) - 1.0).abs() < 1e-7);
    }
    let decay = Equations::ode(2, |_, x, f| f[0] = -x[0]);
    assert!(run(&decay, 1.174).advance(1.174).unwrap().x[0].abs() > 5.0);
}

#[test]
fn the_printed_symplectic_constant_gives_order_two() {
    let omega = 2.0_f64.cbrt();
    let order = |first: f64| {
        let a = (first + omega + 1.0 / omega) / 3.0;
        let rows: [&[f64]; 3] = [&[a / 2.0], &[a, 0.5 - a], &[a, 1.0 - 2.0 * a, a / 2.0]];
        Tableau::new(&rows, &[a, 1.0 - 2.0 * a, a]).unwrap().order()
    };
    assert_eq!((order(1.0), order(2.0)), (2, 4));
}

#[test]
fn rational_extrapolation_is_exact_where_the_error_is_rational() {
    // Backward Euler on x' = t reaches (1 + 1/n)/2: a line in the step, which polynomials and,
    // from three sweeps on, rational functions reproduce. With two they give 1/(2/T₂ − 1/T₁).
    let problem = Equations::ode(1, |t, _, f| f[0] = t);
    let end = |form: timeint::Extrapolation, sweeps| {
        let method = form.max_sweeps(sweeps).tolerance(0.0).into();
        let run = Integrator::new(&problem).method(method);
        run.steps(Steps::uniform(1.0)).advance(1.0).unwrap().x[0]
    };
    assert!((end(timeint::Extrapolation::polynomial(), 2) - 0.5).abs() < 1e-12);
    assert!((end(timeint::Extrapolation::rational(), 2) - 0.6).abs() < 1e-12);
    assert!((end(timeint::Extrapolation::rational(), 3) - 0.5).abs() < 1e-12);
}

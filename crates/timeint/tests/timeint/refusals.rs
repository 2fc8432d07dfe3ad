//! Bad settings give errors that name them.

use timeint::{Equations, Error, Extrapolation, Integrator, Method, Steps, Tableau};

use crate::integral;

#[test]
fn bad_settings() {
    let problem = integral(f64::cos);
    let new = || Integrator::new(&problem);
    let adaptive = Steps::default;
    let (empty, huge) = (
        Equations::ode(0, |_, _, _| ()),
        Equations::ode(usize::MAX, |_, _, _| ()),
    );
    let sweeps = Extrapolation::best().max_sweeps(99);
    let cases = [
        (Integrator::new(&empty), "unknowns"),
        (Integrator::new(&huge), "unknowns"),
        (new().steps(Steps::uniform(0.0)), "positive"),
        (new().steps(Steps::uniform(f64::NAN)), "positive"),
        (new().steps(Steps::uniform(1e-300)), "limit"),
        (new().steps(Steps::given([0.5, 0.5, 1.0])), "index 1"),
        (new().steps(Steps::given([0.5])), "before the end"),
        (new().steps(Steps::given([])), "before the end"),
        (new().steps(Steps::adaptive(0.0)), "tolerance"),
        (new().steps(adaptive().absolute_tolerance(-1.0)), "absolute"),
        (
            new().steps(adaptive().absolute_tolerances(&[1.0; 3])),
            "3 absolute",
        ),
        (new().steps(adaptive().first(f64::INFINITY)), "first"),
        (
            new().steps(adaptive().shortest(1.0).longest(0.1)),
            "exceeds",
        ),
        (new().method(Method::bdf(0)), "order"),
        (new().method(Method::bdf(6)), "order"),
        (new().method(Method::theta(0.0)), "θ"),
        (new().method(Method::newmark_beta(f64::NAN)), "β"),
        (new().method(sweeps.into()), "sweeps"),
        (new().initial_values(&[1.0]), "1 initial values"),
        (new().initial_rate(&[1.0, f64::NAN]), "index 1"),
        (new().initial_time(2.0), "forwards"),
        (new().initial_time(f64::NAN), "finite"),
        (new().output_times([0.2, 0.1]), "output times"),
    ];
    for (mut run, hint) in cases {
        let error = run.advance(1.0).unwrap_err();
        assert!(
            matches!(&error, Error::Invalid(text) if text.contains(hint)),
            "{error}"
        );
    }
    assert!(new().advance(f64::INFINITY).is_err());
    assert!(new().advance(0.0).is_ok());
    let mut limited = new().steps(adaptive().max_steps(3));
    assert!(matches!(limited.advance(1.0), Err(Error::StepLimit { .. })));
}

#[test]
fn equations_without_a_solution() {
    let problem = Equations::new(1, |_, x, _, g| g[0] = 1.0 + x[0] * x[0]);
    let mut run = Integrator::new(&problem);
    assert!(matches!(run.advance(1.0), Err(Error::Inconsistent { .. })));
    let steady = timeint::steady(&problem, &mut timeint::Newton::new(), 0.0);
    assert!(matches!(steady, Err(Error::Steady { .. })));
}

#[test]
fn bad_tableaux() {
    assert!(Tableau::new(&[], &[]).is_err());
    assert!(Tableau::new(&[&[]], &[1.0]).is_err());
    assert!(Tableau::new(&[&[0.0]], &[1.0]).is_err());
    assert!(Tableau::new(&[&[0.5]], &[0.9]).is_err());
    assert!(Tableau::new(&[&[0.5, 0.1], &[0.5, 0.5]], &[0.5, 0.5]).is_err());
    assert!(Tableau::new(&[&[0.5], &[0.5, 0.0]], &[0.5, 0.5]).is_err());
    assert!(Tableau::two_stage(f64::NAN).is_err());
    assert!(Tableau::sdirk2().embedded(&[1.0]).is_err());
    assert!(Tableau::sdirk2().embedded(&[0.5, 0.5]).is_err());
}

#[test]
fn names() {
    for name in Method::NAMES.iter().chain(&["theta(0.6)", "newmark(0.3)"]) {
        assert_eq!(name.parse::<Method>().unwrap().to_string(), *name);
    }
    assert_eq!(
        "Backward_Euler".parse().ok(),
        Some(Method::backward_euler())
    );
    assert!("theta(2)".parse::<Method>().is_err());
    let error = "bdf7".parse::<Method>().unwrap_err();
    assert!(error.to_string().contains("bdf5"));
}

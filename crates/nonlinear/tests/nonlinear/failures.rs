//! A failure names its cause and keeps the best iterate.

use nonlinear::{
    Broyden, Equations, Error, ModelError, ModifiedFixedPoint, Newton, Polarization, Secant,
    Solver, System, solve,
};

use crate::small::arctangent_steel;

#[test]
fn plain_newton_cycles_and_is_reported_as_stalled() {
    let mut h = [1e4];
    let failure = Newton::new()
        .line_search(false)
        .solve(&mut Equations::new(1, arctangent_steel), &mut h)
        .unwrap_err();
    assert!(matches!(failure.cause(), Error::Stalled), "{failure}");
    assert_eq!((failure.best(), h), (&[1e4][..], [1e4]));
    assert!(failure.is_recoverable() && failure.report().iterations >= 30);
}

#[test]
fn a_minimum_without_a_root_stalls() {
    for mut solver in [
        Box::new(Newton::new()) as Box<dyn Solver>,
        Box::new(Broyden::new()),
    ] {
        let failure = solver
            .solve(
                &mut Equations::new(1, |x, r| r[0] = x[0] * x[0] + 1.0),
                &mut [0.7],
            )
            .unwrap_err();
        assert!(
            matches!(failure.cause(), Error::Stalled | Error::Linear(_)),
            "{failure}"
        );
        assert!(failure.best()[0].abs() < 0.05);
    }
}

#[test]
fn divergence_is_named() {
    let mut wrong_slope =
        Equations::new(1, |x, r| r[0] = x[0] - 1.0).derivatives(|_, j| j[0] = 0.1);
    let failure = Newton::new()
        .line_search(false)
        .solve(&mut wrong_slope, &mut [0.0])
        .unwrap_err();
    assert!(matches!(failure.cause(), Error::Diverged), "{failure}");
    assert_eq!(failure.best(), [0.0]);
}

#[test]
fn a_nan_is_located() {
    let failure = solve(
        |x, r| r.copy_from_slice(&[x[0], x[1].sqrt()]),
        &mut [1.0, -1.0],
    )
    .unwrap_err();
    assert!(matches!(
        failure.cause(),
        Error::NotFinite {
            what: "residual",
            index: 1
        }
    ));
    let failure = solve(|x, r| r[0] = x[0], &mut [f64::NAN]).unwrap_err();
    assert!(matches!(
        failure.cause(),
        Error::NotFinite {
            what: "starting point",
            index: 0
        }
    ));
    let mut bad_jacobian =
        Equations::new(2, |x, r| r.copy_from_slice(x)).derivatives(|_, j| j[2] = f64::NAN);
    let failure = Newton::new()
        .solve(&mut bad_jacobian, &mut [1.0, 1.0])
        .unwrap_err();
    assert!(matches!(
        failure.cause(),
        Error::NotFinite {
            what: "Jacobian",
            index: 1
        }
    ));
}

#[test]
fn the_iteration_limit_keeps_the_progress() {
    let failure = Newton::new()
        .max_iterations(3)
        .solve(
            &mut Equations::new(1, |x, r| r[0] = x[0].exp() - 1.0),
            &mut [20.0],
        )
        .unwrap_err();
    assert!(matches!(
        failure.cause(),
        Error::IterationLimit { limit: 3 }
    ));
    assert!((failure.best()[0] - 17.0).abs() < 1e-3);
    assert_eq!(failure.report().residuals.len(), 4);
}

/// x³ = 8, which refuses x above 3.
struct Fenced(fn(&'static str) -> ModelError);

impl System for Fenced {
    fn size(&self) -> usize {
        1
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), ModelError> {
        residual[0] = x[0].powi(3) - 8.0;
        if x[0] > 3.0 {
            Err(self.0("beyond the fence"))
        } else {
            Ok(())
        }
    }
}

#[test]
fn only_a_fatal_model_error_ends_the_solve() {
    let mut x = [0.1];
    Newton::new()
        .solve(&mut Fenced(ModelError::recoverable), &mut x)
        .unwrap();
    assert!((x[0] - 2.0).abs() < 1e-9);
    let failure = Newton::new()
        .solve(&mut Fenced(ModelError::fatal), &mut [0.1])
        .unwrap_err();
    assert!(!failure.is_recoverable() && failure.to_string().contains("beyond the fence"));
}

#[test]
fn unsuitable_settings_are_refused() {
    let cases: [(Box<dyn Solver>, usize, usize, &str); 9] = [
        (Box::new(Newton::new()), 2, 3, "2 unknowns"),
        (
            Box::new(Newton::new().tolerance(f64::NAN)),
            1,
            1,
            "tolerance",
        ),
        (
            Box::new(Newton::new().linear_tolerance(-1.0)),
            1,
            1,
            "linear tolerance",
        ),
        (
            Box::new(Broyden::jacobian_update()),
            5000,
            5000,
            "at most 2000",
        ),
        (Box::new(Polarization::global()), 1, 1, "frozen"),
        (
            Box::new(Polarization::constant(0.0)),
            1,
            1,
            "polarization slope",
        ),
        (Box::new(ModifiedFixedPoint::scalar()), 1, 1, "frozen"),
        (Box::new(Secant::new()), 1, 1, "frozen"),
        (
            Box::new(Secant::new().slope_change(0.0, 1.0)),
            1,
            1,
            "mean change",
        ),
    ];
    for (mut solver, size, given, words) in cases {
        let failure = solver
            .solve(
                &mut Equations::new(size, |x, r| r.copy_from_slice(x)),
                &mut vec![1.0; given],
            )
            .unwrap_err();
        assert!(
            !failure.is_recoverable() && failure.to_string().contains(words),
            "{failure}"
        );
    }
}

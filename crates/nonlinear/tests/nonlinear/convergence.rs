//! Rates of convergence, and methods that must give the same iterates.

use std::sync::{Arc, Mutex};

use approx::assert_relative_eq;
use linsolve::{Direct, LinearSolver, Matrix};
use nonlinear::{Broyden, Equations, ModifiedFixedPoint, Newton, Solver, System};

use crate::section::{Form, Section, dot, steel};

/// The points at which a solver evaluates a coupled system with the root (1, 1).
fn path(mut solver: impl Solver, start: [f64; 2]) -> (Vec<[f64; 2]>, nonlinear::Report) {
    let mut visited = Vec::new();
    let residual = |x: &[f64], r: &mut [f64]| {
        visited.push([x[0], x[1]]);
        r[0] = (2.0 * (x[0] - 1.0)).atan() + 0.2 * (x[1] - 1.0);
        r[1] = x[1].powi(3) + x[1] - 2.0 + 0.3 * (x[0] * x[0] - 1.0);
    };
    let jacobian = |x: &[f64], j: &mut [f64]| {
        j.copy_from_slice(&[
            2.0 / (1.0 + 4.0 * (x[0] - 1.0).powi(2)),
            0.2,
            0.6 * x[0],
            3.0 * x[1] * x[1] + 1.0,
        ]);
    };
    let report = solver
        .solve(
            &mut Equations::new(2, residual).derivatives(jacobian),
            &mut start.to_vec(),
        )
        .unwrap();
    (visited, report)
}

fn errors(solver: impl Solver) -> Vec<f64> {
    let visited = path(solver, [1.3, 1.6]).0;
    visited
        .iter()
        .map(|x| (x[0] - 1.0).hypot(x[1] - 1.0))
        .filter(|&error| error > 1e-14)
        .collect()
}

#[test]
fn newton_is_quadratic() {
    let errors = errors(Newton::new().tolerance(1e-15));
    let [.., a, b, c] = errors[..] else {
        panic!("{errors:?}")
    };
    assert_relative_eq!((c / b).ln() / (b / a).ln(), 2.0, epsilon = 0.1);
}

#[test]
fn broyden_is_superlinear_where_the_chord_method_is_not() {
    let ratios = |errors: Vec<f64>| {
        errors
            .windows(2)
            .map(|pair| pair[1] / pair[0])
            .collect::<Vec<_>>()
    };
    let broyden = ratios(errors(Broyden::new().tolerance(1e-15)));
    let (early, late) = (&broyden[..3], &broyden[broyden.len() - 3..]);
    assert!(
        late.iter().product::<f64>() < 1e-3 * early.iter().product::<f64>(),
        "{broyden:?}"
    );
    assert_eq!(path(Broyden::new(), [1.3, 1.6]).1.counts.factorisations, 1);
    let chord = ratios(errors(Newton::new().reuse_jacobian(true)));
    assert_relative_eq!(
        chord[chord.len() - 1],
        chord[chord.len() - 2],
        max_relative = 0.2
    );
}

#[test]
fn both_broyden_forms_agree_also_under_damping_and_restarts() {
    let mut damped = 0;
    for (start, depth) in [
        ([1.3, 1.6], 20),
        ([3.0, 1.5], 20),
        ([-1.0, 0.0], 20),
        ([3.0, 1.5], 2),
    ] {
        let (inverse, report) = path(Broyden::new().depth(depth), start);
        let (direct, _) = path(Broyden::jacobian_update().depth(depth), start);
        assert_relative_eq!(
            inverse.as_flattened(),
            direct.as_flattened(),
            epsilon = 1e-9
        );
        assert!(report.counts.factorisations * (depth + 1) >= report.iterations);
        damped += report.counts.evaluations - report.iterations - 1;
    }
    assert!(damped >= 3);
}

#[test]
fn the_tensor_fixed_point_gives_newtons_iterates() {
    let section = || Section::new(Form::FluxDriven, steel(), 8).driven(1.2);
    // Shimomura's equations 4 and 8 for the whole field: J x₊ = J x − r(x).
    let mut system = section();
    let (mut x, mut residual, mut rhs) = (system.zeros(), system.zeros(), system.zeros());
    let mut matrix = system.matrix().unwrap();
    let mut expected = Vec::new();
    for _ in 0..5 {
        system.residual(&x, &mut residual).unwrap();
        expected.push(system.relative_residual(&residual).unwrap());
        system.jacobian(&x, &mut matrix).unwrap();
        matrix.apply(&x, &mut rhs).unwrap();
        rhs.iter_mut().zip(&residual).for_each(|(rhs, r)| *rhs -= r);
        Direct::new().solve(&matrix, &rhs, &mut x, 1e-12).unwrap();
    }
    let history = |solver: &mut dyn Solver| {
        solver
            .solve(&mut section(), &mut system.zeros())
            .unwrap()
            .residuals
    };
    let tensor = history(&mut ModifiedFixedPoint::tensor().line_search(false));
    assert_relative_eq!(&tensor[..5], &expected[..], max_relative = 1e-6);
    assert_relative_eq!(
        &tensor[..],
        &history(&mut Newton::exact().line_search(false))[..],
        epsilon = 1e-9
    );
    assert!(history(&mut ModifiedFixedPoint::scalar()).len() > 2 * tensor.len());
}

/// A user's linear solver that is exactly as inaccurate as it may be, and notes each request.
struct Grudging(Direct, Arc<Mutex<Vec<f64>>>);

impl LinearSolver for Grudging {
    fn factor(&mut self, matrix: &Matrix) -> Result<(), linsolve::Error> {
        self.0.factor(matrix)
    }

    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), linsolve::Error> {
        self.0.substitute(rhs, x)
    }

    fn solve(
        &mut self,
        matrix: &Matrix,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: f64,
    ) -> Result<(), linsolve::Error> {
        self.1.lock().unwrap().push(tolerance);
        let error = tolerance * (dot(rhs, rhs) / rhs.len() as f64).sqrt();
        let spoilt: Vec<f64> = rhs
            .iter()
            .enumerate()
            .map(|(i, b)| b + error * (i as f64).sin().signum())
            .collect();
        self.0.solve(matrix, &spoilt, x, 1e-12)?;
        // Falling short must not lose a useful step.
        Err(linsolve::Error::NotConverged {
            iterations: 1,
            residual: tolerance,
            tolerance,
        })
    }
}

#[test]
fn inexact_solves_cost_few_iterations_and_never_overshoot_the_tolerance() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let inexact = || Newton::new().linear_solver(Grudging(Direct::new(), asked.clone()));
    let mut section = Section::new(Form::FluxDriven, steel(), 10).driven(1.8);
    let start = section.zeros();
    let exact = Newton::exact()
        .solve(&mut section, &mut start.clone())
        .unwrap();
    assert_eq!(exact.counts.factorisations, exact.iterations);
    let report = inexact().solve(&mut section, &mut start.clone()).unwrap();
    assert!(
        report.iterations <= exact.iterations + 3,
        "{report:?} against {exact:?}"
    );
    for (tolerance, before) in asked.lock().unwrap().iter().zip(&report.residuals) {
        assert!(tolerance * before > 1e-7);
    }

    // A linear problem that does not say so takes two iterations, and one once the solver knows it.
    let mut solver = inexact();
    for expected in [2, 1] {
        let mut linear =
            Section::new(Form::FluxDriven, hysteresis::Linear::new(3.0).unwrap(), 10).driven(1.0);
        assert_eq!(
            solver
                .solve(&mut linear, &mut start.clone())
                .unwrap()
                .iterations,
            expected
        );
    }
}

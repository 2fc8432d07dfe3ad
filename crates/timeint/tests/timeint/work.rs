//! Work that a run must not do.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use timeint::{
    Dae, Integrator, Matrix, Method, ModelError, Newton, Pattern, Point, Steps, Weights,
};

use crate::test_set::{Case, VanDerPol};

/// Nonlinear diffusion along a rod, which counts its evaluations and the copies of its state.
#[derive(Default)]
struct Rod {
    evaluations: AtomicUsize,
    copies: Arc<AtomicUsize>,
}

const NODES: usize = 100;

struct Counted(Arc<AtomicUsize>);

impl Clone for Counted {
    fn clone(&self) -> Self {
        self.0.fetch_add(1, Relaxed);
        Self(self.0.clone())
    }
}

/// The same with the derivatives written out.
struct Derived(Rod);

fn flow(t: f64, x: &[f64], link: usize) -> (f64, f64) {
    let left = link
        .checked_sub(1)
        .map_or(0.1 * (6.0 * t).sin().powi(3), |i| x[i]);
    let slope = 100.0 * (x.get(link).unwrap_or(&0.0) - left);
    (slope + slope.powi(3), 100.0 * (1.0 + 3.0 * slope * slope))
}

impl Dae for Rod {
    type State = Counted;

    fn size(&self) -> usize {
        NODES
    }

    fn initial_state(&self) -> Counted {
        Counted(self.copies.clone())
    }

    fn evaluate(
        &self,
        t: f64,
        x: &[f64],
        _: &Counted,
        _: &mut Counted,
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        self.evaluations.fetch_add(1, Relaxed);
        for i in 0..NODES {
            (q[i], g[i]) = (0.01 * x[i], flow(t, x, i).0 - flow(t, x, i + 1).0);
        }
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        let band = (0..NODES).flat_map(|i| (i.max(1) - 1..NODES.min(i + 2)).map(move |j| (i, j)));
        Ok(Matrix::zeros(Arc::new(Pattern::from_entries(NODES, band)?)))
    }
}

impl Dae for Derived {
    type State = Counted;

    fn size(&self) -> usize {
        NODES
    }

    fn initial_state(&self) -> Counted {
        self.0.initial_state()
    }

    fn evaluate(
        &self,
        t: f64,
        x: &[f64],
        from: &Counted,
        to: &mut Counted,
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        self.0.evaluate(t, x, from, to, q, g)
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        self.0.matrix()
    }

    fn jacobian(
        &self,
        at: Point<'_, Counted>,
        _: &Counted,
        w: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        out.values_mut().fill(0.0);
        for i in 0..NODES {
            let [left, right] = [i, i + 1].map(|link| w.g * flow(at.t, at.x, link).1);
            out.add(i, i, 0.01 * w.q + left + right)?;
            if i > 0 {
                out.add(i, i - 1, -left)?;
                out.add(i - 1, i, -left)?;
            }
        }
        Ok(())
    }

    fn relative_residual(&self, _: &Counted, _: Weights, residual: &[f64]) -> Option<f64> {
        Some(residual.iter().map(|r| r.abs()).sum())
    }
}

#[test]
fn a_step_costs_only_what_its_solver_asks_for() {
    for name in [
        "backward-euler",
        "bdf2",
        "crank-nicolson",
        "newmark",
        "kvaerno3",
    ] {
        let problem = Derived(Rod::default());
        let run = Integrator::new(&problem).method(name.parse().unwrap());
        let mut run = run.steps(Steps::uniform(0.005)).solver(Newton::exact());
        run.advance(1.0).unwrap();
        let counts = run.counts();
        assert_eq!(problem.0.copies.load(Relaxed), 0, "{name}");
        assert_eq!(problem.0.evaluations.load(Relaxed), counts.evaluations);
        assert_eq!(counts.evaluations, 1 + counts.stages + counts.iterations);
        // From the last solution each stage would take two or three iterations.
        assert!(
            counts.iterations < counts.stages * 11 / 10,
            "{name}: {counts:?}"
        );
    }
}

#[test]
fn finite_differences_use_the_pattern() {
    let (rod, state) = (Derived(Rod::default()), Counted(Arc::default()));
    let x: Vec<f64> = (0..NODES).map(|i| 0.1 * (0.1 * i as f64).sin()).collect();
    let (at, weights) = (Point::new(0.3, &x, &state), Weights::new(50.0, 1.0));
    let (mut exact, mut differenced) = (rod.matrix().unwrap(), rod.matrix().unwrap());
    rod.jacobian(at, &state, weights, &mut exact).unwrap();
    rod.0
        .jacobian(at, &state, weights, &mut differenced)
        .unwrap();
    assert!(rod.0.evaluations.load(Relaxed) <= 7);
    for (a, b) in exact.values().iter().zip(differenced.values()) {
        assert!((b / a - 1.0).abs() < 1e-3, "{a} {b}");
    }

    let (mut dq, mut dg, mut product) = ([0.0; NODES], [0.0; NODES], [0.0; NODES]);
    rod.directional(at, &state, &x, &mut dq, &mut dg).unwrap();
    exact.apply(&x, &mut product).unwrap();
    for i in 0..NODES {
        assert!((50.0 * dq[i] + dg[i] - product[i]).abs() < 1e-4);
    }
    assert!(
        rod.directional(at, &state, &x[1..], &mut dq, &mut dg)
            .is_err()
    );
}

#[test]
fn a_small_problem_allocates_only_for_its_rare_jacobians() {
    let equations = VanDerPol::with_derivatives();
    for method in [Method::bdf(5), Method::default()] {
        let mut run = VanDerPol::integrator(&equations, method, 1e-8);
        run.advance(0.1).unwrap();
        let heap = allocation_counter::measure(|| assert!(run.advance(2.0).is_ok()));
        let counts = run.counts();
        assert!(
            heap.count_total as usize <= counts.jacobians,
            "{heap:?} {counts:?}"
        );
        assert!(counts.jacobians < counts.stages / 5, "{counts:?}");
    }
}

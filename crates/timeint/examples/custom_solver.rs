//! A problem, a Runge-Kutta tableau and a linear solver of one's own, through public traits alone.
//!
//! A field is switched on at both faces of a saturating steel plate, and soaks in:
//!
//! ```text
//! σ ∂B(H)/∂t = ∂²H/∂z²        that is, q = σ B(H) and g = −∂²H/∂z²
//! ```
//!
//! For a steel that saturates at once, a sharp front moves in with the depth √(2 H₀ t / σ Bs)
//! (Agarwal's limiting theory). The run is compared with that.
//!
//! ```sh
//! cargo run --release --example custom_solver
//! ```

use std::sync::Arc;

use timeint::linsolve::{self, LinearSolver};
use timeint::{
    Dae, Integrator, Matrix, Method, ModelError, Newton, Pattern, Point, Steps, Tableau, Weights,
};

const CONDUCTIVITY: f64 = 5e6; // S/m
const SATURATION: f64 = 1.8; // T
const KNEE: f64 = 50.0; // A/m
const SURFACE_FIELD: f64 = 10e3; // A/m
const CELLS: usize = 200;
const WIDTH: f64 = 5e-3 / CELLS as f64; // m, across half the plate

/// B in T and dB/dH.
fn law(h: f64) -> (f64, f64) {
    let root = h.hypot(KNEE);
    (
        SATURATION * h / root,
        SATURATION * KNEE * KNEE / root.powi(3),
    )
}

// 1. The problem. The unknowns are H in each cell, from the surface to the middle.

struct Plate {
    pattern: Arc<Pattern>,
}

/// The neighbours of a cell. No current crosses the middle of the plate.
fn neighbours(i: usize) -> impl Iterator<Item = usize> {
    (i.saturating_sub(1)..CELLS.min(i + 2)).filter(move |&j| j != i)
}

impl Dae for Plate {
    /// This steel has no history.
    type State = ();

    fn size(&self) -> usize {
        CELLS
    }

    fn initial_state(&self) {}

    fn evaluate(
        &self,
        _t: f64,
        h: &[f64],
        _from: &(),
        _to: &mut (),
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        for i in 0..CELLS {
            q[i] = CONDUCTIVITY * WIDTH * WIDTH * law(h[i]).0;
            g[i] = neighbours(i).map(|j| h[i] - h[j]).sum();
        }
        // The surface is half a cell away.
        g[0] += 2.0 * (h[0] - SURFACE_FIELD);
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        Ok(Matrix::zeros(self.pattern.clone()))
    }

    fn jacobian(
        &self,
        at: Point<'_, ()>,
        _from: &(),
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        out.values_mut().fill(0.0);
        for (i, &h) in at.x.iter().enumerate() {
            out.add(i, i, weights.q * CONDUCTIVITY * WIDTH * WIDTH * law(h).1)?;
            for j in neighbours(i) {
                out.add(i, i, weights.g)?;
                out.add(i, j, -weights.g)?;
            }
        }
        Ok(out.add(0, 0, 2.0 * weights.g)?)
    }

    /// Steps are controlled by the error in H against the applied field.
    fn relative_error(&self, _at: Point<'_, ()>, error: &[f64]) -> Option<f64> {
        Some(error.iter().map(|e| e.abs()).sum::<f64>() / (CELLS as f64 * SURFACE_FIELD))
    }
}

// 2. The method: Alexander's two stages, L-stable and of order 2, with an estimate of order 1.

fn alexander() -> Result<Tableau, timeint::Error> {
    let gamma = 1.0 - 0.5_f64.sqrt();
    let last = [1.0 - gamma, gamma];
    Tableau::new(&[&[gamma], &last], &last)?.embedded(&[1.0, 0.0])
}

// 3. The linear solver: Thomas's algorithm for a tridiagonal matrix.

#[derive(Default)]
struct Thomas {
    /// For each row its multiplier, its pivot, and the entry to the right of that.
    rows: Vec<[f64; 3]>,
}

impl LinearSolver for Thomas {
    fn factor(&mut self, matrix: &Matrix) -> Result<(), linsolve::Error> {
        self.rows.clear();
        for i in 0..matrix.size() {
            let (multiplier, fill) = self.rows.last().map_or((0.0, 0.0), |[_, pivot, right]| {
                let multiplier = matrix.get(i, i - 1) / pivot;
                (multiplier, multiplier * right)
            });
            let pivot = matrix.get(i, i) - fill;
            if !pivot.is_normal() {
                return Err(linsolve::Error::Singular { row: Some(i) });
            }
            self.rows.push([multiplier, pivot, matrix.get(i, i + 1)]);
        }
        Ok(())
    }

    fn substitute(&mut self, rhs: &[f64], x: &mut [f64]) -> Result<(), linsolve::Error> {
        let mut previous = 0.0;
        for ((x, b), [multiplier, ..]) in x.iter_mut().zip(rhs).zip(&self.rows) {
            *x = b - multiplier * previous;
            previous = *x;
        }
        let mut next = 0.0;
        for (x, [_, pivot, right]) in x.iter_mut().zip(&self.rows).rev() {
            *x = (*x - right * next) / pivot;
            next = *x;
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let entries = (0..CELLS).flat_map(|i| neighbours(i).chain([i]).map(move |j| (i, j)));
    let plate = Plate {
        pattern: Arc::new(Pattern::from_entries(CELLS, entries)?),
    };

    let mut run = Integrator::new(&plate)
        .method(Method::dirk(alexander()?))
        .steps(Steps::adaptive(1e-3))
        .solver(Newton::new().linear_solver(Thomas::default()))
        .output_times([1e-3, 2e-3, 4e-3, 8e-3]);

    println!("time (ms)  depth of the flux (mm)  sharp front (mm)");
    while let Some(sample) = run.step(8e-3)? {
        let flux: f64 = sample.x.iter().map(|&h| law(h).0 * WIDTH).sum();
        let depth = flux / SATURATION;
        let front = (2.0 * SURFACE_FIELD * sample.t / (CONDUCTIVITY * SATURATION)).sqrt();
        println!(
            "{:9.0}{:24.3}{:18.3}",
            1e3 * sample.t,
            1e3 * depth,
            1e3 * front
        );
        assert!((depth / front - 1.0).abs() < 0.01);
    }
    let counts = run.counts();
    println!(
        "{} steps, {} Newton iterations",
        counts.steps, counts.iterations
    );
    Ok(())
}

#[test]
fn the_front_moves_as_in_theory() {
    main().unwrap();
}

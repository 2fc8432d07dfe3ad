//! Meshes, materials and solves that several tests share.

use fem::{Boundary, Formulation, Medium, Model, Problem, State};
use hysteresis::{BhCurve, JaParameters, JilesAtherton, MU0};
use mesh::{Axis, Grid, Mesh, Shape};
use timeint::{Integrator, Method, Newton, Snapshot, Steps};

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub(crate) const BOTH: [Formulation; 2] = [Formulation::A, Formulation::TPhi];

#[track_caller]
pub(crate) fn assert_close(ours: f64, expected: f64, tolerance: f64, what: impl std::fmt::Debug) {
    let deviation = ours / expected - 1.0;
    println!(
        "{what:?}: {ours:.6e} against {expected:.6e}, {:+.4} %",
        100.0 * deviation
    );
    assert!(
        deviation.abs() <= tolerance,
        "{what:?}: {ours} against {expected} ({deviation:+.2e})"
    );
}

pub(crate) fn solve_static(problem: &Problem) -> Outcome<Snapshot<State>> {
    Ok(timeint::steady(problem, &mut Newton::new(), 0.0)?)
}

/// One backward Euler step from rest. For a linear problem that is its Laplace transform at 1/step.
pub(crate) fn one_step(problem: &Problem, step: f64) -> Outcome<Snapshot<State>> {
    let integrator = Integrator::new(problem)
        .method(Method::backward_euler())
        .steps(Steps::uniform(step).retries(0));
    Ok(integrator.consistent(false).advance(step)?.snapshot())
}

pub(crate) fn saturating_steel() -> Outcome<BhCurve> {
    Ok(BhCurve::new(
        &[0.0, 100.0, 200.0, 1000.0, 10000.0],
        &[0.0, 1.0, 1.4, 1.6, 1.8],
    )?)
}

pub(crate) fn hysteretic_steel() -> Outcome<Medium> {
    Ok(Medium::new(JilesAtherton::new(JaParameters::new(
        1.168e6, 60.0, 130.0, 0.2, 1e-4,
    ))?))
}

pub(crate) fn copper() -> Medium {
    Medium::air().conductivity(COPPER)
}

pub(crate) const COPPER: f64 = 5.8e7;

pub(crate) fn skin_depth(conductivity: f64, omega: f64) -> f64 {
    (2.0 / (MU0 * conductivity * omega)).sqrt()
}

/// A grid from the origin with the same lines on the first `round` axes, so that it can be rounded.
pub(crate) fn radial_grid<const D: usize>(
    radii: &[f64],
    round: usize,
    length: f64,
    shape: Shape,
) -> Grid<D> {
    let high = std::array::from_fn(|axis| {
        if axis < round {
            radii[radii.len() - 1]
        } else {
            length
        }
    });
    let grid = Grid::new("air", [0.0; D], high).shape(shape);
    [Axis::X, Axis::Y, Axis::Z][..round]
        .iter()
        .fold(grid, |grid, &axis| grid.lines(axis, radii))
}

/// Bends the squares or cubes about the origin into circles or spheres from the radius `core` on.
pub(crate) fn rounded(mesh: &Mesh, round: usize, core: f64) -> Outcome<Mesh> {
    Ok(mesh.second_order()?.map_points(|mut point| {
        let side = point[..round]
            .iter()
            .fold(0.0, |side: f64, x| side.max(x.abs()));
        let distance = point[..round].iter().map(|x| x * x).sum::<f64>().sqrt();
        if side > 0.0 {
            let factor = 1.0 + (side / core).min(1.0) * (side / distance - 1.0);
            point[..round].iter_mut().for_each(|x| *x *= factor);
        }
        point
    })?)
}

/// The mirrors of an octant of a field along z.
pub(crate) fn octant(model: Model) -> Model {
    model
        .mirror("x_min", Boundary::FluxParallel)
        .mirror("y_min", Boundary::FluxParallel)
        .mirror("z_min", Boundary::FluxNormal)
}

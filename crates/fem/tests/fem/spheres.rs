//! Spheres in a uniform field, on curved cells.

use std::f64::consts::PI;

use fem::{Boundary, Formulation, Medium, Model};
use hysteresis::{Linear, MU0, Matrix3, Vector3};
use mesh::Shape;

use crate::support::{
    COPPER, Outcome, assert_close, copper, octant, one_step, radial_grid, rounded, solve_static,
};

const RADIUS: f64 = 0.01;
const APPLIED: f64 = 1000.0;

/// The sphere in each formulation, with the direction of the axis.
fn models(
    sphere: impl Fn([f64; 3]) -> Outcome<Medium>,
) -> Outcome<Vec<(&'static str, Model, [f64; 3])>> {
    let radii =
        [0.0, 0.35, 0.65, 0.85, 1.0, 1.25, 1.7, 2.5, 4.0, 7.0, 14.0].map(|share| share * RADIUS);
    let solid = radial_grid::<3>(&radii, 3, 0.0, Shape::Tetrahedron)
        .block("sphere", [0.0; 3], [RADIUS; 3])
        .build()?;
    let flat = radial_grid::<2>(&radii, 2, 0.0, Shape::Triangle)
        .block("sphere", [0.0; 2], [RADIUS; 2])
        .build()?;
    let solid = octant(Model::new(rounded(&solid, 3, RADIUS)?));
    let flat = Model::new(rounded(&flat, 2, RADIUS)?)
        .axisymmetric()
        .mirror("y_min", Boundary::FluxNormal);
    let (y, z) = ([0.0, 1.0, 0.0], [0.0, 0.0, 1.0]);
    let all = [
        ("A", solid.clone(), z),
        ("T-Φ", solid.formulation(Formulation::TPhi), z),
        ("axisymmetric", flat, y),
    ];
    let complete = |(name, model, axis): (_, Model, _)| {
        Ok((
            name,
            model
                .order(2)
                .region("air", Medium::air())
                .region("sphere", sphere(axis)?),
            axis,
        ))
    };
    all.into_iter().map(complete).collect()
}

const NEAR_CENTRE: [f64; 3] = [0.1 * RADIUS, 0.1 * RADIUS, 0.0];

#[test]
fn a_permeable_sphere_holds_a_uniform_field() -> Outcome {
    // Only the permeability along the field counts.
    let anisotropic = |axis| {
        Ok(Linear::anisotropic(Matrix3::from_diagonal(
            &(Vector3::from(axis) * 7.0).add_scalar(3.0),
        ))?
        .into())
    };
    for (name, model, axis) in models(anisotropic)? {
        let problem = model.applied_field(axis, APPLIED).build()?;
        let solution = solve_static(&problem)?;
        let inside = problem.fields(solution.sample())?.at(NEAR_CENTRE)?;
        assert_close(
            inside.b.dot(&Vector3::from(axis)),
            30.0 / 12.0 * MU0 * APPLIED,
            5e-3,
            (name, "B"),
        );
        assert_close(
            inside.m.dot(&Vector3::from(axis)),
            27.0 / 12.0 * APPLIED,
            5e-3,
            (name, "M"),
        );
    }
    Ok(())
}

#[test]
fn a_magnetised_sphere_holds_two_thirds_of_its_remanence() -> Outcome {
    for (name, model, axis) in
        models(|axis| Ok(Linear::magnet(1.0, Vector3::from(axis) * 1.2)?.into()))?
    {
        let problem = model.build()?;
        let solution = solve_static(&problem)?;
        let fields = problem.fields(solution.sample())?;
        assert_close(
            fields.at(NEAR_CENTRE)?.b.dot(&Vector3::from(axis)),
            0.8,
            5e-3,
            (name, "B"),
        );
        assert_close(
            fields.stored_energy(),
            1.2 * 1.2 / (6.0 * MU0) * 4.0 / 3.0 * PI * RADIUS.powi(3),
            5e-3,
            (name, "energy"),
        );
    }
    Ok(())
}

#[test]
fn a_conducting_sphere_screens_its_inside() -> Outcome {
    // A field that grows as exp(s t) has the skin depth 1/k, with k² = μ0 σ s.
    let ka: f64 = 3.0;
    let step = MU0 * COPPER * (RADIUS / ka).powi(2);
    let moment =
        -2.0 * PI * RADIUS.powi(3) * APPLIED * (1.0 - 3.0 / (ka * ka.tanh()) + 3.0 / (ka * ka));
    let i1 = |x: f64| (x * x.cosh() - x.sinh()) / (x * x);
    let density = |r: f64| 1.5 * APPLIED * ka * ka / (RADIUS * ka.sinh()) * i1(ka * r / RADIUS);
    let shells = (0..1000).map(|k| (f64::from(k) + 0.5) * RADIUS / 1000.0);
    let loss: f64 = shells
        .map(|r| density(r).powi(2) / COPPER * 8.0 / 3.0 * PI * r * r * RADIUS / 1000.0)
        .sum();
    for (name, model, axis) in models(|_| Ok(copper()))? {
        let problem = model.applied_field(axis, APPLIED).build()?;
        let solution = one_step(&problem, step)?;
        let fields = problem.fields(solution.sample())?;
        assert_close(fields.eddy_loss(), loss, 5e-3, (name, "loss"));
        let distance = 2.1 * RADIUS;
        let beside = fields.at([distance, 0.0, 0.0])?.h.dot(&Vector3::from(axis));
        assert_close(
            beside,
            APPLIED - moment / (4.0 * PI * distance.powi(3)),
            5e-3,
            (name, "H at the equator"),
        );
    }
    Ok(())
}

//! Forces and torques.

use std::f64::consts::{PI, TAU};

use fem::{Boundary, Coil, Formulation, Medium, Model, Racetrack, Winding};
use hysteresis::{Linear, MU0};
use mesh::{Axis, Grid, Shape};

use crate::support::{Outcome, assert_close, octant, radial_grid, rounded, solve_static};

const RADII: [f64; 2] = [0.04, 0.06];
const HEIGHTS: [f64; 2] = [0.02, 0.04];

/// The force on the upper of two mirrored coils of 1000 ampere-turns, by Neumann's formula.
fn force_between_coils() -> f64 {
    let gauss = [
        (-0.6f64.sqrt(), 5.0 / 18.0),
        (0.0, 8.0 / 18.0),
        (0.6f64.sqrt(), 5.0 / 18.0),
    ];
    let spread =
        |[low, high]: [f64; 2]| gauss.map(|(x, w)| ((low + high + x * (high - low)) / 2.0, w));
    let filaments: Vec<_> = spread(RADII)
        .iter()
        .flat_map(|&(r, u)| spread(HEIGHTS).map(|(z, v)| (r, z, u * v)))
        .collect();
    let mut force = 0.0;
    for (&(a, upper, u), &(b, lower, v)) in filaments
        .iter()
        .flat_map(|one| filaments.iter().map(move |other| (one, other)))
    {
        for cosine in (0..200).map(|k| (TAU * f64::from(k) / 200.0).cos()) {
            let gap = upper + lower;
            force -= u * v * MU0 * a * b / 2.0 * gap * cosine
                / (a * a + b * b + gap * gap - 2.0 * a * b * cosine).powf(1.5)
                * TAU
                / 200.0;
        }
    }
    force * 1e6
}

#[test]
fn coaxial_coils_attract_as_neumann_says() -> Outcome {
    let radii = [
        0.0, 0.015, 0.03, 0.04, 0.047, 0.053, 0.06, 0.07, 0.085, 0.11, 0.16, 0.28, 0.6,
    ];
    let heights = [
        0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.065, 0.09, 0.14, 0.26, 0.6,
    ];
    let solid = radial_grid::<3>(&radii, 2, 0.6, Shape::Prism)
        .lines(Axis::Z, &heights)
        .block(
            "coil",
            [0.0, 0.0, HEIGHTS[0]],
            [RADII[1], RADII[1], HEIGHTS[1]],
        )
        .block(
            "air",
            [0.0, 0.0, HEIGHTS[0]],
            [RADII[0], RADII[0], HEIGHTS[1]],
        )
        .build()?;
    let solid = octant(Model::new(rounded(&solid, 2, 0.03)?));
    let flat = Grid::new("air", [0.0; 2], [0.6; 2]).block(
        "coil",
        [RADII[0], HEIGHTS[0]],
        [RADII[1], HEIGHTS[1]],
    );
    let flat = Model::new(
        flat.lines(Axis::X, &radii)
            .lines(Axis::Y, &heights)
            .build()?,
    )
    .axisymmetric()
    .mirror("y_min", Boundary::FluxNormal);
    let ring = Racetrack::circular(RADII[0], RADII[1], 0.02)
        .centre([0.0, 0.0, 0.03])
        .region("coil");
    let cases = [
        ("axisymmetric", flat, Winding::sides(&["coil"], &[]), 1),
        (
            "A",
            solid.clone(),
            Winding::around("coil", [0.0, 0.0, 1.0]),
            2,
        ),
        ("T-Φ", solid.formulation(Formulation::TPhi), ring.into(), 2),
    ];
    for (name, model, winding, axis) in cases {
        let model = model
            .order(2)
            .region("air", Medium::air())
            .region("coil", Medium::air());
        let problem = model
            .coil("pair", Coil::stranded(winding, 100.0).current(10.0))
            .build()?;
        let solution = solve_static(&problem)?;
        let fields = problem.fields(solution.sample())?;
        for body in ["coil", "pair"] {
            let force = fields.force(body)?;
            assert_close(force[axis], force_between_coils(), 5e-3, (name, body));
            assert_close(
                force.norm(),
                force[axis].abs(),
                1e-9,
                (name, "only along the axis"),
            );
        }
    }
    Ok(())
}

#[test]
fn a_magnet_in_a_field_feels_the_torque_of_its_moment() -> Outcome {
    let (remanence, field, depth) = (1.2, 5e4, 0.1);
    let grid = Grid::new("air", [-0.3; 2], [0.3; 2])
        .block("magnet", [-0.01; 2], [0.01; 2])
        .growth(1.4);
    let mesh = grid
        .refine_between(Axis::X, -0.012, 0.012, 0.002)
        .refine_between(Axis::Y, -0.012, 0.012, 0.002)
        .build()?;
    let model = Model::new(mesh)
        .planar(depth)
        .order(2)
        .region("air", Medium::air());
    let model = model.region("magnet", Linear::magnet(1.0, [remanence, 0.0, 0.0].into())?);
    let problem = model.applied_field([0.0, 1.0, 0.0], field).build()?;
    let solution = solve_static(&problem)?;
    let fields = problem.fields(solution.sample())?;
    let torque = remanence * field * 0.02 * 0.02 * depth;
    assert_close(fields.torque("magnet", [0.0; 3])?.z, torque, 5e-3, "torque");
    assert!(fields.force("magnet")?.norm() < 1e-3 * torque / 0.01);
    Ok(())
}

#[test]
fn iron_is_drawn_to_a_wire_as_the_wire_is_to_its_image() -> Outcome {
    let (current, height, permeability) = (100.0, 0.01, 50.0);
    let grid = Grid::new("air", [0.0, -20.0], [20.0; 2])
        .block("iron", [0.0, -10.0], [10.0, 0.0])
        .block("wire", [0.0, height - 0.001], [0.001, height + 0.001]);
    let mesh = grid
        .refine(Axis::X, 0.0, 0.001)
        .refine_between(Axis::Y, 0.0, 0.012, 0.001)
        .build()?;
    let problem = Model::new(mesh)
        .planar(1.0)
        .order(2)
        .mirror("x_min", Boundary::FluxNormal)
        .region("air", Medium::air())
        .region("wire", Medium::air())
        .region("iron", Linear::new(permeability)?)
        .coil(
            "line",
            Coil::stranded(Winding::sides(&["wire"], &[]), 1.0).current(current),
        )
        .build()?;
    let solution = solve_static(&problem)?;
    let fields = problem.fields(solution.sample())?;
    let pull =
        MU0 * current * current / (4.0 * PI * height) * (permeability - 1.0) / (permeability + 1.0);
    assert_close(fields.force("iron")?.y, pull, 5e-3, "on the iron");
    assert_close(fields.force("wire")?.y, -pull, 5e-3, "on the wire");
    Ok(())
}

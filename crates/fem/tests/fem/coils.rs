//! Windings of every kind, mirrors, and conductors with holes.

use std::f64::consts::{PI, TAU};

use fem::{Boundary, Coil, Formulation, Medium, Model, Racetrack, Winding};
use hysteresis::MU0;
use mesh::{Axis, Grid, Mesh, Shape};

use crate::support::{
    BOTH, Outcome, assert_close, copper, octant, one_step, radial_grid, rounded, solve_static,
};

const UP: [f64; 3] = [0.0, 0.0, 1.0];

/// A quarter of a slice of an endless solenoid, with straight facets.
fn faceted_solenoid(shape: Shape) -> Outcome<Mesh> {
    let radii = [0.0, 0.01, 0.02, 0.03, 0.04, 0.05];
    let grid = radial_grid::<3>(&radii, 2, 0.01, shape)
        .block("coil", [0.0; 3], [0.04, 0.04, 0.01])
        .block("air", [0.0; 3], [0.03, 0.03, 0.01]);
    let mesh = grid
        .side(mesh::Side::XMax, "far")
        .side(mesh::Side::YMax, "far")
        .build()?;
    let bend = |[x, y, z]: [f64; 3]| {
        if x + y > 0.0 {
            [x * x.max(y) / x.hypot(y), y * x.max(y) / x.hypot(y), z]
        } else {
            [x, y, z]
        }
    };
    Ok(mesh.map_points(bend)?.renumbered(5))
}

#[test]
fn a_faceted_coil_keeps_its_ampere_turns() -> Outcome {
    let ring = Racetrack::circular(0.03, 0.04, 0.02);
    for formulation in BOTH {
        for shape in [Shape::Tetrahedron, Shape::Prism] {
            for (winding, sign) in [
                (ring.clone().region("coil").into(), 1.0),
                (Winding::around("coil", UP), 1.0),
                (Winding::around("coil", [0.1, 0.0, -1.0]), -1.0),
            ] {
                let problem = octant(Model::new(faceted_solenoid(shape)?))
                    .formulation(formulation)
                    .order(2)
                    .boundary("z_max", Boundary::FluxNormal)
                    .boundary("far", Boundary::FluxNormal)
                    .region("air", Medium::air())
                    .region("coil", Medium::air())
                    .coil("coil", Coil::stranded(winding, 50.0).current(2.0))
                    .build()?;
                let solution = solve_static(&problem)?;
                let field = problem
                    .fields(solution.sample())?
                    .at([0.005, 0.004, 0.005])?
                    .h;
                assert_close(field.z, sign * 100.0 / 0.02, 1e-3, (formulation, shape));
            }
        }
    }
    Ok(())
}

#[test]
fn an_unmeshed_coil_has_the_field_of_a_thick_solenoid() -> Outcome {
    let (inner, outer, half) = (0.02, 0.03, 0.02);
    let reach = |radius: f64| radius + radius.hypot(half);
    let at_centre = 1000.0 / (2.0 * (outer - inner)) * (reach(outer) / reach(inner)).ln();
    let lines = [
        0.0, 0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.06, 0.11, 0.25,
    ];
    for (formulation, axis) in [(Formulation::A, 0), (Formulation::TPhi, 1)] {
        let mut model = Model::new(radial_grid::<3>(&lines, 3, 0.0, Shape::Hexahedron).build()?)
            .formulation(formulation)
            .order(2);
        for (k, side) in ["x_min", "y_min", "z_min"].into_iter().enumerate() {
            model = model.mirror(
                side,
                if k == axis {
                    Boundary::FluxNormal
                } else {
                    Boundary::FluxParallel
                },
            );
        }
        let shape = Racetrack::circular(inner, outer, 2.0 * half)
            .axis(std::array::from_fn(|k| f64::from(k == axis)));
        let problem = model
            .region("air", Medium::air())
            .coil("coil", Coil::stranded(shape, 100.0).current(10.0))
            .build()?;
        let solution = solve_static(&problem)?;
        let fields = problem.fields(solution.sample())?;
        assert_close(fields.at([0.0; 3])?.h[axis], at_centre, 1e-2, formulation);
        assert_close(
            fields.stored_energy(),
            0.5 * fields.inductance("coil")? * 100.0,
            1e-5,
            formulation,
        );
    }
    Ok(())
}

/// Two square rings round the z axis, whole or in one octant, with a section through the lower.
fn two_rings(whole: bool) -> Outcome<Mesh> {
    let (low, mut grid) = (
        if whole { -1.0 } else { 0.0 },
        Grid::new("air", [if whole { -0.06 } else { 0.0 }; 3], [0.06; 3]),
    );
    for z in if whole { &[-0.02, 0.01][..] } else { &[0.01] } {
        grid = grid
            .block(
                "rings",
                [0.03 * low, 0.03 * low, *z],
                [0.03, 0.03, z + 0.01],
            )
            .block("air", [0.02 * low, 0.02 * low, *z], [0.02, 0.02, z + 0.01]);
    }
    Ok(grid
        .section("window", [0.02 * low, 0.02 * low, 0.01], [0.02, 0.02, 0.01])
        .size(0.01001)
        .build()?)
}

#[test]
fn two_rings_in_series_equal_their_mirrored_octant() -> Outcome {
    for formulation in BOTH {
        let results = |model: Model| {
            let model = model
                .formulation(formulation)
                .region("air", Medium::air())
                .region("rings", Medium::air());
            let problem = model
                .coil(
                    "pair",
                    Coil::stranded(Winding::around("rings", UP), 20.0)
                        .resistance(2.0)
                        .voltage(6.0),
                )
                .build()?;
            let solution = solve_static(&problem)?;
            let fields = problem.fields(solution.sample())?;
            Outcome::Ok([
                fields.current("pair")?,
                fields.inductance("pair")?,
                fields.stored_energy(),
                fields.flux("window")?,
            ])
        };
        let (whole, eighth) = (
            results(Model::new(two_rings(true)?))?,
            results(octant(Model::new(two_rings(false)?)))?,
        );
        assert_close(whole[0], 3.0, 1e-6, "current");
        assert!(whole[3] > 0.0);
        for (eighth, whole) in eighth.into_iter().zip(whole) {
            assert_close(eighth, whole, 1e-5, formulation);
        }
    }
    Ok(())
}

#[test]
fn a_washer_carries_the_same_ring_current_in_both_formulations() -> Outcome {
    let mut grid = Grid::new("air", [-0.1, -0.1, 0.0], [0.1; 3])
        .block("washer", [-0.02, -0.02, 0.0], [0.02, 0.02, 0.002])
        .block("air", [-0.01, -0.01, 0.0], [0.01, 0.01, 0.002])
        .growth(2.5);
    grid = grid
        .refine_between(Axis::X, -0.02, 0.02, 0.005)
        .refine_between(Axis::Y, -0.02, 0.02, 0.005)
        .refine(Axis::Z, 0.002, 0.002);
    let mesh = grid.build()?.renumbered(2);
    let mut results = Vec::new();
    for formulation in BOTH {
        let model = Model::new(mesh.clone())
            .formulation(formulation)
            .order(2)
            .mirror("z_min", Boundary::FluxNormal);
        let problem = model
            .region("air", Medium::air())
            .region("washer", copper())
            .applied_field(UP, 1e4)
            .build()?;
        let solution = one_step(&problem, 2e-3)?;
        let fields = problem.fields(solution.sample())?;
        let across = fields.along([0.01005, 0.001, 0.001], [0.01995, 0.001, 0.001], 100)?;
        results.push([
            across.iter().map(|at| at.j.y * 1e-4 * 0.004).sum::<f64>(),
            fields.eddy_loss(),
        ]);
    }
    assert!(
        results[0][0] < -10.0,
        "the ring current must oppose the field: {results:?}"
    );
    assert_close(results[1][0], results[0][0], 1e-2, "ring current");
    assert_close(results[1][1], results[0][1], 1e-2, "loss");
    Ok(())
}

#[test]
fn a_solid_ring_has_its_resistance() -> Outcome {
    let radii = [0.0, 0.01, 0.02, 0.025, 0.03, 0.05];
    let grid = radial_grid::<3>(&radii, 2, 0.02, Shape::Prism)
        .block("ring", [0.0; 3], [0.03, 0.03, 0.005])
        .block("air", [0.0; 3], [0.02, 0.02, 0.005]);
    let solid = octant(Model::new(rounded(&grid.build()?, 2, 0.02)?));
    let flat = Grid::new("air", [0.0; 2], [0.05, 0.02])
        .block("ring", [0.02, 0.0], [0.03, 0.005])
        .size(0.005)
        .build()?;
    let cases = [
        (solid.clone(), Winding::around("ring", UP)),
        (
            solid.formulation(Formulation::TPhi),
            Winding::around("ring", UP),
        ),
        (
            Model::new(flat)
                .axisymmetric()
                .mirror("y_min", Boundary::FluxNormal),
            Winding::sides(&["ring"], &[]),
        ),
    ];
    for (model, winding) in cases {
        let model = model
            .order(2)
            .region("air", Medium::air())
            .region("ring", copper());
        let problem = model
            .coil("ring", Coil::solid(winding).resistance(1e-5).voltage(1e-3))
            .build()?;
        // So long a step reaches the direct current.
        let solution = one_step(&problem, 100.0)?;
        let resistance = TAU / (crate::support::COPPER * 0.01 * 1.5f64.ln());
        assert_close(
            problem.fields(solution.sample())?.current("ring")?,
            1e-3 / (resistance + 1e-5),
            1e-3,
            &problem,
        );
    }
    Ok(())
}

#[test]
fn an_inner_surface_constrains_only_when_it_is_named() -> Outcome {
    let grid = Grid::new("air", [0.0; 2], [0.1; 2])
        .block("wire", [0.0; 2], [0.01; 2])
        .section("screen", [0.05, 0.0], [0.05, 0.05]);
    let mesh = grid
        .section("screen", [0.0, 0.05], [0.05, 0.05])
        .size(0.005)
        .build()?;
    let model = Model::new(mesh)
        .planar(1.0)
        .order(2)
        .region("air", Medium::air())
        .region("wire", Medium::air());
    let model = model
        .mirror("x_min", Boundary::FluxNormal)
        .mirror("y_min", Boundary::FluxNormal);
    let model = model.coil(
        "wire",
        Coil::stranded(Winding::sides(&["wire"], &[]), 1.0).current(100.0),
    );
    let beyond = |model: Model| {
        let problem = model.build()?;
        let solution = solve_static(&problem)?;
        Outcome::Ok(
            problem
                .fields(solution.sample())?
                .at([0.055, 0.02, 0.0])?
                .b
                .norm(),
        )
    };
    assert_close(
        beyond(model.clone())?,
        MU0 * 100.0 / (2.0 * PI * 0.055f64.hypot(0.02)),
        0.05,
        "unscreened",
    );
    assert!(beyond(model.boundary("screen", Boundary::FluxParallel))? < 1e-12);
    Ok(())
}

/// A rod through a coil, between two flux-normal ends that no such wall connects.
#[test]
fn no_net_flux_passes_between_separate_flux_normal_walls() -> Outcome {
    use timeint::Dae;
    let grid = Grid::new("air", [0.0; 3], [0.04, 0.04, 0.01])
        .block("rod", [0.0; 3], [0.01; 3])
        .size(0.005);
    let mesh = grid.section("bore", [0.0; 3], [0.01, 0.01, 0.0]).build()?;
    let mut fluxes = Vec::new();
    for formulation in BOTH {
        let coil = Coil::stranded(Racetrack::new([0.04; 2], 0.0, 0.01, 0.02), 10.0).current(1.0);
        let model = octant(Model::new(mesh.clone()))
            .formulation(formulation)
            .order(2)
            .boundary("z_max", Boundary::FluxNormal);
        let problem = model
            .region("air", Medium::air())
            .region("rod", copper())
            .coil("coil", coil)
            .build()?;
        let solution = one_step(&problem, 1e-3)?;
        let fields = problem.fields(solution.sample())?;
        assert!(fields.flux("z_max")?.abs() < 1e-3 * fields.flux("bore")?);
        fluxes.push(fields.flux("bore")?);
        if formulation == Formulation::TPhi {
            // The walls' difference in potential drives no current, so its row is conserved too.
            // Only the unknown for the coil's current comes after it.
            assert_eq!(problem.conserved_rows().end, problem.unknowns() - 1);
        }
    }
    assert_close(fluxes[1], fluxes[0], 1e-2, "flux in the rod");
    Ok(())
}

//! Checkpoints that version 1 of the formats wrote. They must resume in every release.
//!
//! If a change breaks these tests, it has changed what the unknowns or the states mean. It then needs
//! a new format version and a migration, and never a new copy of these files.

use std::path::Path;

use fem::{Boundary, Circuit, Coil, Formulation, Medium, Model, Problem, Waveform, Winding};
use hysteresis::{Preisach, VectorPreisach};
use mesh::{Grid, Shape};
use timeint::{Integrator, Method, Steps};

use crate::support::{Outcome, copper, hysteretic_steel};

const STEP: f64 = 1e-3;

/// A slice of an endless solenoid round a copper tube and a hysteretic core.
fn solenoid(formulation: Formulation, shape: Shape) -> Outcome<Problem> {
    let mesh = Grid::new("winding", [0.0; 3], [0.05, 0.05, 0.01])
        .block("tube", [0.01, 0.01, 0.0], [0.04, 0.04, 0.01])
        .block("core", [0.02, 0.02, 0.0], [0.03, 0.03, 0.01])
        .size(0.0101)
        .shape(shape)
        .sides("outside")
        .build()?;
    let coil = Coil::stranded(Winding::around("winding", [0.0, 0.0, 1.0]), 10.0);
    Ok(Model::new(mesh)
        .formulation(formulation)
        .order(2)
        .region("winding", Medium::air())
        .region("tube", copper())
        .region("core", hysteretic_steel()?)
        .boundary("outside", Boundary::FluxNormal)
        .coil("coil", coil.current(Waveform::sine(2.0, 100.0)))
        .build()?)
}

/// A capacitor that discharges into a pot core.
fn pot() -> Outcome<Problem> {
    let mesh = Grid::new("core", [0.0; 2], [0.03, 0.04])
        .block("window", [0.01, 0.01], [0.02, 0.03])
        .size(0.0101)
        .shape(Shape::Triangle)
        .build()?;
    let coil = Coil::stranded(Winding::sides(&["window"], &[]), 100.0).resistance(5.0);
    Ok(Model::new(mesh)
        .axisymmetric()
        .order(2)
        .region(
            "core",
            VectorPreisach::new(Preisach::from_datasheet(50.0, 1.0, 1.5)?),
        )
        .region("window", Medium::air())
        .coil("coil", coil.between("a", "b"))
        .circuit(Circuit::new().charged_capacitor("bank", ["a", "b"], 1e-4, 10.0))
        .build()?)
}

#[test]
fn checkpoints_of_version_1_go_on_like_an_unbroken_run() -> Outcome {
    let (solid, flat) = ([0.024, 0.026, 0.004], [0.004, 0.021, 0.0]);
    for (name, problem, point) in [
        (
            "a-tetrahedra",
            solenoid(Formulation::A, Shape::Tetrahedron)?,
            solid,
        ),
        ("a-prisms", solenoid(Formulation::A, Shape::Prism)?, solid),
        (
            "t-phi-hexahedra",
            solenoid(Formulation::TPhi, Shape::Hexahedron)?,
            solid,
        ),
        ("a-triangles", pot()?, flat),
    ] {
        let path =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fem/version-1/{name}"));
        let new = || {
            Integrator::new(&problem)
                .method(Method::bdf(2))
                .steps(Steps::uniform(STEP))
        };
        let (mut unbroken, mut resumed) = (new(), new().resume(&path, name)?);
        for steps in [2.0, 3.0, 8.0] {
            let expected = problem.fields(unbroken.advance(steps * STEP)?)?;
            let found = problem.fields(resumed.advance(steps * STEP)?)?;
            let [expected, found] = [expected, found].map(|fields| -> Outcome<_> {
                let b = fields.at(point)?.b.norm();
                Ok([
                    b,
                    fields.voltage("coil")?,
                    fields.joule_loss(),
                    fields.hysteresis_energy(),
                ])
            });
            for (expected, found) in expected?.into_iter().zip(found?) {
                assert!(
                    (found / expected - 1.0).abs() < 1e-3,
                    "{name} after {steps} steps: {found} against {expected}"
                );
            }
        }
    }
    Ok(())
}

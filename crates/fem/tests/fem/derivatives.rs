//! The Jacobian and the other hooks of the solvers, against the equations themselves.

use fem::{
    Circuit, Coil, Formulation, Medium, Model, Problem, Racetrack, State, Waveform, Winding,
};
use hysteresis::Linear;
use mesh::{Grid, Shape};
use timeint::{Dae, Integrator, Method, Newton, Point, Steps, Weights};

use crate::support::{BOTH, Outcome, copper, hysteretic_steel, saturating_steel};

/// A core in a stranded coil and a solid ring, joined in a circuit, beside a magnet.
fn device(core: Medium, formulation: Formulation, shape: Shape, order: usize) -> Outcome<Problem> {
    let mesh = Grid::new("air", [-0.04, -0.04, 0.0], [0.04; 3])
        .block("ring", [-0.03, -0.03, 0.01], [0.03, 0.03, 0.02])
        .block("air", [-0.02, -0.02, 0.01], [0.02, 0.02, 0.02])
        .block("core", [-0.01, -0.01, 0.0], [0.01, 0.01, 0.04])
        .block("magnet", [0.02, 0.02, 0.02], [0.03, 0.03, 0.04])
        .shape(shape)
        .build()?;
    let circuit = Circuit::new()
        .voltage_source("supply", ["in", "0"], Waveform::sine(20.0, 50.0))
        .capacitor("C", ["in", "coil"], 1e-2)
        .inductor("L", ["a", "b"], 1e-7);
    let model = Model::new(mesh.renumbered(3))
        .formulation(formulation)
        .order(order)
        .region("air", Medium::air())
        .region("ring", copper())
        .region("core", core)
        .region("magnet", Linear::magnet(1.05, [0.1, 0.0, 0.0].into())?)
        .boundary("z_min", fem::Boundary::FluxNormal)
        .coil(
            "coil",
            Coil::stranded(
                Racetrack::circular(0.03, 0.038, 0.02).centre([0.0, 0.0, 0.025]),
                200.0,
            )
            .resistance(1.0)
            .between("coil", "0"),
        )
        .coil(
            "ring",
            Coil::solid(Winding::around("ring", [0.0, 0.0, 1.0])).between("a", "b"),
        )
        .circuit(circuit);
    Ok(model.build()?)
}

fn equations(
    problem: &Problem,
    t: f64,
    x: &[f64],
    from: &State,
    weights: Weights,
) -> Outcome<(Vec<f64>, State)> {
    let (mut q, mut g, mut to) = (x.to_vec(), x.to_vec(), from.clone());
    problem.evaluate(t, x, from, &mut to, &mut q, &mut g)?;
    Ok((
        q.iter()
            .zip(&g)
            .map(|(q, g)| weights.q * q + weights.g * g)
            .collect(),
        to,
    ))
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    let norm = |values: &mut dyn Iterator<Item = f64>| values.map(|v| v * v).sum::<f64>().sqrt();
    norm(&mut a.iter().zip(b).map(|(a, b)| a - b)) / norm(&mut b.iter().copied())
}

fn assert_jacobian_matches(problem: &Problem) -> Outcome {
    let mut integrator = Integrator::new(problem)
        .method(Method::backward_euler())
        .steps(Steps::uniform(2e-3));
    let before = integrator.advance(2e-3)?.snapshot();
    let now = integrator.advance(4e-3)?.snapshot();
    let direction: Vec<f64> = now
        .x
        .iter()
        .zip(&before.x)
        .enumerate()
        .map(|(k, (a, b))| (a - b) * (1.0 + 0.01 * (k as f64).sin()))
        .collect();
    for weights in [Weights::new(1.0, 0.0), Weights::new(0.0, 1.0)] {
        let shifted = |h: f64| {
            let x: Vec<f64> = now
                .x
                .iter()
                .zip(&direction)
                .map(|(x, d)| x + h * d)
                .collect();
            equations(problem, now.t, &x, &before.state, weights)
        };
        let ((above, _), (below, _), (_, state)) = (shifted(1e-6)?, shifted(-1e-6)?, shifted(0.0)?);
        let differences: Vec<f64> = above
            .iter()
            .zip(&below)
            .map(|(a, b)| (a - b) / 2e-6)
            .collect();
        let (at, mut matrix) = (Point::new(now.t, &now.x, &state), problem.matrix()?);
        let [mut product, mut dq, mut dg] = [(); 3].map(|()| vec![0.0; now.x.len()]);
        problem.jacobian(at, &before.state, weights, &mut matrix)?;
        matrix.apply(&direction, &mut product)?;
        problem.directional(at, &before.state, &direction, &mut dq, &mut dg)?;
        assert!(
            distance(&product, &differences) < 1e-5,
            "{problem:?} {weights:?}: {}",
            distance(&product, &differences)
        );
        assert!(
            distance(if weights.q == 0.0 { &dg } else { &dq }, &product) < 1e-9,
            "{problem:?} {weights:?}"
        );
    }
    Ok(())
}

#[test]
fn the_jacobian_matches_finite_differences() -> Outcome {
    for formulation in BOTH {
        for (shape, order) in [
            (Shape::Tetrahedron, 1),
            (Shape::Hexahedron, 1),
            (Shape::Prism, 2),
        ] {
            assert_jacobian_matches(&device(
                Medium::new(saturating_steel()?).conductivity(1e6),
                formulation,
                shape,
                order,
            )?)?;
        }
        assert_jacobian_matches(&device(
            hysteretic_steel()?,
            formulation,
            Shape::Hexahedron,
            1,
        )?)?;
    }
    Ok(())
}

#[test]
fn a_saved_state_continues_as_the_original() -> Outcome {
    let problem = device(hysteretic_steel()?, Formulation::A, Shape::Hexahedron, 1)?;
    let now = Integrator::new(&problem)
        .method(Method::bdf(2))
        .steps(Steps::uniform(2e-3))
        .advance(6e-3)?
        .snapshot();
    let mut words = Vec::new();
    problem.save_state(&now.state, &mut words)?;
    let halved: Vec<f64> = now.x.iter().map(|x| x / 2.0).collect();
    let continued = |from: &State| {
        equations(&problem, now.t, &halved, from, Weights::new(1.0, 1.0))
            .map(|(residual, _)| residual)
    };
    assert_eq!(
        continued(&problem.load_state(&words)?)?,
        continued(&now.state)?
    );
    assert_ne!(continued(&problem.initial_state())?, continued(&now.state)?);
    assert!(problem.load_state(&words[..words.len() - 1]).is_err());
    Ok(())
}

#[test]
fn every_nonlinear_solver_and_integrator_finds_the_same_current() -> Outcome {
    use nonlinear::{Broyden, ModifiedFixedPoint, Polarization, Secant};
    for formulation in BOTH {
        let problem = device(
            Medium::new(saturating_steel()?).conductivity(1e6),
            formulation,
            Shape::Hexahedron,
            1,
        )?;
        let start = || {
            Integrator::new(&problem)
                .method(Method::bdf(2))
                .steps(Steps::uniform(2.5e-4))
        };
        let current = |mut integrator: Integrator<Problem>| {
            Outcome::Ok(problem.fields(integrator.advance(4e-3)?)?.current("coil")?)
        };
        let reference = current(start().solver(Newton::exact()))?;
        let solvers = [
            ("Newton", start()),
            ("Broyden", start().solver(Broyden::new())),
            (
                "polarization",
                start().solver(Polarization::local().anderson(10)),
            ),
            (
                "scalar fixed point",
                start().solver(ModifiedFixedPoint::scalar().anderson(10)),
            ),
            (
                "tensor fixed point",
                start().solver(ModifiedFixedPoint::tensor()),
            ),
            ("secant", start().solver(Secant::new())),
        ];
        for (name, integrator) in solvers {
            crate::support::assert_close(
                current(integrator)?,
                reference,
                1e-3,
                (formulation, name),
            );
        }
        for name in [
            "crank-nicolson",
            "galerkin",
            "bdf3",
            "newmark",
            "sdirk2",
            "extrapolation",
        ] {
            crate::support::assert_close(
                current(start().method(name.parse()?))?,
                reference,
                2e-2,
                (formulation, name),
            );
        }
        crate::support::assert_close(
            current(Integrator::new(&problem))?,
            reference,
            2e-2,
            (formulation, "default"),
        );
    }
    Ok(())
}

//! Coils in circuits, and the balance of energy.

use fem::{Boundary, Circuit, Coil, EnergyBalance, Medium, Model, Problem, Racetrack, Waveform};
use hysteresis::{Linear, Preisach, VectorPreisach};
use mesh::Grid;
use timeint::{Integrator, Method, Steps};

use crate::support::{BOTH, Outcome, assert_close, hysteretic_steel, solve_static};

/// A quarter of a three-limbed core, and the shape of a coil on its middle limb.
fn core(iron: Medium) -> Outcome<(Model, Racetrack)> {
    let mesh = Grid::new("air", [0.0; 3], [0.07, 0.03, 0.06])
        .block("iron", [0.0; 3], [0.05, 0.01, 0.04])
        .block("air", [0.01, 0.0, 0.0], [0.04, 0.01, 0.03])
        .size(0.0101)
        .build()?;
    let model = crate::support::octant(Model::new(mesh))
        .region("air", Medium::air())
        .region("iron", iron);
    Ok((
        model.boundary("x_max", Boundary::FluxParallel),
        Racetrack::new([0.04, 0.04], 0.0, 0.01, 0.04),
    ))
}

fn inductance(model: &Model, shape: &Racetrack) -> Outcome<f64> {
    let problem = model
        .clone()
        .coil("coil", Coil::stranded(shape.clone(), 100.0).current(1.0))
        .build()?;
    let solution = solve_static(&problem)?;
    Ok(problem.fields(solution.sample())?.inductance("coil")?)
}

#[test]
fn a_capacitor_discharges_as_the_closed_form_says() -> Outcome {
    for formulation in BOTH {
        let (model, shape) = core(Linear::new(1000.0)?.into())?;
        let model = model.formulation(formulation);
        let (resistance, capacitance, inductance) = (2.0, 1e-4, inductance(&model, &shape)? + 0.01);
        let circuit = Circuit::new()
            .charged_capacitor("C", ["a", "0"], capacitance, 10.0)
            .resistor("R", ["a", "b"], 1.5)
            .inductor("L", ["b", "c"], 0.01);
        let problem = model
            .coil(
                "coil",
                Coil::stranded(shape, 100.0)
                    .resistance(0.5)
                    .between("c", "0"),
            )
            .circuit(circuit)
            .build()?;
        let decay = resistance / (2.0 * inductance);
        let omega = (1.0 / (inductance * capacitance) - decay * decay).sqrt();
        let mut integrator = Integrator::new(&problem).steps(Steps::adaptive(1e-5));
        let t = 7.5 / omega;
        let fields = problem.fields(integrator.advance(t)?)?;
        let current = 10.0 / (omega * inductance) * (-decay * t).exp() * (omega * t).sin();
        assert_close(fields.current("coil")?, current, 1e-3, formulation);
        assert_close(fields.current("C")?, -current, 1e-3, formulation);
        assert_close(fields.voltage("R")?, 1.5 * current, 1e-3, formulation);
    }
    Ok(())
}

#[test]
fn an_open_coil_picks_up_the_rate_of_its_flux() -> Outcome {
    for formulation in BOTH {
        let (model, shape) = core(Linear::new(1000.0)?.into())?;
        let model = model.formulation(formulation);
        let inductance = inductance(&model, &shape)?;
        let circuit = Circuit::new()
            .current_source("feed", ["0", "a"], |t: f64| 3.0 * t)
            .resistor("shunt", ["a", "0"], 1e6);
        let problem = model
            .coil(
                "primary",
                Coil::stranded(shape.clone(), 100.0).between("a", "0"),
            )
            .coil("pick-up", Coil::stranded(shape, 5.0))
            .circuit(circuit)
            .build()?;
        let mut integrator = Integrator::new(&problem)
            .method(Method::bdf(2))
            .steps(Steps::uniform(0.1));
        let fields = problem.fields(integrator.advance(1.0)?)?;
        assert_close(
            fields.voltage("primary")?,
            3.0 * inductance,
            1e-3,
            formulation,
        );
        assert_close(
            fields.voltage("pick-up")?,
            3.0 * inductance / 20.0,
            1e-3,
            formulation,
        );
    }
    Ok(())
}

fn account(problem: &Problem) -> Outcome<EnergyBalance> {
    let mut integrator = Integrator::new(problem)
        .method(Method::bdf(2))
        .steps(Steps::uniform(1e-4));
    let mut balance = EnergyBalance::new();
    balance.record(&problem.fields(integrator.start(0.03)?)?);
    while let Some(sample) = integrator.step(0.03)? {
        balance.record(&problem.fields(sample)?);
    }
    let counts = integrator.counts();
    println!("{balance:?}\n{counts:?}");
    assert!(
        counts.failed_steps == 0 && counts.iterations <= 6 * counts.steps,
        "{counts:?}"
    );
    Ok(balance)
}

#[test]
fn a_hysteretic_core_closes_its_energy_balance() -> Outcome {
    let preisach = Medium::new(VectorPreisach::new(Preisach::from_datasheet(
        100.0, 1.0, 1.6,
    )?));
    for (formulation, steel) in BOTH.into_iter().cycle().zip([
        hysteretic_steel()?,
        hysteretic_steel()?,
        preisach.clone(),
        preisach,
    ]) {
        let (model, shape) = core(steel.conductivity(1e4))?;
        let coil = Coil::stranded(shape, 100.0).resistance(2.0);
        for coil in [
            coil.clone().voltage(Waveform::sine(10.0, 50.0)),
            coil.current(Waveform::sine(0.6, 50.0)),
        ] {
            let balance = account(
                &model
                    .clone()
                    .formulation(formulation)
                    .coil("coil", coil)
                    .build()?,
            )?;
            assert!(
                balance.hysteresis() > 0.2 * balance.supplied(),
                "{balance:?}"
            );
            assert_close(
                balance.supplied() - balance.imbalance(),
                balance.supplied(),
                5e-3,
                formulation,
            );
        }
    }
    Ok(())
}

//! Sources that the time steps could misread: shielded currents, magnets, and fields without inertia.

use std::f64::consts::TAU;

use fem::{Boundary, Coil, Formulation, Medium, Model, Waveform, Winding};
use hysteresis::{Linear, MU0};
use mesh::{Axis, Grid};
use timeint::{Integrator, Method, Steps};

use crate::support::{BOTH, Outcome, assert_close};

/// A slice 10 mm high of an endless solenoid of 10 turns, round a square core 20 mm wide.
fn solenoid(core: Medium, supply: impl FnOnce(Coil) -> Coil) -> Outcome<Model> {
    let lines = [0.0, 0.006, 0.008, 0.009, 0.0096, 0.01, 0.011];
    let mesh = Grid::new("winding", [0.0; 3], [0.011, 0.011, 0.01])
        .block("core", [0.0; 3], [0.01; 3])
        .lines(Axis::X, &lines)
        .lines(Axis::Y, &lines)
        .build()?;
    let coil = Coil::stranded(Winding::around("winding", [0.0, 0.0, 1.0]), 10.0);
    let model = Model::new(mesh)
        .order(2)
        .region("winding", Medium::air())
        .region("core", core)
        .mirror("x_min", Boundary::FluxParallel)
        .mirror("y_min", Boundary::FluxParallel)
        .coil("coil", supply(coil));
    let walls = ["x_max", "y_max", "z_min", "z_max"].into_iter();
    Ok(walls.fold(model, |model, wall| {
        model.boundary(wall, Boundary::FluxNormal)
    }))
}

#[test]
fn a_shielded_coils_voltage_is_the_rate_of_its_linkage() -> Outcome {
    let core = Medium::new(Linear::new(1000.0)?).conductivity(5e6);
    let model = solenoid(core, |coil| coil.current(Waveform::sine(1.0, 50.0)))?;
    for formulation in BOTH {
        let (problem, step) = (model.clone().formulation(formulation).build()?, 5e-4);
        let mut run = Integrator::new(&problem)
            .method(Method::backward_euler())
            .steps(Steps::uniform(step));
        let before = problem
            .fields(run.advance(12.0 * step)?)?
            .flux_linkage("coil")?;
        let fields = problem.fields(run.advance(13.0 * step)?)?;
        let rate = (fields.flux_linkage("coil")? - before) / step;
        assert_close(fields.voltage("coil")?, rate, 1e-4, formulation);
    }
    Ok(())
}

#[test]
fn from_rest_a_magnet_comes_on_in_both_formulations() -> Outcome {
    let magnet = Linear::magnet(1.0, [0.0, 0.0, 1.0].into())?;
    let model = solenoid(magnet.into(), |coil| coil.voltage(0.0))?;
    for formulation in BOTH {
        let problem = model.clone().formulation(formulation).build()?;
        let mut run = Integrator::new(&problem).steps(Steps::uniform(1e-3));
        // The shorted coil keeps its linkage at zero: N Br a² + L i = 0, with a winding t thick.
        let (a, t) = (0.02, 0.002);
        let inductance = MU0 * 100.0 / 0.01 * (a * a + 2.0 * a * t / 3.0 + t * t / 6.0);
        let current = problem.fields(run.advance(1e-3)?)?.current("coil")?;
        assert_close(current, -10.0 * a * a / inductance, 5e-3, formulation);
    }
    Ok(())
}

#[test]
fn adaptive_steps_follow_a_field_that_has_no_inertia() -> Outcome {
    let model = solenoid(Medium::air(), |coil| {
        coil.current(Waveform::sine(1.0, 50.0))
    })?;
    let problem = model.order(1).formulation(Formulation::A).build()?;
    let (mut run, mut peak) = (Integrator::new(&problem), 0.0_f64);
    while let Some(sample) = run.step(0.2)? {
        let fields = problem.fields(sample)?;
        if sample.t > 0.18 && fields.current("coil")?.abs() > 0.1 {
            peak = peak.max(fields.voltage("coil")? / fields.inductance("coil")?);
        }
    }
    assert_close(peak, TAU * 50.0, 0.1, "the peak of di/dt");
    Ok(())
}

#[test]
fn adaptive_steps_wait_for_a_late_source() -> Outcome {
    let (times, volts) = ([0.5, 0.6], [0.0, 10.0]);
    for voltage in [
        Waveform::sampled(&times, &volts)?,
        Waveform::piecewise_linear(&times, &volts)?,
    ] {
        let model = solenoid(Medium::air(), |coil| coil.resistance(5.0).voltage(voltage))?;
        let problem = model.order(1).build()?;
        for method in [Method::default(), Method::bdf(2)] {
            let mut run = Integrator::new(&problem).method(method);
            assert_close(
                problem.fields(run.advance(1.0)?)?.current("coil")?,
                2.0,
                1e-3,
                "current",
            );
        }
    }
    Ok(())
}

//! Displacement currents, from nanoseconds to seconds.

use fem::{Boundary, Coil, EnergyBalance, Medium, Model, Racetrack, Waveform};
use hysteresis::MU0;
use mesh::{Grid, Shape};
use timeint::{Integrator, Method, Steps};

use crate::support::{Outcome, assert_close, copper, octant, saturating_steel};

const LIGHT_SPEED: f64 = 299_792_458.0;

#[test]
fn a_pulse_travels_at_its_speed_and_leaves() -> Outcome {
    let (speed, width, delay, amplitude) = (LIGHT_SPEED / 2.0, 1e-9, 4e-9, 10.0);
    let solid = Grid::new("glass", [0.0; 3], [1.0, 0.02, 0.02])
        .divisions([50, 1, 1])
        .shape(Shape::Tetrahedron)
        .build()?;
    let flat = Grid::new("glass", [0.0; 2], [1.0, 0.02])
        .divisions([50, 1])
        .build()?;
    for (name, model) in [
        ("3-D", Model::new(solid.renumbered(1))),
        ("planar", Model::new(flat).planar(0.02)),
    ] {
        // A pulse of magnetisation on the wall x = 0 launches a wave of H = −(dm/dt)/speed.
        let sheet = |[x, ..]: [f64; 3]| [0.0, (1.0 - x / 0.02).max(0.0), 0.0];
        let problem = ["y_min", "y_max"]
            .iter()
            .fold(model, |model, side| {
                model.boundary(side, Boundary::FluxNormal)
            })
            .order(2)
            .displacement_currents(true)
            .region("glass", Medium::air().permittivity(4.0))
            .boundary("x_max", Boundary::Absorbing)
            .impressed_field(sheet, move |t: f64| {
                amplitude * (-((t - delay) / width).powi(2)).exp()
            })
            .build()?;
        let mut integrator = Integrator::new(&problem)
            .method(Method::newmark())
            .steps(Steps::uniform(2e-11));
        let (mut balance, mut moments, mut peak_energy) =
            (EnergyBalance::new(), [[0.0; 2]; 2], 0.0f64);
        while let Some(sample) = integrator.step(16e-9)? {
            let fields = problem.fields(sample)?;
            balance.record(&fields);
            peak_energy = peak_energy.max(fields.stored_energy());
            for (moment, x) in moments.iter_mut().zip([0.205, 0.805]) {
                let power = fields.at([x, 0.01, 0.0])?.h.y.powi(2);
                *moment = [moment[0] + power, moment[1] + power * sample.t];
            }
        }
        let [near, far] = moments.map(|[total, first]| first / total);
        assert_close(0.6 / (far - near), speed, 5e-3, (name, "speed"));
        let (moment, thickness_factor) = (
            0.01 * amplitude,
            1.0 - 0.5 * (0.02 / (speed * width)).powi(2),
        );
        let energy = MU0 / speed * moment * moment * 0.02 * 0.02 / width
            * (std::f64::consts::PI / 2.0).sqrt()
            * thickness_factor;
        assert_close(balance.radiated(), energy, 5e-3, (name, "radiated"));
        assert_close(
            balance.supplied(),
            balance.radiated(),
            5e-3,
            (name, "supplied"),
        );
        let left = (problem.fields(integrator.sample())?.stored_energy() / peak_energy).sqrt();
        assert!(left < 5e-3, "{name}: {left} of the amplitude stays behind");
    }
    Ok(())
}

#[test]
fn tree_cotree_splitting_solves_steps_from_nanoseconds_to_seconds() -> Outcome {
    let mesh = Grid::new("air", [0.0; 3], [0.02; 3])
        .block("core", [0.0; 3], [0.004, 0.004, 0.008])
        .block("lid", [0.002, 0.002, 0.012], [0.008, 0.008, 0.014])
        .size(0.004)
        .build()?;
    for step in [1e-9, 1e-6, 1e-3, 1.0] {
        let coil = Coil::stranded(Racetrack::circular(0.008, 0.012, 0.016), 100.0);
        let model = octant(Model::new(mesh.clone()))
            .region("air", Medium::air())
            .region("core", Medium::new(saturating_steel()?).conductivity(1e3))
            .region("lid", copper())
            .coil(
                "coil",
                coil.current(Waveform::from(move |t: f64| {
                    10.0 * (t / (20.0 * step)).sin().powi(3)
                })),
            );
        let linkage = |model: Model| {
            let problem = model.build()?;
            let mut integrator = Integrator::new(&problem)
                .method(Method::newmark())
                .steps(Steps::uniform(step));
            Outcome::Ok(
                problem
                    .fields(integrator.advance(20.0 * step)?)?
                    .flux_linkage("coil")?,
            )
        };
        // The device is far shorter than any of these waves.
        assert_close(
            linkage(model.clone().displacement_currents(true))?,
            linkage(model)?,
            1e-3,
            step,
        );
    }
    Ok(())
}

//! Periodic solves of fields that cannot succeed say so.

use fem::{Coil, Medium, Model, Problem, Waveform, Winding};
use hysteresis::{BhCurve, Linear};
use mesh::Grid;
use periodic::{Error, Method, Periodic};

fn pot(core: Medium, voltage: Waveform) -> Problem {
    let grid =
        Grid::new("core", [0.0; 2], [0.03, 0.04]).block("window", [0.01, 0.01], [0.02, 0.03]);
    let coil = Coil::stranded(Winding::sides(&["window"], &[]), 100.0).resistance(1.0);
    Model::new(grid.size(0.005).build().unwrap())
        .axisymmetric()
        .region("core", core)
        .region("window", Medium::air())
        .coil("coil", coil.voltage(voltage))
        .build()
        .unwrap()
}

#[test]
fn a_harmonic_solve_drops_no_part_of_a_source() {
    let sine = Waveform::sine(1.0, 50.0);
    let biased = Waveform::from({
        let sine = sine.clone();
        move |t| 0.1 + sine.at(t)
    });
    let curve = BhCurve::new(&[100.0, 1e3], &[1.0, 1.6]).unwrap();
    let magnet = Linear::magnet(1.0, [0.0, 1.0, 0.0].into()).unwrap();
    for problem in [
        pot(Medium::air(), Waveform::sine(1.0, 150.0)),
        pot(curve.into(), biased),
        pot(magnet.into(), sine),
    ] {
        let outcome = Periodic::new(0.02)
            .method(Method::TimeHarmonic)
            .solve(&problem);
        assert!(
            outcome
                .unwrap_err()
                .to_string()
                .contains("sinusoids of 50 Hz")
        );
    }
}

#[test]
fn a_tolerance_below_rounding_is_an_error() {
    let core = Medium::new(Linear::new(1e4).unwrap()).conductivity(1e6);
    let outcome = Periodic::new(0.02)
        .samples(8)
        .tolerance(1e-15)
        .solve(&pot(core, Waveform::sine(1.0, 50.0)));
    assert!(
        matches!(outcome, Err(Error::NotConverged(_))),
        "{outcome:?}"
    );
}

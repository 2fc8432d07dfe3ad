//! Against solutions of the Jiles-Atherton equations by an independent integrator.

use std::path::Path;

use hysteresis::{
    JaMethod, JaParameters, JilesAtherton, Material, ScalarJilesAtherton, ScalarMaterial, Vector3,
};

use crate::jiles_atherton::YAN;

const CASES: [(&str, JaParameters); 5] = [
    ("sine_1.4T", YAN),
    ("sine_1.5T", YAN),
    ("minor_loops", YAN),
    (
        "demagnetise",
        JaParameters::new(1.3e6, 25.3, 66.6, 0.2, 0.0),
    ),
    ("rotating", YAN),
];

/// The largest |ΔH| / (|H| + k) of `field` along a reference path.
fn error(case: &str, k: f64, mut field: impl FnMut(Vector3) -> Vector3) -> f64 {
    let folder = std::env::var("FERRODYN_SHARED").expect("FERRODYN_SHARED names the data");
    let text = std::fs::read_to_string(Path::new(&folder).join(format!("reference/ja_{case}.csv")))
        .unwrap();
    let errors = text.lines().skip(1).map(|line| {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let (b, h) = (
            Vector3::from_row_slice(&row[..3]),
            Vector3::from_row_slice(&row[3..]),
        );
        (field(b) - h).norm() / (h.norm() + k)
    });
    errors.reduce(f64::max).unwrap()
}

#[test]
#[ignore = "needs the reference data"]
fn the_vector_model_meets_all_five_references() {
    for (case, parameters) in CASES {
        let default = JilesAtherton::new(parameters).unwrap();
        let tight = default.clone().tolerance(1e-7).unwrap();
        let paper = tight.clone().method(JaMethod::RungeKuttaSubdivided);
        for (material, allowed) in [(default, 1e-3), (tight, 1e-4), (paper, 1e-4)] {
            let mut state = material.demagnetised();
            let error = error(case, parameters.k, |b| {
                state = material.field(&state, b).unwrap().state;
                state.h().into()
            });
            println!("{case} {:?}: {error:.1e}", material.settings());
            assert!(error < allowed);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_scalar_model_meets_the_four_along_an_axis() {
    for (case, parameters) in &CASES[..4] {
        let material = ScalarJilesAtherton::new(*parameters).unwrap();
        let mut state = material.demagnetised();
        let error = error(case, parameters.k, |b| {
            state = material.field(&state, b.x).unwrap().state;
            Vector3::x() * state.h()[0]
        });
        println!("{case} in closed form: {error:.1e}");
        assert!(error < 1e-8);
    }
}

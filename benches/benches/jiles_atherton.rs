//! The default Jiles-Atherton update against subdivided RK4 at equal error.
//!
//! Each integrator gets the loosest tolerance at which two periods of 150 samples stay within
//! |ΔH| / (|H| + k) = 10⁻⁴ of the closed form. The tolerance is part of the benchmark's name.

use std::f64::consts::TAU;

use criterion::Criterion;
use hysteresis::{
    JaMethod, JaParameters, JilesAtherton, ScalarJilesAtherton, ScalarMaterial, Uniaxial, Vector3,
};

const STEEL: JaParameters = JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4);
const TOLERANCES: [f64; 9] = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6];

fn fields<M: ScalarMaterial>(material: &M, path: &[f64]) -> Vec<f64> {
    let mut state = material.demagnetised();
    let step = |&b| {
        let at = material.field(&state, b).unwrap();
        state = at.state;
        at.h
    };
    path.iter().map(step).collect()
}

fn compare<M: ScalarMaterial>(
    criterion: &mut Criterion,
    kind: &str,
    build: impl Fn(JaMethod, f64) -> M,
) {
    for peak in [1.4, 1.5] {
        let path: Vec<_> = (1..=300)
            .map(|step| peak * (TAU * f64::from(step) / 150.0).sin())
            .collect();
        let exact = fields(&ScalarJilesAtherton::new(STEEL).unwrap(), &path);
        for method in [JaMethod::Adaptive, JaMethod::RungeKuttaSubdivided] {
            let accurate = |&tolerance: &f64| {
                let found = fields(&build(method, tolerance), &path);
                found
                    .iter()
                    .zip(&exact)
                    .all(|(h, exact)| (h - exact).abs() <= 1e-4 * (exact.abs() + STEEL.k))
            };
            let tolerance = TOLERANCES.into_iter().find(accurate).unwrap();
            let material = build(method, tolerance);
            let name = format!("{kind}/{peak} T/{method:?} at {tolerance:e}");
            criterion.bench_function(&name, |bencher| bencher.iter(|| fields(&material, &path)));
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    compare(&mut criterion, "scalar", |method, tolerance| {
        ScalarJilesAtherton::new(STEEL)
            .unwrap()
            .method(method)
            .tolerance(tolerance)
            .unwrap()
    });
    compare(&mut criterion, "vector", |method, tolerance| {
        let material = JilesAtherton::new(STEEL).unwrap().method(method);
        Uniaxial::new(material.tolerance(tolerance).unwrap(), Vector3::x()).unwrap()
    });
    criterion.final_summary();
}

//! The capacitor discharge of Delincé et al.

use std::f64::consts::TAU;

use hysteresis::MU0;
use linsolve::Complex64;

use crate::support::{Run, number};

/// What a step multiplies exp(st) by, as a function of z = hs.
type Gain = fn(Complex64) -> Complex64;

fn theta(theta: f64, z: Complex64) -> Complex64 {
    (1.0 + (1.0 - theta) * z) / (1.0 - theta * z)
}

fn two_stage(lambda: f64, z: Complex64) -> Complex64 {
    let square = lambda * lambda - 2.0 * lambda + 0.5;
    (1.0 + (1.0 - 2.0 * lambda) * z + square * z * z) / (1.0 - lambda * z).powi(2)
}

/// The stability functions, and for multistep methods the principal roots.
const GAINS: [(&str, Gain); 9] = [
    ("Euler", |z| theta(1.0, z)),
    ("Galerkin", |z| theta(2.0 / 3.0, z)),
    ("Crank-Nicolson", |z| theta(0.5, z)),
    ("DIRK 1", |z| theta(0.5, z)),
    ("DIRK 2", |z| two_stage(0.5 + 3_f64.sqrt() / 6.0, z)),
    ("DIRK 2, L-stable", |z| two_stage(1.0 - 0.5_f64.sqrt(), z)),
    ("Gear 2", |z| {
        (2.0 + (1.0 + 2.0 * z).sqrt()) / (3.0 - 2.0 * z)
    }),
    ("Adams-Moulton", |z| {
        let (a, b) = (12.0 - 5.0 * z, 12.0 + 8.0 * z);
        (b + (b * b - 4.0 * a * z).sqrt()) / (2.0 * a)
    }),
    // Three midpoint steps, of Yoshida's lengths.
    ("symplectic", |z| {
        let outer = 1.0 / (2.0 - 2_f64.cbrt());
        theta(0.5, outer * z).powi(2) * theta(0.5, (1.0 - 2.0 * outer) * z)
    }),
];

#[test]
fn each_method_damps_and_detunes_as_its_theory_says() {
    let run = Run::new("delince", &["--quick", "--core", "linear"]);
    let summary = run.summary();
    let (inductance, methods) = (
        number(&summary["linear"]["inductance_H"]),
        &summary["linear"]["methods"],
    );
    // The magnetic circuit: 160 mm round the window, and 0.56 of a limb's width for each corner.
    let estimate = 1000.0 * MU0 * 200.0 * 200.0 * (0.04 * 0.05) / (0.16 + 4.0 * 0.56 * 0.02);
    assert!((inductance / estimate - 1.0).abs() < 0.06, "{inductance} H");

    let decay = 2.0 / (2.0 * inductance);
    let frequency = (1.0 / (inductance * 360e-6) - decay * decay).sqrt();
    let z = 4e-3 * Complex64::new(-decay, frequency);
    for (name, gain) in GAINS {
        let found = gain(z).ln();
        for (key, expected) in [
            ("frequency_error", found.im / z.im - 1.0),
            ("amplitude_error", ((found.re - z.re) * TAU / z.im).exp_m1()),
        ] {
            let ours = number(&methods[name][key]);
            assert!(
                (ours / expected - 1.0).abs() < 0.01,
                "{name}: {key} is {ours}, not {expected}"
            );
        }
    }
    for name in ["extrapolation", "extrapolation, 4h"] {
        let error = number(&methods[name]["largest_error"]);
        assert!(error < 0.01, "{name}: {error}");
    }

    // The larger root of 5r² + 8r − 1 = 0.
    let table = std::fs::read_to_string(run.out.join("linear_adams_moulton.csv")).unwrap();
    let current = |line: &str| line.split(',').nth(2).unwrap().parse::<f64>().unwrap();
    let latest: Vec<f64> = table.lines().rev().take(2).map(current).collect();
    let growth = latest[0] / latest[1];
    assert!(
        (growth + (4.0 + 21_f64.sqrt()) / 5.0).abs() < 0.01,
        "{growth}"
    );
}

#[test]
fn a_preisach_core_converges_and_adaptive_steps_keep_its_energy() {
    let summary = Run::new("delince", &["--quick", "--core", "preisach"]).summary();
    let methods = &summary["preisach"]["methods"];
    let of = |name: &str, key: &str| number(&methods[name][key]);
    let drift = of("Crank-Nicolson", "drift");
    assert!(drift > 0.005, "{drift}");
    assert!(of("extrapolation", "drift") < drift / 10.0, "{methods}");
    // Second order would give a hundredth.
    assert!(
        of("Crank-Nicolson, h/10", "drift") < drift / 30.0,
        "{methods}"
    );

    let (charged, adaptive) = (0.5 * 360e-6 * 22.0 * 22.0, "default, adaptive");
    assert!((of(adaptive, "total_J") / charged - 1.0).abs() < 0.01);
    let heat = of(adaptive, "hysteresis_J");
    assert!(heat > 0.1 * charged, "{heat}");
    assert!((of("extrapolation", "hysteresis_J") - heat).abs() < 0.01 * charged);

    for name in methods.as_object().expect("methods have names").keys() {
        // A step of extrapolation is many backward Euler steps, each of which is one solve.
        let steps = of(
            name,
            if name == "extrapolation" {
                "solves"
            } else {
                "steps"
            },
        );
        assert_eq!(of(name, "failed_steps"), 0.0, "{name}");
        assert!(of(name, "newton_iterations") <= 6.0 * steps, "{name}");
    }
}

#[test]
fn senseless_settings_are_refused() {
    for (flag, advice) in [
        ("--dt=0", "--dt must be positive"),
        ("--end=nan", "--end from 1"),
        ("--voltage=0", "needs a charge"),
        ("--resistance=1000", "does not oscillate"),
    ] {
        let run = Run::attempt("delince", &["--quick", flag]);
        assert!(
            !run.succeeded && run.stderr.contains(advice),
            "{flag}: {}",
            run.stderr
        );
    }
}

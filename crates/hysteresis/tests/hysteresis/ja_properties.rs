//! Seeded properties of the Jiles-Atherton model over valid parameters and paths up to 3 T.

use hysteresis::{
    JaParameters, JilesAtherton, MU0, Material, Matrix3, Response, ScalarJilesAtherton,
    ScalarMaterial, Vector3,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// From permalloy to hard steel, with the ends of the ranges of c and α.
fn parameters() -> impl Strategy<Value = JaParameters> {
    let c = prop_oneof![1 => Just(0.0), 1 => Just(1.0), 10 => 0.0..1.0];
    let coupling = prop_oneof![1 => Just(0.0), 5 => 0.0..0.99];
    (3e5..1.8e6, 0.5..3.5, -1.5..1.2, c, coupling).prop_map(
        |(ms, log_a, log_ratio, c, coupling)| {
            let a = 10_f64.powf(log_a);
            JaParameters::new(
                ms,
                a,
                a * 10_f64.powf(log_ratio),
                c,
                coupling * 3.0 * a / ms,
            )
        },
    )
}

/// Isotropic, or with a second axis that is harder by up to a half.
fn material() -> impl Strategy<Value = JilesAtherton> {
    (parameters(), any::<bool>(), [1.0..1.5, 1.0..1.5, 0.9..1.0]).prop_map(
        |(easy, isotropic, [a, k, c])| {
            let hard = JaParameters::new(
                0.98 * easy.ms,
                easy.a * a,
                easy.k * k,
                easy.c * c,
                easy.alpha,
            );
            JilesAtherton::anisotropic(if isotropic {
                [easy; 3]
            } else {
                [easy, hard, hard]
            })
            .unwrap()
        },
    )
}

/// Points within 3 T, reached by huge, ordinary, tiny and zero steps.
fn path() -> impl Strategy<Value = Vec<Vector3>> {
    let share = prop_oneof![Just(1.0), 0.0..0.3, 0.0..0.03, 1e-12..1e-9, Just(0.0)];
    let point = [-1.73..1.73, -1.73..1.73, -1.73..1.73].prop_map(Vector3::from);
    prop::collection::vec((point, share), 1..10).prop_map(|moves| {
        let mut b = Vector3::zeros();
        moves
            .into_iter()
            .map(|(goal, share)| {
                b += (goal - b) * share;
                b
            })
            .collect()
    })
}

fn axial_path() -> impl Strategy<Value = Vec<f64>> {
    path().prop_map(|points| points.iter().map(|b| 1.73 * b.x).collect())
}

fn follow<M: Material>(
    material: &M,
    path: impl IntoIterator<Item = Vector3>,
) -> Vec<Response<M::State>> {
    let mut state = material.demagnetised();
    let step = |b| {
        let at = material.field(&state, b).unwrap();
        state = at.state.clone();
        at
    };
    path.into_iter().map(step).collect()
}

/// The largest |ΔH| / (|H| + k) between the default tolerance and a far tighter one.
fn default_error(material: JilesAtherton, path: Vec<Vector3>) -> f64 {
    let accurate = follow(&material.clone().tolerance(1e-7).unwrap(), path.clone());
    let k = material.parameters()[0].k;
    let pairs = follow(&material, path).into_iter().zip(accurate);
    pairs
        .map(|(at, accurate)| (at.h - accurate.h).norm() / (accurate.h.norm() + k))
        .fold(0.0, f64::max)
}

/// The derivative by central differences.
pub(crate) fn differences(at: Vector3, step: f64, law: impl Fn(Vector3) -> Vector3) -> Matrix3 {
    let column = |axis| {
        (law(at + Vector3::ith(axis, step)) - law(at - Vector3::ith(axis, step))) / (2.0 * step)
    };
    Matrix3::from_columns(&[0, 1, 2].map(column))
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(2015), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn results_are_finite_and_odd_with_a_positive_slope(material in material(), path in path()) {
        let mirrored = follow(&material, path.iter().map(|b| -b));
        let mut before = Vector3::zeros();
        for (at, mirror) in follow(&material, path).iter().zip(mirrored) {
            prop_assert!((at.h.norm() + material.stored_energy(at) + material.dissipated_energy(&at.state)).is_finite());
            prop_assert_eq!(at.h, -mirror.h);
            let step = if at.b == before { Vector3::x() } else { at.b - before };
            prop_assert!(step.dot(&(at.slope * step)) > 0.0, "{}", at.slope);
            before = at.b;
        }
    }

    #[test]
    fn an_isotropic_material_turns_with_its_path(p in parameters(), path in path(), turn in [-3.0..3.0, -3.0..3.0, -3.0..3.0]) {
        let (material, rotation) = (JilesAtherton::new(p).unwrap(), nalgebra::Rotation3::new(Vector3::from(turn)));
        let turned = follow(&material, path.iter().map(|b| rotation * b));
        for (at, turned) in follow(&material, path).iter().zip(turned) {
            prop_assert!((rotation * at.h - turned.h).norm() < 1e-6 * (at.h.norm() + p.k));
        }
    }

    #[test]
    fn the_slope_is_the_derivative_of_the_update(material in material(), path in path(), step in [0.01..1.0, -1.0..1.0, -1.0..1.0], size in -2.0..0.0) {
        let from = follow(&material, path).pop().unwrap();
        let b = from.b + Vector3::from(step) * 10_f64.powf(size);
        let at = material.field(&from.state, b).unwrap();
        let expected = differences(b, 1e-6, |b| material.field(&from.state, b).unwrap().h);
        prop_assert!((at.slope - expected).norm() < 1e-4 * expected.norm(), "{} {}", at.slope, expected);

        let forward = material.flux_density(&from.state, at.h).unwrap();
        let step = 1e-6 * (at.h - from.h).norm();
        let expected = differences(at.h, step, |h| material.flux_density(&from.state, h).unwrap().b);
        prop_assert!((forward.slope - expected).norm() < 1e-4 * expected.norm(), "{} {}", forward.slope, expected);
    }

    #[test]
    fn the_default_tolerance_holds_for_isotropic_materials(p in parameters(), path in path()) {
        let error = default_error(JilesAtherton::new(p).unwrap(), path);
        prop_assert!(error < 2e-3, "{error} {p:?}");
    }

    #[test]
    fn the_default_tolerance_holds_for_anisotropic_materials(material in material(), path in path()) {
        // The manual states this limit: with almost no reversible part the default can miss by per cents.
        prop_assume!(material.parameters()[0].c >= 0.01);
        let error = default_error(material.clone(), path);
        prop_assert!(error < 2e-3, "{error} {:?}", material.parameters());
    }

    #[test]
    fn along_an_axis_forward_undoes_inverse_and_scalar_equals_vector(p in parameters(), path in axial_path()) {
        let (scalar, vector) = (ScalarJilesAtherton::new(p).unwrap(), JilesAtherton::new(p).unwrap().tolerance(1e-8).unwrap());
        let (mut state, mut vector_state) = (scalar.demagnetised(), vector.demagnetised());
        for b in path {
            let at = scalar.field(&state, b).unwrap();
            let back = scalar.flux_density(&state, at.h).unwrap();
            prop_assert!((back.b - b).abs() < 1e-8, "{} {b}", back.b);
            prop_assert!(at.slope > 0.0 && at.slope <= 1.000001 / MU0);
            prop_assert!(scalar.dissipated_energy(&at.state) >= scalar.dissipated_energy(&state) - 1e-6 * p.a);
            if (b - state.b()[0]).abs() > 1e-4 {
                let expected = (scalar.field(&state, b + 1e-7).unwrap().h - scalar.field(&state, b - 1e-7).unwrap().h) / 2e-7;
                prop_assert!((at.slope / expected - 1.0).abs() < 1e-4, "{} {expected}", at.slope);
                prop_assert!((at.slope * back.slope - 1.0).abs() < 1e-4);
            }

            let along = vector.field(&vector_state, Vector3::x() * b).unwrap_or_else(|e| panic!("{e} {p:?} {state:?} {b}"));
            prop_assert!((along.h.x - at.h).abs() < 1e-5 * (at.h.abs() + p.k), "{} {} {p:?} {state:?} {b}", along.h.x, at.h);
            let back = vector.flux_density(&vector_state, along.h).unwrap();
            prop_assert!((back.b.x - b).abs() < 1e-4, "{} {b}", back.b.x);
            (state, vector_state) = (at.state, along.state);
        }
    }

    #[test]
    fn a_settled_cycle_loses_energy(p in parameters(), major in 0.05..3.0, minor in 0.0..1.0) {
        let material = JilesAtherton::new(p).unwrap();
        let ellipse = (1..=240).map(|step| {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(step) / 60.0).sin_cos();
            Vector3::new(sin, minor * cos, 0.0) * major
        });
        let points = follow(&material, ellipse);
        let loss = material.dissipated_energy(&points[239].state) - material.dissipated_energy(&points[179].state);
        // With c = 1 the loss is zero, and what is left is the error of the integration.
        let noise = if p.c == 1.0 { 1e-3 * material.stored_energy(&points[194]) } else { 0.0 };
        prop_assert!(loss >= -noise, "{loss} {p:?} {major} {minor}");
    }
}

//! Closed forms, a brute-force sum of relays, and the laws of energy.

use approx::assert_relative_eq;
use hysteresis::{MU0, Material, Preisach, ScalarMaterial, Vector3, VectorPreisach};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{after, steel};

#[test]
fn a_uniform_density_gives_rayleighs_law() {
    let (initial, nu, peak) = (1e-3, 2e-5, 80.0);
    let model =
        Preisach::from_density(&[7.0, 30.0, 100.0], |_, _| nu / 2.0, |_| initial - MU0).unwrap();
    assert_relative_eq!(
        after(&model, &[peak]).b,
        initial * peak + nu * peak * peak,
        max_relative = 1e-13
    );
    for h in [55.0, 0.0, -12.0] {
        let expected = (initial + nu * peak) * h + nu / 2.0 * (peak * peak - h * h);
        assert_relative_eq!(after(&model, &[peak, h]).b, expected, max_relative = 1e-13);
    }
    let heat = |path: &[f64]| model.dissipated_energy(&after(&model, path).state);
    assert_relative_eq!(
        heat(&[peak, -peak, peak]) - heat(&[peak]),
        4.0 / 3.0 * nu * peak.powi(3),
        max_relative = 1e-13
    );
}

#[test]
fn it_is_a_sum_of_relays() {
    let density = |alpha: f64, beta: f64| {
        1e-4 * (-((alpha - 30.0).powi(2) + (beta + 30.0).powi(2)) / 900.0).exp()
    };
    let levels: Vec<f64> = (1..=200).map(|k| 0.5 * f64::from(k)).collect();
    let model = Preisach::from_density(&levels, density, |_| 0.0).unwrap();
    // Thresholds avoid the whole numbers of the path, and both diagonals.
    let thresholds = |offset: f64| (-400..400).map(move |k| (f64::from(k) + offset) / 4.0);
    let pairs = thresholds(0.5).flat_map(|alpha| thresholds(0.499).map(move |beta| (alpha, beta)));
    let path = [70.0, -45.0, 38.0, -10.0, 25.0, -30.0, 12.0];
    let (mut polarisation, mut stored, mut heat) = (0.0, 0.0, 0.0);
    for (alpha, beta) in pairs.filter(|(alpha, beta)| alpha > beta) {
        let weight = density(alpha, beta) / 16.0 * if alpha - beta < 0.1 { 0.5 } else { 1.0 };
        let mut output = if (alpha + beta).abs() < 0.1 {
            0.0
        } else {
            -(alpha + beta).signum()
        };
        for h in path {
            let next = if h > alpha {
                1.0
            } else if h < beta {
                -1.0
            } else {
                output
            };
            stored += weight * (next - output) * (alpha + beta) / 2.0;
            heat += weight * f64::abs(next - output) * (alpha - beta) / 2.0;
            output = next;
        }
        polarisation += weight * output;
    }
    let at = after(&model, &path);
    assert_relative_eq!(
        at.b - MU0 * at.h,
        polarisation,
        epsilon = 1e-4 * model.saturation()
    );
    assert_relative_eq!(
        model.stored_energy(&at) - 0.5 * MU0 * at.h * at.h,
        stored,
        max_relative = 1e-3
    );
    assert_relative_eq!(
        model.dissipated_energy(&at.state),
        heat,
        max_relative = 1e-3
    );
}

#[test]
fn the_work_is_stored_or_dissipated() {
    let model = steel();
    let mut at = model
        .flux_density(&model.remanent(0.6).unwrap(), 0.0)
        .unwrap();
    let (mut work, mut heat) = (model.stored_energy(&at), 0.0);
    for target in [1.7, -0.4, 0.9, 0.2, 0.5, -1.95, 0.3] {
        let start = at.b;
        for step in 1..=4000 {
            let next = model
                .field(
                    &at.state,
                    start + (target - start) * f64::from(step) / 4000.0,
                )
                .unwrap();
            let middle = model.field(&at.state, 0.5 * (at.b + next.b)).unwrap();
            work += (at.h + 4.0 * middle.h + next.h) / 6.0 * (next.b - at.b);
            at = next;
        }
        assert!(model.dissipated_energy(&at.state) > heat);
        heat = model.dissipated_energy(&at.state);
        assert_relative_eq!(work, model.stored_energy(&at) + heat, max_relative = 1e-5);
    }
}

#[test]
fn the_vector_model_is_a_scalar_model_on_each_axis() {
    let axes = [
        steel(),
        Preisach::from_datasheet(90.0, 0.7, 1.8).unwrap(),
        steel(),
    ];
    let model = VectorPreisach::per_axis(axes.clone());
    let first = model
        .flux_density(&model.demagnetised(), Vector3::new(200.0, -150.0, 0.0))
        .unwrap();
    let at = model
        .flux_density(&first.state, Vector3::new(-20.0, 10.0, 0.0))
        .unwrap();
    let (x, y) = (
        after(&axes[0], &[200.0, -20.0]),
        after(&axes[1], &[-150.0, 10.0]),
    );
    assert_eq!(at.b, Vector3::new(x.b, y.b, 0.0));
    assert_relative_eq!(
        model.stored_energy(&at),
        axes[0].stored_energy(&x) + axes[1].stored_energy(&y)
    );
    assert_relative_eq!(
        model.dissipated_energy(&at.state),
        axes[0].dissipated_energy(&x.state) + axes[1].dissipated_energy(&y.state)
    );
    let back = model.field(&first.state, at.b).unwrap();
    assert_relative_eq!(back.h, at.h, epsilon = 1e-9);
    assert_relative_eq!(
        back.slope * at.slope,
        hysteresis::Matrix3::identity(),
        epsilon = 1e-7
    );
    assert!(
        model
            .field(&at.state, Vector3::new(0.0, f64::NAN, 0.0))
            .is_err()
    );
}

fn step() -> impl Strategy<Value = f64> {
    prop_oneof![-3.0..3.0, -0.3..0.3, -1e-6..1e-6, -1e-14..1e-14, Just(0.0)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_path(decades in -0.5..4.0, squareness in 0.05..0.98, saturation in 0.4..2.3, steps in prop::collection::vec(step(), 1..60)) {
        let coercivity = f64::powf(10.0, decades);
        let model = Preisach::from_datasheet(coercivity, squareness * saturation, saturation).unwrap();
        let (mut state, mut mirrored) = (model.demagnetised(), model.demagnetised());
        for step in steps {
            let b = (state.b() + step).clamp(-3.0, 3.0);
            let (at, opposite) = (model.field(&state, b).unwrap(), model.field(&mirrored, -b).unwrap());
            prop_assert!(at.slope > 0.0 && at.slope * MU0 <= 1.0 + 1e-12);
            prop_assert!((at.h + opposite.h).abs() <= 1e-9 * (at.h.abs() + coercivity));
            prop_assert!((model.flux_density(&state, at.h).unwrap().b - b).abs() < 1e-12);
            let heat = model.dissipated_energy(&at.state);
            prop_assert!(heat >= model.dissipated_energy(&state) - 1e-12 * (heat + coercivity));
            prop_assert!(model.stored_energy(&at) >= -1e-12 * coercivity);
            // The slope has a kink where a loop closes, so it must match on one side.
            if (b - state.b()).abs() > 1e-3 {
                let nudge = 1e-7 * (at.h.abs() + coercivity);
                let matches = |nudge: f64| {
                    let moved = model.flux_density(&state, at.h + nudge).unwrap();
                    ((moved.b - b) / nudge * at.slope - 1.0).abs() < 1e-3
                };
                prop_assert!(matches(nudge) || matches(-nudge));
            }
            (state, mirrored) = (at.state, opposite.state);
        }
    }
}

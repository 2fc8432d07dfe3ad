//! The Jiles-Atherton model on chosen paths.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use hysteresis::{
    Error, History, JaMethod, JaParameters, JaState, JilesAtherton, MU0, Material,
    ScalarJilesAtherton, ScalarMaterial, Vector3,
};

pub(crate) const YAN: JaParameters = JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4);
/// The published TEAM 32 sets, for which α Ms exceeds 3 a.
const ROLLING: JaParameters = JaParameters::new(1.33e6, 172.856, 232.652, 0.652, 417e-6);
const TRANSVERSE: JaParameters = JaParameters::new(1.31e6, 233.78, 374.975, 0.736, 562e-6);
/// α Ms / 3 a = 0.985: common variants of the model get a negative slope with it.
const STEEP: JaParameters = JaParameters::new(1.48e6, 470.0, 483.0, 0.0889, 9.38e-4);

pub(crate) fn oriented_steel() -> JilesAtherton {
    JilesAtherton::anisotropic([ROLLING, TRANSVERSE, TRANSVERSE]).unwrap()
}

#[test]
fn unphysical_parameters_are_refused_by_name() {
    type Edit = fn(&mut JaParameters);
    let edits: [(&str, Edit); 8] = [
        ("ms", |p| p.ms = 0.0),
        ("a", |p| p.a = -60.0),
        ("k", |p| p.k = f64::NAN),
        ("k", |p| p.k = 0.0),
        ("c", |p| p.c = 1.01),
        ("c", |p| p.c = -0.01),
        ("alpha", |p| p.alpha = -1e-6),
        ("alpha", |p| p.alpha = 3e-4),
    ];
    for (expected, edit) in edits {
        let mut parameters = YAN;
        edit(&mut parameters);
        let error = JilesAtherton::anisotropic([YAN, YAN, parameters]).unwrap_err();
        assert!(
            matches!(error, Error::Parameter { name, .. } if name == expected),
            "{error}"
        );
        assert!(ScalarJilesAtherton::new(parameters).is_err());
    }
    assert!(oriented_steel().tolerance(0.0).is_err());
}

#[test]
fn absurd_inputs_are_refused() {
    let (vector, scalar) = (oriented_steel(), ScalarJilesAtherton::new(YAN).unwrap());
    for bad in [f64::NAN, f64::INFINITY, -1e13] {
        assert!(
            vector
                .field(&vector.demagnetised(), Vector3::y() * bad)
                .is_err()
        );
        assert!(
            vector
                .flux_density(&vector.demagnetised(), Vector3::y() * bad)
                .is_err()
        );
        assert!(scalar.field(&scalar.demagnetised(), bad).is_err());
        assert!(scalar.flux_density(&scalar.demagnetised(), bad).is_err());
    }
}

#[test]
fn a_wild_newton_iterate_is_survived() {
    let (vector, scalar) = (
        JilesAtherton::new(YAN).unwrap(),
        ScalarJilesAtherton::new(YAN).unwrap(),
    );
    let (mut state, mut scalar_state) = (vector.demagnetised(), scalar.demagnetised());
    for b in [50.0, -9e5, 1.0, 3e3, -1.2] {
        let along = vector
            .field(&state, Vector3::new(0.6, 0.0, 0.8) * b)
            .unwrap();
        let exact = scalar.field(&scalar_state, b).unwrap();
        assert_relative_eq!(along.h.x / 0.6, exact.h, max_relative = 2e-3);
        (state, scalar_state) = (along.state, exact.state);
    }
}

#[test]
fn a_steep_material_keeps_a_positive_slope_after_a_reversal() {
    let steel = ScalarJilesAtherton::new(STEEP).unwrap();
    let mut at = steel.flux_density(&steel.demagnetised(), 1000.0).unwrap();
    for step in 1..=2000 {
        let next = steel
            .flux_density(&at.state, 1000.0 - f64::from(step))
            .unwrap();
        assert!(next.b < at.b && next.slope > MU0);
        at = next;
    }
}

#[test]
fn two_steps_give_what_fine_sampling_gives() {
    let scalar = ScalarJilesAtherton::new(STEEP).unwrap();
    let vector = JilesAtherton::new(STEEP).unwrap();
    let paper = scalar.clone().method(JaMethod::RungeKutta);
    let (mut fine, mut coarse, mut coarse_vector) = (
        paper.demagnetised(),
        scalar.demagnetised(),
        vector.demagnetised(),
    );
    for (from, to) in [(0.0, 2500.0), (2500.0, -2500.0)] {
        for step in 1..=20_000 {
            fine = paper
                .flux_density(&fine, from + (to - from) * f64::from(step) / 2e4)
                .unwrap()
                .state;
        }
        coarse = scalar.flux_density(&coarse, to).unwrap().state;
        coarse_vector = vector
            .flux_density(&coarse_vector, Vector3::x() * to)
            .unwrap()
            .state;
        assert_relative_eq!(coarse.b()[0], fine.b()[0], max_relative = 1e-8);
        assert_relative_eq!(coarse_vector.b()[0], fine.b()[0], max_relative = 1e-3);
    }
}

#[test]
fn a_repeated_sample_changes_nothing_and_keeps_the_slope() {
    let scalar = ScalarJilesAtherton::new(STEEP).unwrap();
    let vector = JilesAtherton::new(STEEP).unwrap().tolerance(1e-8).unwrap();
    let (mut state, mut vector_state) = (scalar.demagnetised(), vector.demagnetised());
    // Walls move at the first and last of these, and not just after the reversal.
    for b in [1.0, 0.999, -0.5] {
        let at = scalar.field(&state, b).unwrap();
        let again = scalar.field(&at.state, b).unwrap();
        assert_eq!(again.state, at.state);
        assert_relative_eq!(again.slope, at.slope, max_relative = 1e-5);
        let along = vector.field(&vector_state, Vector3::y() * b).unwrap();
        let again = vector.field(&along.state, along.b).unwrap();
        assert_eq!(again.state, along.state);
        assert_relative_eq!(again.slope[(1, 1)], at.slope, max_relative = 1e-5);
        (state, vector_state) = (at.state, along.state);
    }
}

#[test]
fn a_weak_field_meets_the_initial_permeability() {
    let reversible = STEEP.c * STEEP.ms / (3.0 * STEEP.a);
    let mu = MU0 * (1.0 + reversible / (1.0 - STEEP.alpha * reversible));
    let (scalar, vector) = (
        ScalarJilesAtherton::new(STEEP).unwrap(),
        JilesAtherton::new(STEEP).unwrap(),
    );
    for h in [0.0, 1e-200, 1e-8 * STEEP.a] {
        let at = scalar.flux_density(&scalar.demagnetised(), h).unwrap();
        assert_relative_eq!(at.slope, mu, max_relative = 1e-6);
        assert_relative_eq!(at.b, mu * h, max_relative = 1e-6, epsilon = 1e-100);
        let at = vector
            .flux_density(&vector.demagnetised(), Vector3::z() * h)
            .unwrap();
        assert_relative_eq!(at.slope[(2, 2)], mu, max_relative = 1e-6);
    }
}

#[test]
fn remanent_states_are_those_within_the_major_loop() {
    let (scalar, vector) = (
        ScalarJilesAtherton::new(YAN).unwrap(),
        JilesAtherton::new(YAN).unwrap(),
    );
    let state = scalar.remanent(0.6).unwrap();
    assert_eq!(
        (state.b(), state.h(), scalar.dissipated_energy(&state)),
        ([0.6], [0.0], 0.0)
    );
    let saturated = scalar.field(&state, 2.0).unwrap();
    let limit = scalar.flux_density(&saturated.state, 0.0).unwrap().b;
    for direction in [Vector3::x(), Vector3::new(0.0, -0.6, 0.8)] {
        assert!(vector.remanent(direction * limit * 0.999).is_ok());
        assert!(matches!(
            vector.remanent(direction * limit * 1.001),
            Err(Error::Remanence { .. })
        ));
    }
    assert!(scalar.remanent(-limit).is_ok() && scalar.remanent(-1.001 * limit).is_err());
    assert!(scalar.remanent(f64::NAN).is_err());
}

#[test]
fn each_axis_of_an_anisotropic_material_follows_its_own_parameters() {
    let vector = oriented_steel().tolerance(1e-7).unwrap();
    for (axis, parameters) in [(0, ROLLING), (2, TRANSVERSE)] {
        let scalar = ScalarJilesAtherton::new(parameters).unwrap();
        let (mut state, mut scalar_state) = (vector.demagnetised(), scalar.demagnetised());
        for b in [0.7, 1.9, -0.2, 0.1, -1.5] {
            let at = vector.field(&state, Vector3::ith(axis, b)).unwrap();
            let exact = scalar.field(&scalar_state, b).unwrap();
            assert_relative_eq!(at.h[axis], exact.h, max_relative = 1e-5);
            assert_relative_eq!(
                vector.stored_energy(&at),
                scalar.stored_energy(&exact),
                max_relative = 1e-4
            );
            (state, scalar_state) = (at.state, exact.state);
        }
    }
}

#[test]
fn the_work_done_is_stored_or_dissipated() {
    for (material, isotropic) in [
        (JilesAtherton::new(YAN).unwrap(), true),
        (oriented_steel(), false),
    ] {
        for turning in [0.0, 0.6] {
            let mut at = material
                .field(&material.demagnetised(), Vector3::zeros())
                .unwrap();
            let mut work = 0.0;
            for step in 1..=6000 {
                let angle = TAU * f64::from(step) / 4000.0;
                let b = Vector3::new(1.45 * angle.sin(), turning * (2.0 * angle).sin(), 0.0);
                let next = material.field(&at.state, b).unwrap();
                work += 0.5 * (at.h + next.h).dot(&(next.b - at.b));
                let loss = material.dissipated_energy(&next.state);
                assert_relative_eq!(
                    material.stored_energy(&next) + loss,
                    work,
                    max_relative = 1e-3,
                    epsilon = 1e-3
                );
                assert!(!isotropic || loss >= material.dissipated_energy(&at.state) - 1e-6);
                at = next;
            }
        }
    }
}

/// The largest relative jumps of H and of the slope where the number of sub-steps changes.
fn largest_jumps() -> (f64, f64) {
    let (mut of_field, mut of_slope) = (0.0_f64, 0.0_f64);
    let material = JilesAtherton::new(YAN).unwrap();
    let from = material
        .field(&material.demagnetised(), Vector3::new(1.3, 0.2, 0.0))
        .unwrap();
    let mut changes = 0;
    for reach in [
        Vector3::new(0.5, 0.1, 0.0),
        Vector3::new(-1.5, -0.2, 0.01),
        Vector3::new(0.0, 0.8, 0.3),
    ] {
        let at = |s: f64| {
            material
                .field_counted(&from.state, from.b + reach * s)
                .unwrap()
        };
        for interval in 1..200 {
            let (mut low, mut high) =
                (f64::from(interval) / 200.0, f64::from(interval + 1) / 200.0);
            let counts = at(low).1;
            if at(high).1.steps == counts.steps {
                continue;
            }
            changes += 1;
            while high - low > 1e-14 {
                let middle = 0.5 * (low + high);
                *(if at(middle).1.steps == counts.steps {
                    &mut low
                } else {
                    &mut high
                }) = middle;
            }
            let (below, above) = (at(low).0, at(high).0);
            of_field = of_field.max((above.h - below.h).norm() / (above.h.norm() + YAN.k));
            of_slope = of_slope.max((above.slope - below.slope).norm() / above.slope.norm());
        }
    }
    assert!(changes > 20);
    (of_field, of_slope)
}

#[test]
fn the_update_has_no_jump_where_its_sub_steps_change() {
    let jump = largest_jumps().0;
    assert!(jump < 1e-9, "{jump}");
}

#[test]
fn the_slope_hardly_jumps_where_the_sub_steps_change() {
    let jump = largest_jumps().1;
    assert!(jump < 0.05, "{jump}");
}

#[test]
fn the_papers_rules_have_their_orders_and_counts() {
    let exact = ScalarJilesAtherton::new(YAN).unwrap();
    let from = exact.field(&exact.demagnetised(), 0.5).unwrap().state;
    let h = exact.field(&from, 1.0).unwrap().h;
    for (plain, subdivided, order, stages) in [
        (JaMethod::Euler, JaMethod::EulerSubdivided, 1.0, 1),
        (JaMethod::RungeKutta, JaMethod::RungeKuttaSubdivided, 4.0, 4),
    ] {
        let material = exact.clone().method(plain);
        let error = |steps: u32| {
            let path = (1..=steps).map(|step| 0.5 + 0.5 * f64::from(step) / f64::from(steps));
            path.fold(from, |state, b| material.field(&state, b).unwrap().state)
                .h()[0]
                - h
        };
        assert_relative_eq!((error(16) / error(32)).log2(), order, epsilon = 0.15);
        let (at, counts) = exact
            .clone()
            .method(subdivided)
            .field_counted(&from, 1.0)
            .unwrap();
        assert_relative_eq!(at.h, h, max_relative = 2e-4);
        // All passes, and one evaluation for the slope.
        assert_eq!(
            counts.evaluations,
            stages * ((2 << counts.refinements) - 1) + 1
        );
    }
}

#[test]
fn the_default_needs_few_evaluations() {
    let (scalar, vector) = (
        ScalarJilesAtherton::new(YAN).unwrap(),
        JilesAtherton::new(YAN).unwrap(),
    );
    for (peak, allowed) in [(1.4, 9), (1.5, 25)] {
        let (mut state, mut vector_state) = (scalar.demagnetised(), vector.demagnetised());
        let (mut scalar_total, mut vector_total) = (0, 0);
        for step in 1..=300 {
            let b = peak * (TAU * f64::from(step) / 150.0).sin();
            let (at, counts) = scalar.field_counted(&state, b).unwrap();
            let (along, vector_counts) = vector
                .field_counted(&vector_state, Vector3::x() * b)
                .unwrap();
            (state, vector_state) = (at.state, along.state);
            scalar_total += counts.evaluations;
            vector_total += vector_counts.evaluations;
        }
        assert!(
            scalar_total < 3 * 300 && vector_total < allowed * 300,
            "{scalar_total} {vector_total}"
        );
    }
}

#[test]
fn a_state_survives_saving_and_a_damaged_one_is_refused() {
    let material = oriented_steel();
    let state = material
        .field(&material.demagnetised(), Vector3::repeat(0.7))
        .unwrap()
        .state;
    let mut words = Vec::new();
    state.save(&mut words);
    assert_eq!(JaState::load(&mut &words[..]), Ok(state));
    assert!(JaState::<3>::load(&mut &words[1..]).is_err());
    words[2] = f64::NAN;
    assert!(JaState::<3>::load(&mut &words[..]).is_err());
}

//! Wiping-out, closure, the bound on memory, and stored states.

use approx::assert_relative_eq;
use hysteresis::{History, Preisach, PreisachState, ScalarMaterial};

use super::{after, steel};

#[test]
fn minor_loops_close_and_are_wiped_out() {
    let model = steel();
    assert_relative_eq!(
        after(&model, &[90.0, -40.0, 30.0, -10.0, 30.0]).b,
        after(&model, &[90.0, -40.0, 30.0]).b,
        epsilon = 1e-14
    );
    let (wiped, direct) = (
        after(&model, &[20.0, -25.0, 90.0, -40.0, 30.0, -10.0, 60.0]),
        after(&model, &[90.0, -40.0, 60.0]),
    );
    assert_eq!((wiped.b, wiped.slope), (direct.b, direct.slope));
    assert_eq!(wiped.state.reversals().collect::<Vec<_>>(), [90.0, -40.0]);
    assert_relative_eq!(after(&model, &[1e25, 0.0]).b, 1.2, epsilon = 1e-12);
}

#[test]
fn minor_loops_between_the_same_fields_are_congruent() {
    let model = steel();
    let height = |history: &[f64]| {
        after(&model, &[history, &[45.0, -20.0, 45.0]].concat()).b
            - after(&model, &[history, &[45.0, -20.0]].concat()).b
    };
    assert_relative_eq!(height(&[-500.0]), height(&[500.0, -48.0]), epsilon = 1e-14);
}

#[test]
fn a_long_ring_down_keeps_within_its_memory() {
    let model = steel();
    let (mut state, mut heat) = (model.demagnetised(), 0.0);
    for turn in 0..1500 {
        let at = model
            .flux_density(&state, 300.0 * f64::powi(-0.997, turn))
            .unwrap();
        assert!((at.state.b() - at.b).abs() < 1e-3);
        state = at.state;
        assert!(state.reversals().len() <= PreisachState::MAX_REVERSALS);
        assert!(model.dissipated_energy(&state) > heat);
        heat = model.dissipated_energy(&state);
    }
    assert!(model.flux_density(&state, 0.0).unwrap().b.abs() < 0.02);
    assert_relative_eq!(
        model.flux_density(&state, 400.0).unwrap().b,
        after(&model, &[400.0]).b,
        epsilon = 1e-14
    );
}

#[test]
fn remanent_states() {
    let model = steel();
    for b in [0.0, 1e-3, 0.6, -1.1, 1.2] {
        let state = model.remanent(b).unwrap();
        assert_eq!((state.h(), state.b()), (0.0, b));
        assert!(model.dissipated_energy(&state).abs() < 1e-12);
        assert_relative_eq!(
            model.flux_density(&state, 1e-9).unwrap().b,
            b,
            epsilon = 1e-9
        );
    }
    assert!(model.remanent(1.21).is_err() && model.remanent(f64::NAN).is_err());
}

#[test]
fn states_are_saved_and_damage_is_refused() {
    let state = after(&steel(), &[90.0, -40.0, 30.0, -10.0, 5.0, -20.0]).state;
    let mut words = Vec::new();
    state.save(&mut words);
    assert_eq!(PreisachState::load(&mut &words[..]).unwrap(), state);
    assert!((0..words.len()).all(|length| PreisachState::load(&mut &words[..length]).is_err()));
    for (index, value) in [(0, 2.0), (1, 1e18), (1, 0.5), (2, f64::NAN), (6, -95.0)] {
        let mut damaged = words.clone();
        damaged[index] = value;
        assert!(PreisachState::load(&mut &damaged[..]).is_err());
    }
}

#[test]
fn faulty_densities_are_refused() {
    let build =
        |levels: &[f64], density: f64| Preisach::from_density(levels, |_, _| density, |_| 0.0);
    assert!(build(&[1.0, 2.0], 1.0).is_ok());
    for (levels, density) in [
        (&[][..], 1.0),
        (&[2.0, 1.0], 1.0),
        (&[f64::NAN], 1.0),
        (&[1.0], -1.0),
        (&[1.0], f64::NAN),
    ] {
        assert!(build(levels, density).is_err());
    }
}

#[cfg(feature = "serde")]
#[test]
fn serde_round_trip() {
    let pair = (steel(), after(&steel(), &[90.0, -40.0, 30.0]).state);
    let text = serde_json::to_string(&pair).unwrap();
    let read = |text: &str| serde_json::from_str::<(Preisach, PreisachState)>(text);
    assert_eq!(read(&text).unwrap(), pair);
    for (from, to) in [
        ("\"version\":1", "\"version\":2"),
        ("\"density\":[", "\"density\":[0,"),
        ("\"levels\":[", "\"levels\":[-"),
    ] {
        assert!(read(&text.replace(from, to)).is_err());
    }
}

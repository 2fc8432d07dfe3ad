//! Wound cores.

use approx::assert_relative_eq;
use hysteresis::{
    Error, Linear, MU0, Preisach, ScalarJilesAtherton, ScalarMaterial, Uniaxial, WoundCore,
};

use crate::curves::steel;
use crate::jiles_atherton::YAN;

fn core<M: ScalarMaterial>(material: M, gap: f64) -> WoundCore<M> {
    WoundCore::new(material, 200.0, 4e-4, 0.25)
        .unwrap()
        .gap(gap)
        .unwrap()
}

#[test]
fn a_linear_core_has_the_textbook_inductance() {
    for gap in [0.0, 5e-4] {
        let mut core = core(Uniaxial::from(Linear::new(2000.0).unwrap()), gap);
        let inductance = MU0 * 200.0 * 200.0 * 4e-4 / (0.25 / 2000.0 + gap);
        let trial = core.at_current(0.3).unwrap();
        assert_relative_eq!(trial.inductance, inductance, max_relative = 1e-12);
        assert_relative_eq!(trial.flux_linkage, 0.3 * inductance, max_relative = 1e-12);
        assert_eq!(core.present().current, 0.0);
        core.commit(trial);
        assert_relative_eq!(
            core.stored_energy(),
            0.045 * inductance,
            max_relative = 1e-12
        );
    }
}

fn inverts_itself_and_balances_its_energy<M: ScalarMaterial>(mut core: WoundCore<M>) {
    let (mut supplied, mut before) = (
        core.stored_energy() + core.dissipated_energy(),
        core.present(),
    );
    for step in 1..=3000 {
        let flux_linkage = before.flux_linkage + 2.2e-4 * (f64::from(step) / 400.0 + 0.5).cos();
        let trial = core.at_flux_linkage(flux_linkage).unwrap();
        let back = core.at_current(trial.current).unwrap();
        assert_relative_eq!(back.flux_linkage, flux_linkage, epsilon = 1e-10);
        assert_relative_eq!(back.inductance, trial.inductance, max_relative = 1e-4);
        supplied += 0.5 * (before.current + trial.current) * (flux_linkage - before.flux_linkage);
        before = trial.clone();
        core.commit(trial);
    }
    assert_relative_eq!(
        core.stored_energy() + core.dissipated_energy(),
        supplied,
        max_relative = 1e-3
    );
}

#[test]
fn every_law_serves_in_a_core() {
    for gap in [0.0, 2e-5] {
        inverts_itself_and_balances_its_energy(core(Uniaxial::from(steel()), gap));
        inverts_itself_and_balances_its_energy(
            core(ScalarJilesAtherton::new(YAN).unwrap(), gap)
                .remanent(0.3)
                .unwrap(),
        );
        inverts_itself_and_balances_its_energy(
            core(Preisach::from_datasheet(80.0, 1.0, 1.8).unwrap(), gap)
                .remanent(0.3)
                .unwrap(),
        );
    }
}

#[test]
fn a_remanent_core_carries_flux_without_current_unless_its_gap_forbids() {
    let steel = || ScalarJilesAtherton::new(YAN).unwrap();
    for (gap, b) in [(0.0, 0.6), (1e-5, -0.5), (1e-3, 0.02)] {
        let present = core(steel(), gap).remanent(b).unwrap().present();
        assert_relative_eq!(present.iron.b, b, max_relative = 1e-9);
        assert!(present.current.abs() < 1e-10);
    }
    assert!(
        matches!(core(steel(), 1e-3).remanent(0.6), Err(Error::Remanence { limit, .. }) if limit < 0.04)
    );
    assert!(matches!(
        core(steel(), 0.0).remanent(1.4),
        Err(Error::Remanence { .. })
    ));
    assert!(
        core(Uniaxial::from(Linear::vacuum()), 0.0)
            .remanent(0.1)
            .is_err()
    );
    assert!(core(steel(), 0.0).remanent(0.6).unwrap().gap(1e-3).is_err());
}

#[test]
fn bad_dimensions_and_inputs_are_named() {
    let air = || Uniaxial::from(Linear::vacuum());
    let message = |error: Error| error.to_string();
    assert!(message(WoundCore::new(air(), 0.0, 1.0, 1.0).unwrap_err()).contains("turns"));
    assert!(message(WoundCore::new(air(), 1.0, f64::NAN, 1.0).unwrap_err()).contains("area"));
    assert!(message(core(air(), 0.0).gap(-1.0).unwrap_err()).contains("gap"));
    assert!(message(core(air(), 0.0).at_current(f64::NAN).unwrap_err()).contains("current"));
}

//! Section 6.1 of Yan et al.

use crate::support::{Run, assert_converges_easily, number, numbers};

#[test]
fn hysteresis_makes_minor_loops_and_odd_harmonics_with_any_solver() {
    let summary = Run::new("yan_harmonics", &["--quick"]).summary();
    assert_converges_easily(&summary["work"]);
    for solver in ["broyden", "lean-broyden", "default"] {
        let race = &summary["race"][solver];
        assert!(number(&race["difference_T"]) < 1e-3, "{solver}: {race}");
    }

    let current = numbers(&summary["harmonics"]["current_A"]);
    assert!((current[0] - 1.0).abs() < 1e-9 && (current[4] - 0.5).abs() < 1e-9);
    assert!(current[2] < 1e-9 && current[6] < 1e-9);
    for limb in ["centre", "right"] {
        // The slope of the current, cos ωt + 2.5 cos 5ωt, has ten zeros in a period.
        assert_eq!(summary[limb]["reversals"], 10, "{limb}");
        assert!(number(&summary[limb]["loss_J_per_m3"]) > 0.0, "{limb}");
        // Half-wave symmetry forbids even harmonics.
        let b = numbers(&summary["harmonics"][format!("{limb}_T")]);
        assert!(b[2] > 0.05 * b[0] && b[6] > 0.02 * b[0], "{limb}: {b:?}");
        assert!(b[1] < 0.01 * b[0] && b[3] < 0.01 * b[0], "{limb}: {b:?}");
    }

    // The centre limb takes the flux of both others, less what leaks, and nears μ0 Ms = 1.468 T.
    let [centre, right] = ["centre", "right"].map(|limb| number(&summary[limb]["peak_b_T"]));
    assert!(right < centre && centre < 2.0 * right && (1.2..1.468).contains(&centre));
}

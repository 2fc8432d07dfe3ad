//! Section 6.2 of Yan et al.

use crate::support::{Run, assert_converges_easily, number, numbers};

#[test]
fn a_decaying_current_saturates_one_point_and_removes_the_remanence() {
    let summary = Run::new("yan_demagnetisation", &["--quick"]).summary();
    assert_converges_easily(&summary["work"]);

    let saturation = hysteresis::MU0 * 1.3e6;
    let peaks = numbers(&summary["peak_b_T"]);
    assert!((peaks[0] / saturation - 1.0).abs() < 0.05, "{peaks:?}");
    assert!(peaks[1].max(peaks[2]) < 0.8 * saturation, "{peaks:?}");

    let left = &summary["rms_remanence_T"];
    assert!(
        number(&left["demagnetised"]) < 0.5 * number(&left["magnetised"]),
        "{left}"
    );

    // Linear steel could only damp high frequencies. Saturation raises a band about 30 Hz.
    let frequencies = numbers(&summary["spectra"]["frequency_Hz"]);
    let band = |name: &str, centre: f64| -> f64 {
        let powers = frequencies.iter().zip(numbers(&summary["spectra"][name]));
        let inside = powers.filter(|(frequency, _)| (*frequency - centre).abs() < 3.0);
        inside.map(|(_, power)| power).sum()
    };
    assert!(band("current", 30.0) < band("current", 22.0));
    assert!(band("b_at_p1", 30.0) > band("b_at_p1", 22.0));
    assert!(band("b_at_p1", 30.0) > band("current", 30.0));
}

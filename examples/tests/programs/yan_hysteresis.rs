//! Yan's verdicts on Euler's method and RK4.

use crate::support::{Run, largest_difference, numbers};

#[test]
fn only_subdivided_steps_follow_the_loop_into_saturation() {
    let summary = Run::new("yan_hysteresis", &[]).summary();
    let [mild, saturated] = [0, 1].map(|index| &summary["loops"][index]);
    // In units of k, which is about the half-width of the loop.
    let error = |found: &serde_json::Value, method: &str| {
        let [h, reference] = [method, "default"].map(|name| numbers(&found["h_A_per_m"][name]));
        largest_difference(&h, &reference) / 130.0
    };
    for method in ["euler", "rk4"] {
        assert!(
            error(mild, method) < 1.0 && error(saturated, method) > 1.0,
            "{method}"
        );
    }
    for found in [mild, saturated] {
        for method in ["euler_subdivided", "rk4_subdivided"] {
            assert!(error(found, method) < 0.2, "{method}");
        }
        let [euler, rk4] =
            ["euler", "rk4"].map(|name| numbers(&found["refinements"][name]).iter().sum::<f64>());
        assert!(euler > 2.0 * rk4, "{euler} against {rk4}");
    }
}

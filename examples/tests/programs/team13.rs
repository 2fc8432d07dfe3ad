//! TEAM problem 13.

use studies::team::team13;

use crate::support::{Run, number};

fn sections(flags: &[&str]) -> Vec<f64> {
    let summary = Run::new("team13", flags).summary();
    team13::sections()
        .iter()
        .map(|name| number(&summary["average_b_T"][name]))
        .collect()
}

/// The mean and the largest size of the relative deviations from the measurement.
fn deviations(ours: &[f64]) -> (f64, f64) {
    let sizes = ours
        .iter()
        .zip(team13::measured())
        .map(|(ours, measured)| (ours / measured - 1.0).abs());
    (sizes.clone().sum::<f64>() / 25.0, sizes.fold(0.0, f64::max))
}

#[test]
fn a_coarse_grid_follows_the_measurement_and_saturates() {
    let (mean, _) = deviations(&sections(&["--quick"]));
    assert!(mean < 0.1, "{mean}");
    // Fetzer, Kurz and Lehner plot about 1.85 T in the centre plate.
    let saturated = sections(&["--quick", "--ampere-turns", "3000"]);
    assert!((saturated[0] - 1.85).abs() < 0.1, "{saturated:?}");
}

mod shared {
    use crate::support::{assert_equals_peer, shared};

    #[test]
    #[ignore = "needs the reference data"]
    fn first_order_equals_the_peer() {
        assert_equals_peer("team13", "team13-static", "team13_small.msh.gz", &[]);
    }

    #[test]
    #[ignore = "needs the reference data"]
    fn second_order_meets_the_measurement() {
        let (mean, worst) = super::deviations(&super::sections(&[
            "--order",
            "2",
            "--mesh",
            &shared("meshes/team13_small.msh.gz"),
        ]));
        assert!(mean <= 0.02 && worst <= 0.07, "{mean} {worst}");
    }
}

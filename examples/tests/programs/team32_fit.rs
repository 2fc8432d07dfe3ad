//! The fit of the steel of TEAM problem 32.

use hysteresis::JaParameters;
use studies::team::team32::BASTOS;

use crate::support::{Run, number};

fn assert_fit_gives(flags: &[&str], sets: [JaParameters; 2]) {
    let summary = Run::new("team32_fit", flags).summary();
    for (direction, set) in ["rolling", "transverse"].into_iter().zip(sets) {
        for (name, expected) in [
            ("ms", set.ms),
            ("a", set.a),
            ("k", set.k),
            ("c", set.c),
            ("alpha", set.alpha),
        ] {
            let found = number(&summary[direction]["parameters"][name]);
            assert!(
                (found / expected - 1.0).abs() < 0.01,
                "{direction} {name}: {found}"
            );
        }
    }
}

#[test]
fn loops_traced_from_the_published_sets_give_them_back() {
    assert_fit_gives(&[], BASTOS);
}

mod shared {
    #[test]
    #[ignore = "needs the reference data"]
    fn the_cores_parameters_come_from_the_epstein_loops_alone() {
        let folder = crate::support::shared("benchmarks/team32");
        super::assert_fit_gives(&["--measured", &folder], studies::team::team32::FITTED);
    }
}

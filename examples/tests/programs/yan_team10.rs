//! Yan's comparison of solvers and steps on TEAM problem 10.

use crate::support::{Run, largest_difference, number, numbers};

#[test]
fn solvers_and_steps_agree_and_meet_the_measurement() {
    let summary = Run::new("yan_team10", &["--quick"]).summary();
    for (table, row) in [(1, 1), (1, 2), (4, 1), (4, 2), (5, 2)] {
        let run = &summary[format!("table{table}")][row];
        assert!(number(&run["distance_T"]) < 1e-3, "{run}");
    }
    assert!(number(&summary["nonuniform_error_percent"]["b"]) < 2.0);
    assert_eq!(summary["table5"][1]["steps"], 17);

    let [newton, broyden] = [0, 1].map(|row| &summary["table4"][row]);
    assert!(number(&newton["factorisations"]) >= number(&newton["iterations"]));
    assert!(number(&broyden["factorisations"]) < number(&newton["factorisations"]));
    // The measurement at 150 ms, read from a plot to about 0.03 T; a coarse grid adds to that.
    let last = numbers(&newton["last_average_b_T"]);
    assert!(
        largest_difference(&last, &[1.65, 0.92, 1.11]) < 0.1,
        "{last:?}"
    );
}

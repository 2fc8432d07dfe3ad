//! TEAM problem 7.

use crate::support::{Run, number};

#[test]
fn both_formulations_meet_the_measurement() {
    let summary = Run::new("team07", &[]).summary();
    let lines = summary["lines"].as_array().unwrap();
    assert_eq!(lines.len(), 8);
    for line in lines {
        assert!(number(&line["rms_deviation"]) <= 0.05, "{line}");
    }
}

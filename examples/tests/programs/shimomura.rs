//! Shimomura's comparison of solvers on a billet heater.

use crate::support::{Run, number};

#[test]
fn all_methods_find_one_field_and_the_modified_fixed_point_matches_newton() {
    let summary = Run::new("shimomura", &["--quick"]).summary();
    let rows = summary["table1"].as_array().expect("there are rows");
    assert_eq!(rows.len(), 6);
    for row in rows {
        assert!(number(&row["distance_T"]) < 1e-3, "{row}");
        // The knee of the steel's curve is at 1.5 T.
        assert!(number(&row["peak_b_T"]) > 1.5, "{row}");
    }
    let [newton, fixed_point, modified] = [1, 2, 3].map(|k| number(&rows[k]["iterations"]));
    assert!((modified - newton).abs() <= 1.0, "{modified} {newton}");
    assert!(fixed_point > 2.0 * modified, "{fixed_point} {modified}");
}

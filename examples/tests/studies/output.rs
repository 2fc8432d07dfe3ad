use std::fs;

use studies::{Table, row};

use crate::scratch;

#[test]
fn csv_keeps_text_as_text_and_numbers_in_full() {
    let out = scratch("csv");
    let mut table = Table::new("", &["=name", "B"]);
    table.row(row!["a,\"b\"", -1e-310]);
    table.row(row!["=1+1", 0.1 + 0.2]);
    table.row(row![3_usize]);
    out.csv("t.csv", &table).unwrap();
    let expected = "'=name,B\n\"a,\"\"b\"\"\",-1e-310\n'=1+1,0.30000000000000004\n3,\n";
    assert_eq!(fs::read_to_string(out.path("t.csv")).unwrap(), expected);
}

#[test]
fn a_failed_run_keeps_its_rows_and_has_no_summary() {
    scratch("failed").summary(&"an earlier run").unwrap();
    let out = scratch("failed");
    let mut log = out.log("steps.csv", &["t", "B"]).unwrap();
    log.row([0.5, 1.0]).unwrap();
    assert_eq!(
        fs::read_to_string(out.path("steps.csv")).unwrap(),
        "t,B\n0.5,1.0\n"
    );
    assert!(!out.path("summary.json").exists() && out.path("summary.previous.json").exists());
    assert!(
        log.row([1.0])
            .unwrap_err()
            .to_string()
            .contains("steps.csv")
    );
}

#[test]
fn a_comparison_lines_up_its_numbers() {
    let rows = [("S1", 1.234_56, Some(1.2)), ("S10", 20.5, None)];
    let expected = "\
B (T)
section  ferrodyn  measured  deviation (%)
-------  --------  --------  -------------
S1          1.235       1.2           2.88
S10        20.5         -             -
";
    assert_eq!(
        Table::comparison("B (T)", "section", "measured", rows).to_string(),
        expected
    );
}

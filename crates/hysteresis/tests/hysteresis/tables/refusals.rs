//! What is faulty or ambiguous is refused, with its cause and its line.

use hysteresis::io::ReadErrorKind::{
    Ambiguous, Column, IsALoop, Malformed, TooLarge, Unreadable, Values,
};
use hysteresis::io::{BhReader, MAX_BYTES, MAX_LINE_BYTES, MAX_LINES, TableReader};

#[test]
fn each_message_names_its_cause() {
    let a_loop = super::forms::ellipse("", 1.0);
    for (file, problem, line, cause) in [
        ("", Malformed, None, "no rows"),
        ("H,B\n100 A/m,1 T", Malformed, Some(2), "units"),
        (
            "H,B\nca. 50,0.1\n100,1\n200,1.2",
            Malformed,
            Some(2),
            "ca. 50",
        ),
        ("PK\x03\x04rest", Malformed, None, "workbook"),
        (
            "0,0\n100,1\n200,1\n300,0.99",
            Values,
            Some(3),
            "does not rise",
        ),
        ("H,B\n100,1", Values, Some(2), "only row"),
        ("H,B\n0,0\n100,NaN\n200,1.2", Malformed, Some(3), "\"NaN\""),
        (
            "H,B\nNaN,0.1\n100,1\n200,1.2",
            Malformed,
            Some(2),
            "\"NaN\"",
        ),
        ("H,B\n5O,0.1\n100,1\n200,1.2", Malformed, Some(2), "\"5O\""),
        (
            "H,B\n50,0.1\n100,1\n200,1e999",
            Malformed,
            Some(4),
            "finite",
        ),
        ("H,B\n50,0.1\n#N/A,1\n200,1.2", Malformed, Some(3), "#N/A"),
        ("H,B\n50,0.1\n100,1\n200", Malformed, Some(4), "empty"),
        ("H,B\n50,\n100,1\n200,1.2", Malformed, Some(2), "empty"),
        (
            "50 0.1\n100\n200 1.2",
            Malformed,
            Some(2),
            "1 of the 2 cells",
        ),
        (
            "H,B\n50,0.1\nsecond steel\n200,1.2",
            Malformed,
            Some(3),
            "no number",
        ),
        (
            "H,B\n0,0\n100,1\n200,1,2\n900,2",
            Malformed,
            Some(4),
            "decimal commas",
        ),
        (
            "H;B\n50;0,1\n100;1.5",
            Ambiguous,
            Some(3),
            "another decimal mark",
        ),
        (
            "H;B\n0;0\n100;1,250\n900;1,500",
            Ambiguous,
            Some(3),
            "thousands",
        ),
        ("0.5 0.2\n1 0.5\n2 0.7", Ambiguous, None, "either column"),
        ("100 500\n400 1200", Ambiguous, None, "too large"),
        (
            "10,5,0,5\n40,5,1,2\n90,0,1,4\n900,0,1,6",
            Ambiguous,
            None,
            "semicolons",
        ),
        ("0 100 400 900\n0 0.5 1.2 1.4", Ambiguous, None, "across"),
        (
            "H,B (T),B (T)\n100,1,1.1\n200,1.2,1.3",
            Ambiguous,
            None,
            "any of",
        ),
        (
            "Fields are in kA/m\nH,B\n0.1,1\n2,1.5",
            Ambiguous,
            None,
            "mentions kA/m",
        ),
        (
            "H (10^3 A/m),B\n0.1,1\n2,1.5",
            Column,
            None,
            "not a known unit",
        ),
        ("H (furlongs),B\n100,1\n200,1.2", Column, None, "furlongs"),
        (
            "H (T),B (A/m)\n1,100\n1.2,200",
            Column,
            None,
            "not a unit of",
        ),
        ("H,B\n100,500\n400,1200", Column, Some(2), "mT"),
        ("H,B\n-900,0\n-400,0.6\n0,1.2", Values, Some(2), "magnet"),
        (&a_loop, IsALoop, None, "is a hysteresis loop"),
    ] {
        let error = BhReader::new()
            .parse_curve(file.as_bytes())
            .expect_err(file);
        assert_eq!(
            (error.kind(), error.line()),
            (problem, line),
            "{error}\n{file}"
        );
        assert!(error.to_string().contains(cause), "{error}\n{file}");
    }
}

#[test]
fn a_curve_is_no_loop() {
    let error = BhReader::new()
        .parse_loops(b"H,B\n0,0\n50,0.5\n100,1\n900,1.5")
        .unwrap_err();
    assert!(error.to_string().contains("tip to tip"), "{error}");
}

#[test]
fn a_missing_file_is_named() {
    let error = BhReader::new()
        .curve("no such folder/steel.csv")
        .unwrap_err();
    assert_eq!(error.kind(), Unreadable);
    assert!(error.to_string().contains("steel.csv"));
}

#[test]
fn limits() {
    let too_wide = "1,".repeat(70) + "\n";
    for file in [
        vec![b'1'; MAX_BYTES + 1],
        vec![b'1'; MAX_LINE_BYTES + 1],
        b"1\n".repeat(MAX_LINES + 1),
        too_wide.repeat(3).into_bytes(),
    ] {
        assert_eq!(
            TableReader::new().parse(&file).unwrap_err().kind(),
            TooLarge
        );
    }
}

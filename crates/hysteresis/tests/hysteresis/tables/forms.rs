//! Every form of one table gives the same numbers.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use hysteresis::MU0;
use hysteresis::io::{BhReader, DecimalMark, Delimiter, Encoding, Ordinate, TableReader, Unit};

const POINTS: [[f64; 2]; 3] = [[100.0, 0.5], [400.5, 1.25], [2500.0, 1.5]];

#[track_caller]
fn assert_points(reader: &BhReader, file: impl AsRef<[u8]>, expected: [[f64; 2]; 3]) {
    let text = String::from_utf8_lossy(file.as_ref());
    let reading = reader
        .parse_points(file.as_ref())
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    let (found, expected) = (reading.value.as_flattened(), expected.as_flattened());
    assert!(
        approx::relative_eq!(found, expected, max_relative = 1e-12),
        "{found:?}\n{text}"
    );
}

#[test]
fn delimiters_titles_and_comments() {
    for file in [
        "H,B\n100,0.5\n400.5,1.25\n2500,1.5",
        "100, 0.5\r400.5, 1.25\r2500, 1.5\r",
        "B;H\r\n0,5;100\r\n1,25;400,5\r\n1,5;2500\r\n;\r\n;\r\n",
        "sep=;\nH;B;\n100;0.5;\n400.5;1.25;\n2500;1.5;\n",
        "0,5 100\n1,25   400,5\n\n1,5\t2500\n",
        "3\n0.5\t100\n1.25\t400.5\t\n1.5\t2500\n",
        "H\t\tB\n100\t\t0.5\n400.5\t1.25\n2500\t\t1.5\n",
        "\"H\",\"B\"\n\"100\",\"0,5\"\n\"400,5\",\"1,25\"\n\"2.500,0\",\"1,5\"\n",
        "H,B\n100,0.5\n400.5,1.25\n\"2,500\",1.5\n",
        "H;B\n100;0,5\n400,5;1,25\n2\u{a0}500;1,5\n",
        "Steel 1010, annealed\nFrequency,50\n\nH,B\n100,0.5\n400.5,1.25\n2500,1.5\nEnd of data\n",
        "% made in 2020\n# H B\n1.0D2 .5 # the knee\n// gap\n+4.005e+002 1.25\n2.5E3 1.5\n",
        ",H,B,remark\n0,100,0.5,\"low, noisy\"\n1,400.5,1.25\n2,2500,1.5,top\n",
        "| H | B |\n|---|---|\n| 100 | 0.5 |\n| 400.5 | 1.25 |\n| 2500 | 1.5 |\n",
        "H（A/m）,B（T）\n１００,0.5\n400.5,1.25\n2500,1.5",
        "h_a_per_m [-],b_t\n100,0.5\n400.5,1.25\n2500,1.5",
        "H,mu_r,B\n100,,0.5\n400.5,2484,1.25\n2500,477,1.5\n",
    ] {
        assert_points(&BhReader::new(), file, POINTS);
    }
}

#[test]
fn encodings() {
    let text =
        "Prüfung\r\nH [kA·m⁻¹]\tB [µT]\r\n0,1\t500000\r\n0,4005\t1250000\r\n2,5\t1500000\r\n";
    let marked = format!("\u{feff}{text}");
    let little = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let big = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect::<Vec<_>>()
    };
    let legacy = text.replace("⁻¹", "-1").chars().map(|c| c as u8).collect();
    for (bytes, encoding) in [
        (marked.clone().into_bytes(), Encoding::Utf8),
        (little(&marked), Encoding::Utf16),
        (big(&marked), Encoding::Utf16),
        (little(text), Encoding::Utf16),
        (big(text), Encoding::Utf16),
        (legacy, Encoding::Windows1252),
    ] {
        assert_points(&BhReader::new(), &bytes, POINTS);
        let format = TableReader::new().parse(&bytes).unwrap().format();
        assert_eq!(
            (format.encoding, format.delimiter, format.decimal_mark),
            (encoding, Delimiter::Tab, DecimalMark::Comma)
        );
    }
}

#[test]
fn units_in_the_header() {
    let oersted = 1000.0 / (4.0 * PI);
    for (header, delimiter, h_unit, b_unit) in [
        ("H (kA/m),B (mT)", ",", 1e3, 1e-3),
        ("H [Oe];B [G]", ";", oersted, 1e-4),
        ("H/(A/cm)\tB/kG", "\t", 100.0, 0.1),
        ("H_kA_per_m,B_mT", ",", 1e3, 1e-3),
        ("H in A/cm B in mT", " ", 100.0, 1e-3),
        ("H (Oersted) B (Gauss)", " ", oersted, 1e-4),
        ("Field strength [kA/m] Flux density [T]", " ", 1e3, 1.0),
        ("# H in kA/m, B in mT", "\t", 1e3, 1e-3),
        ("H;B\nkA/m;mT", ";", 1e3, 1e-3),
        ("H B\n[kOe] [kG]", " ", 1e3 * oersted, 0.1),
        ("H (peak) [kA/m],B(H) [T]", ",", 1e3, 1.0),
        ("kA/m,T", ",", 1e3, 1.0),
        ("H (MA/m),B (T)", ",", 1e6, 1.0),
        ("H (Amp-turns/meter),B (Wb/m^2)", ",", 1.0, 1.0),
        ("µ0H (mT),B (T)", ",", 1e-3 / MU0, 1.0),
    ] {
        let rows = POINTS.map(|[h, b]| format!("{:e}{delimiter}{:e}", h / h_unit, b / b_unit));
        assert_points(
            &BhReader::new(),
            format!("{header}\n{}", rows.join("\n")),
            POINTS,
        );
    }
}

#[test]
fn polarisation_and_magnetisation_become_flux_density() {
    let with_vacuum = POINTS.map(|[h, j]| [h, j + MU0 * h]);
    for (name, unit) in [
        ("J (T)", 1.0),
        ("Magnetic polarization [mT]", 1e-3),
        ("4πM (kG)", 0.1),
        ("M (kA/m)", 1e3 * MU0),
    ] {
        let rows = POINTS.map(|[h, j]| format!("{},{h}", j / unit));
        assert_points(
            &BhReader::new(),
            format!("{name},H (A/m)\n{}", rows.join("\n")),
            with_vacuum,
        );
    }
    let stated = BhReader::new().ordinate(Ordinate::Polarisation);
    assert_points(&stated, "100 0.5\n400.5 1.25\n2500 1.5", with_vacuum);
    assert_points(
        &BhReader::new(),
        "J,H,B\n0.4,100,0.5\n1,400.5,1.25\n1.4,2500,1.5",
        POINTS,
    );
}

#[test]
fn the_caller_can_state_everything() {
    let unit = |name: &str| name.parse::<Unit>().unwrap();
    let reader = BhReader::new()
        .table(
            TableReader::new()
                .delimiter(Delimiter::Semicolon)
                .decimal_mark(DecimalMark::Comma),
        )
        .h_column(2)
        .b_column("second")
        .h_unit(unit("A/cm"))
        .b_unit(unit("mT"));
    assert_points(
        &reader,
        "first;second;third\n7;500;1\n8;1.250;4,005\n9;1.500;25",
        POINTS,
    );
}

#[test]
fn a_reading_tells_what_was_assumed() {
    let reading = BhReader::new()
        .parse_curve(b"4\n1.5 2500\n1.25 400\n0.5 100")
        .unwrap();
    let account =
        "3 rows, UTF-8, spaces, decimal point; H from column 2 in A/m; B from column 1 in T";
    assert_eq!(reading.to_string(), account);
    let warnings = reading.warnings.join("\n");
    for expected in [
        "announces 4 rows",
        "by their sizes",
        "taken to be in A/m",
        "origin",
    ] {
        assert!(warnings.contains(expected), "{warnings}");
    }
    assert_relative_eq!(reading.value.b_at(400.0).unwrap().0, 1.25, epsilon = 1e-12);
    let plain = BhReader::new()
        .parse_curve(b"H (A/m),B (T)\n0,0\n100,1\n900,1.5")
        .unwrap();
    assert_eq!(plain.warnings, Vec::<String>::new());
}

/// The rows of an ellipse of coercivity 30 `scale` A/m, each after `label`.
pub(super) fn ellipse(label: &str, scale: f64) -> String {
    let row = |step: u32| {
        let angle = TAU * f64::from(step) / 200.0;
        let h = scale * (100.0 * angle.cos() - 30.0 * angle.sin());
        format!("{label}{h:.6},{:.6}\n", scale * angle.cos())
    };
    (0..200).map(row).collect()
}

#[test]
fn several_loops_in_one_file() {
    for file in [
        format!(
            "loop,peak_B_T,H_A_per_m,B_T\n{}{}",
            ellipse("1,0.5,", 0.5),
            ellipse("2,1.5,", 1.5)
        ),
        format!("H,B\n{}\n{}", ellipse("", 0.5), ellipse("", 1.5)),
        format!("H,B\n{}H,B\n{}", ellipse("", 0.5), ellipse("", 1.5)),
    ] {
        let loops = BhReader::new().parse_loops(file.as_bytes()).unwrap().value;
        let widths: Vec<f64> = loops.iter().map(|found| found.coercivity()).collect();
        assert_relative_eq!(&widths[..], &[15.0, 45.0][..], max_relative = 1e-5);
    }
    let double_spaced = ellipse("", 1.0).replace('\n', "\r\r\n");
    assert_eq!(
        BhReader::new()
            .parse_loops(double_spaced.as_bytes())
            .unwrap()
            .value
            .len(),
        1
    );
    let run_together = ellipse("", 0.5) + &ellipse("", 1.5) + &ellipse("", 1.5);
    let reading = BhReader::new()
        .parse_loops(run_together.as_bytes())
        .unwrap();
    assert!(reading.warnings.join("").contains("more than one cycle"));
}

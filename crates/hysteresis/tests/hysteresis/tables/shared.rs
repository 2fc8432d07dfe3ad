//! Public data files, unchanged.

use std::path::PathBuf;

use approx::assert_relative_eq;
use hysteresis::io::{BhReader, ReadErrorKind, TableReader};
use hysteresis::{JaParameters, MeasuredLoop, Preisach, ScalarJilesAtherton, fit};

fn path(file: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("FERRODYN_SHARED").expect("FERRODYN_SHARED is set")).join(file)
}

fn team32(angle: &str) -> Vec<MeasuredLoop> {
    let reading = BhReader::new()
        .loops(path(&format!(
            "benchmarks/team32/measured_loops_{angle}deg.csv"
        )))
        .unwrap();
    assert_eq!(reading.warnings, Vec::<String>::new());
    reading.value
}

#[test]
#[ignore = "needs the reference data"]
fn curves() {
    for (file, h, b, ends_below_vacuum) in [
        ("bh-105-30h_50hz_TKES.dat", 9.85, 0.40, true),
        ("Arnon5.BH", 96.39275, 0.74718, false),
        ("curve_BH-CERN.dat", 159.2, 0.8, false),
        ("hb_anhy_RD_z_Ruth.dat", 31.48946, 0.29206, false),
        ("Table_1_BH_Curve.csv", 27.0, 0.01, false),
    ] {
        let reading = BhReader::new().curve(path("inputs/bh").join(file)).unwrap();
        assert_relative_eq!(reading.value.b_at(h).unwrap().0, b, epsilon = 1e-5);
        assert_eq!(
            reading.warnings.join("").contains("below μ0"),
            ends_below_vacuum,
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_whole_loop() {
    let file = path("inputs/bh/B(H).Altair_Flux.Example.csv");
    assert_eq!(
        BhReader::new().curve(&file).unwrap_err().kind(),
        ReadErrorKind::IsALoop
    );
    let loops = BhReader::new().loops(&file).unwrap().value;
    assert_relative_eq!(loops[0].peak_flux_density(), 1.505, epsilon = 1e-3);
    assert!(fit::from_loops(&loops).unwrap().misfit.relative < 0.1);
}

#[test]
#[ignore = "needs the reference data"]
fn loops_and_samples() {
    assert_eq!(
        ["00", "30", "60", "90"].map(|angle| team32(angle).len()),
        [12, 11, 10, 10]
    );
    let samples = TableReader::new()
        .flux_samples(path("reference/ja_rotating.csv"))
        .unwrap()
        .value;
    assert_eq!(
        samples[0].as_slice(),
        [0.00799298264079, 0.000251253922375, 0.000167355686665]
    );
}

#[test]
#[ignore = "needs the reference data"]
fn the_fit_beats_the_published_sets() {
    let published = TableReader::new()
        .read(path("benchmarks/team32/jiles_atherton_parameters.csv"))
        .unwrap();
    for angle in ["00", "90"] {
        let loops = team32(angle);
        let ours = fit::from_loops(&loops).unwrap().misfit;
        for row in 0..published.lines().len() {
            let [ms, a, k, c, alpha] =
                [1, 2, 3, 4, 5].map(|column| published.numbers(column).unwrap()[row]);
            let model = ScalarJilesAtherton::new(JaParameters::new(ms, a, k, c, alpha)).unwrap();
            let theirs = fit::misfit(&model, &loops).unwrap();
            assert!(ours.relative < theirs.relative && ours.field < theirs.field);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn preisach_predicts_the_loops_that_it_was_not_given() {
    let loops = team32("00");
    let [unseen, given] = [0, 1].map(|first| {
        loops
            .iter()
            .skip(first)
            .step_by(2)
            .cloned()
            .collect::<Vec<_>>()
    });
    let misfit = fit::misfit(&Preisach::from_loops(&given).unwrap(), &unseen).unwrap();
    assert!(misfit.relative < 0.1, "{misfit:?}");
}

//! Jiles-Atherton parameters from loops and from data sheets.

use approx::assert_relative_eq;
use hysteresis::{JaParameters, MU0, MeasuredLoop, ScalarJilesAtherton, ScalarMaterial, fit};

use crate::measured_loops::traced;

fn model([ms, a, k, c, alpha]: [f64; 5]) -> ScalarJilesAtherton {
    let parameters = JaParameters::new(ms, a, k, c, alpha);
    ScalarJilesAtherton::new(parameters)
        .unwrap()
        .tolerance(1e-8)
        .unwrap()
}

#[test]
fn known_parameters_are_recovered_within_one_percent() {
    for (truth, peaks) in [
        ([1.168e6, 60.0, 130.0, 0.2, 1e-4], &[1.4][..]),
        ([1.168e6, 60.0, 130.0, 0.2, 1e-4], &[0.5, 1.0, 1.5]),
        ([1.33e6, 172.856, 232.652, 0.652, 417e-6], &[0.8, 1.5]),
        ([1.5e6, 100.0, 400.0, 0.1, 2.8e-4], &[1.7]),
        ([1.48e6, 470.0, 483.0, 0.0889, 9.38e-4], &[1.6]),
        ([1.3e6, 25.3, 66.6, 0.2, 0.0], &[1.55]),
        ([3.8e5, 27.0, 16.0, 0.55, 5e-5], &[0.4]),
        ([443174.0, 3.8913, 17.628, 0.8425, 2.8115e-05], &[0.33]),
        ([6e5, 0.8, 1.2, 0.1, 2e-6], &[0.7]),
        ([1e6, 3e4, 5e4, 0.05, 0.06], &[1.5]),
    ] {
        let loops: Vec<_> = peaks
            .iter()
            .map(|&peak| traced(&model(truth), peak))
            .collect();
        let fit = fit::from_loops(&loops).unwrap();
        let JaParameters {
            ms, a, k, c, alpha, ..
        } = fit.parameters;
        assert_relative_eq!(&[ms, a, k, c][..], &truth[..4], max_relative = 0.01);
        assert_relative_eq!(
            alpha,
            truth[4],
            max_relative = 0.01,
            epsilon = 1e-4 * a / ms
        );
        assert!(fit.misfit.relative < 1e-4, "{fit:?}");
    }
}

#[test]
fn the_misfit_measures_a_known_distortion() {
    let steel = model([1.168e6, 60.0, 130.0, 0.2, 1e-4]);
    let exact = traced(&steel, 1.2);
    let distorted = |change: fn(f64) -> f64| {
        let points: Vec<_> = exact.points().map(|[h, b]| [change(h), b]).collect();
        fit::misfit(&steel, &[MeasuredLoop::from_points(&points).unwrap()]).unwrap()
    };
    assert_relative_eq!(distorted(|h| h + 7.0).field, 7.0, max_relative = 1e-3);
    assert_relative_eq!(
        distorted(|h| 1.25 * h).loops[0].loss,
        -0.2,
        max_relative = 5e-3
    );
    assert!(fit::from_loops(&[]).is_err());
}

pub(crate) const DATA_SHEETS: [[f64; 3]; 7] = [
    [50.0, 1.2, 1.9],
    [12.0, 0.1, 0.48],
    [0.5, 0.02, 1.2],
    [8.0, 1.5, 1.55],
    [2.0, 0.796, 0.8],
    [5e4, 1.25, 1.4],
    [8e5, 1.2, 1.3],
];

/// Coercivity, remanence and saturation, measured on the model.
pub(crate) fn data_sheet(model: &impl ScalarMaterial, coercivity: f64) -> [f64; 3] {
    let top = model
        .flux_density(&model.demagnetised(), (1e8 * coercivity).min(1e11))
        .unwrap();
    let released = model.flux_density(&top.state, 0.0).unwrap();
    [
        -model.field(&released.state, 0.0).unwrap().h,
        released.b,
        top.b - MU0 * top.h,
    ]
}

#[test]
fn data_sheets_are_met() {
    for sheet @ [coercivity, remanence, saturation] in DATA_SHEETS {
        let fit = fit::from_datasheet(coercivity, remanence, saturation)
            .unwrap_or_else(|e| panic!("{sheet:?}: {e}"));
        let model = ScalarJilesAtherton::new(fit.parameters)
            .unwrap()
            .tolerance(1e-7)
            .unwrap();
        assert_relative_eq!(
            &data_sheet(&model, coercivity)[..],
            &sheet[..],
            max_relative = 1e-3
        );
    }
}

#[test]
fn impossible_data_sheets_are_refused_by_name() {
    for ([hc, br, bs], name) in [
        ([-1.0, 1.0, 2.0], "coercivity"),
        ([50.0, 2.1, 2.0], "remanence"),
        ([50.0, 1.0, f64::NAN], "saturation"),
        ([1e6, 1.0, 1.2], "coercivity"),
    ] {
        let errors = [
            fit::from_datasheet(hc, br, bs).unwrap_err(),
            hysteresis::Preisach::from_datasheet(hc, br, bs).unwrap_err(),
        ];
        assert!(
            errors
                .iter()
                .all(|error| error.to_string().starts_with(&format!("`{name}`"))),
            "{errors:?}"
        );
    }
}

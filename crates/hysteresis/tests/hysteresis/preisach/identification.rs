//! Densities from data sheets and from loops.

use approx::assert_relative_eq;
use hysteresis::{Error, MeasuredLoop, Preisach, fit};

use super::{after, steel};
use crate::fitting::{DATA_SHEETS, data_sheet};
use crate::measured_loops::traced;

#[test]
fn data_sheets_are_met() {
    for sheet @ [coercivity, remanence, saturation] in DATA_SHEETS {
        let model = Preisach::from_datasheet(coercivity, remanence, saturation)
            .unwrap_or_else(|e| panic!("{sheet:?}: {e}"));
        assert_relative_eq!(
            &data_sheet(&model, coercivity)[..],
            &sheet[..],
            max_relative = 1e-7
        );
    }
}

#[test]
fn symmetric_loops_predict_other_paths() {
    let truth = steel();
    let loops = [0.15, 0.4, 0.7, 1.0, 1.3, 1.6, 1.8].map(|peak| traced(&truth, peak));
    let model = Preisach::from_loops(&loops).unwrap();
    let misfit = fit::misfit(&model, &loops).unwrap();
    assert!(misfit.relative < 0.02 && misfit.loss < 0.02, "{misfit:?}");
    let path = [150.0, -55.0, 70.0, -30.0, 40.0, -90.0];
    for length in 1..=path.len() {
        assert_relative_eq!(
            after(&model, &path[..length]).b,
            after(&truth, &path[..length]).b,
            epsilon = 0.03
        );
    }
}

#[test]
fn one_loop_is_enough_but_it_must_be_centred() {
    let major = [traced(&steel(), 1.7)];
    let misfit = fit::misfit(&Preisach::from_loops(&major).unwrap(), &major).unwrap();
    assert!(misfit.relative < 0.02 && misfit.loss < 0.02, "{misfit:?}");
    let shifted: Vec<_> = major[0].points().map(|[h, b]| [h, b + 1.0]).collect();
    let error = Preisach::from_loops(&[MeasuredLoop::from_points(&shifted).unwrap()]).unwrap_err();
    assert!(matches!(error, Error::Loop { .. }));
}

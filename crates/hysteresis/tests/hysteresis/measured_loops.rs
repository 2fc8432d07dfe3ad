//! Loops in the orders in which instruments give them.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use hysteresis::{Error, MeasuredLoop};

/// An ellipse with a coercivity of 30 A/m and a peak of 1 T, between two phases in turns.
fn ellipse(from: f64, to: f64) -> Vec<[f64; 2]> {
    let at = |angle: f64| [40.0 * angle.cos() - 30.0 * angle.sin(), angle.cos()];
    (0..=1200)
        .map(|step| at(TAU * (from + (to - from) * f64::from(step) / 1200.0)))
        .collect()
}

#[test]
fn any_order_gives_the_same_loop() {
    let first_magnetisation: Vec<_> = (0..20)
        .map(|step| [2.0 * f64::from(step), 0.05 * f64::from(step)])
        .collect();
    for points in [
        ellipse(0.0, 1.0),
        ellipse(0.3, 1.3),
        ellipse(0.5, 1.5),
        ellipse(0.9, -0.1),
        ellipse(0.1, 2.7),
        ellipse(0.0, 0.5),
        [ellipse(0.5, 0.0), ellipse(0.5, 1.0)].concat(),
        [first_magnetisation, ellipse(0.0, 1.0)].concat(),
    ] {
        let found = MeasuredLoop::from_points(&points).unwrap();
        let figures = [
            found.coercivity(),
            found.remanence(),
            found.peak_field(),
            found.peak_flux_density(),
            found.loss(),
        ];
        assert_relative_eq!(
            &figures[..],
            &[30.0, 0.6, 50.0, 1.0, 30.0 * PI][..],
            max_relative = 1e-3
        );
    }
}

#[test]
fn what_is_no_loop_is_refused() {
    let changed =
        |change: fn([f64; 2]) -> [f64; 2]| ellipse(0.0, 1.0).into_iter().map(change).collect();
    for points in [
        vec![],
        vec![[1.0, 1.0]; 9],
        ellipse(0.0, 0.25),
        changed(|[_, b]| [b, b]),
        changed(|[h, b]| [-h, b]),
    ] {
        assert!(matches!(
            MeasuredLoop::from_points(&points),
            Err(Error::Loop { .. })
        ));
    }
    assert!(matches!(
        MeasuredLoop::new(&[0.0, f64::NAN], &[0.0; 2]),
        Err(Error::TableRow { row: 2, .. })
    ));
    assert!(matches!(
        MeasuredLoop::new(&[0.0], &[]),
        Err(Error::Length { .. })
    ));
}

/// The loop of a model at the peak flux density `peak`, after it has settled.
pub(crate) fn traced(model: &impl hysteresis::ScalarMaterial, peak: f64) -> MeasuredLoop {
    let mut state = model.demagnetised();
    let tips = (0..41).map(|index| if index % 2 == 0 { peak } else { -peak });
    let cycle = (1..=200).map(|step| peak * (TAU * f64::from(step) / 200.0).cos());
    let mut visit = |b| {
        let at = model.field(&state, b).unwrap();
        state = at.state;
        [at.h, b]
    };
    MeasuredLoop::from_points(
        &tips
            .chain(cycle)
            .map(&mut visit)
            .skip(40)
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

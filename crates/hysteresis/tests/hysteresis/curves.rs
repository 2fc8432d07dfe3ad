//! Linear materials and B-H curves.

use approx::assert_relative_eq;
use hysteresis::{BhCurve, CurveWarning, Error, Linear, MU0, Material, Matrix3, Response, Vector3};

pub(crate) fn steel() -> BhCurve {
    BhCurve::new(&[0.0, 100.0, 200.0, 1e3, 1e4], &[0.0, 1.0, 1.4, 1.6, 1.8]).unwrap()
}

#[test]
fn a_sharp_knee_does_not_overshoot() {
    let curve = steel();
    let (h, b, _) = curve.knots();
    for (h, b) in h.iter().zip(b) {
        assert_relative_eq!(curve.h_at(*b).unwrap().0, h, max_relative = 1e-14);
    }
    let mut before = (-1.0, 0.0);
    for i in 0..3000 {
        let b = f64::from(i) * 1e-3;
        let (h, slope) = curve.h_at(b).unwrap();
        assert!(
            h > before.0 && slope > 0.0 && slope <= 1.0 / MU0,
            "at {b} T"
        );
        let (back, permeability) = curve.b_at(h).unwrap();
        assert_relative_eq!(back, b, max_relative = 1e-13);
        assert_relative_eq!(permeability * slope, 1.0, max_relative = 1e-9);
        // Simpson's rule is exact on the cubics.
        let middle = curve.h_at(b - 5e-4).unwrap().0;
        let energy = curve.energy_at(b).unwrap();
        if i > 0 {
            let work = 1e-3 * (before.0 + 4.0 * middle + h) / 6.0;
            assert_relative_eq!(energy - before.1, work, max_relative = 1e-7);
        }
        before = (h, energy);
    }
}

#[test]
fn the_slope_is_continuous_at_every_knot() {
    let curve = steel();
    for b in curve.knots().1 {
        let slope = |b| curve.h_at(b).unwrap().1;
        assert_relative_eq!(slope(b - 1e-10), slope(b + 1e-10), max_relative = 1e-6);
    }
}

#[test]
fn beyond_a_short_table_the_slope_falls_to_that_of_vacuum() {
    let curve = BhCurve::new(&[100.0, 200.0, 500.0], &[0.8, 1.1, 1.4]).unwrap();
    assert_eq!(curve.data_limit(), Some(1.4));
    let mu_r = [1.4, 1.5, 1.8, 2.5, 10.0].map(|b| 1.0 / (MU0 * curve.h_at(b).unwrap().1));
    assert!(mu_r.is_sorted_by(|a, b| a > b && *b > 1.0), "{mu_r:?}");
    assert!(mu_r[3] < 1.01 && curve.warnings().is_empty());
}

#[test]
fn a_last_slope_of_vacuum_goes_on_straight() {
    let curve = BhCurve::with_slopes(&[0.0, 1e6], &[0.0, 2.0], &[1e5, 1.0 / MU0]).unwrap();
    assert_relative_eq!(
        curve.h_at(3.0).unwrap().0,
        1e6 + 1.0 / MU0,
        max_relative = 1e-14
    );
    // The middle of a Hermite cubic is the mean plus an eighth of the slopes' difference.
    let middle = 5e5 + 2.0 * (1e5 - 1.0 / MU0) / 8.0;
    assert_relative_eq!(curve.h_at(1.0).unwrap().0, middle, max_relative = 1e-14);
}

#[test]
fn a_last_slope_below_vacuum_warns_and_works() {
    let curve = BhCurve::new(&[100.0, 1e4, 1e6], &[1.0, 1.9, 2.0]).unwrap();
    let [
        CurveWarning::LastSlopeBelowVacuum {
            relative_permeability,
        },
    ] = curve.warnings()[..]
    else {
        panic!("no warning");
    };
    assert_relative_eq!(
        relative_permeability,
        0.1 / 0.99e6 / MU0,
        max_relative = 1e-12
    );
    assert_relative_eq!(curve.h_at(2.5).unwrap().1, 1.0 / MU0, max_relative = 1e-12);
}

#[test]
fn bad_tables_name_the_row() {
    let row = |result| match result {
        Err(Error::TableRow { row, .. }) => row,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        row(BhCurve::new(
            &[0.0, 100.0, 200.0, 300.0],
            &[0.0, 1.0, 1.0, 0.99]
        )),
        3
    );
    assert_eq!(row(BhCurve::new(&[100.0], &[1.0])), 1);
    assert_eq!(row(BhCurve::new(&[0.0], &[0.0])), 1);
    assert_eq!(
        row(BhCurve::new(&[0.0, f64::NAN, 3.0], &[0.0, 1.0, 2.0])),
        2
    );
    assert_eq!(row(BhCurve::new(&[0.0, 1.0], &[0.5, 1.0])), 1);
    assert_eq!(
        row(BhCurve::with_slopes(&[1.0, 2.0], &[1.0, 2.0], &[1.0, 5.0])),
        2
    );
    assert_eq!(
        row(BhCurve::with_slopes(&[1.0, 2.0], &[1.0, 2.0], &[0.0, 1.0])),
        1
    );
    assert!(BhCurve::new(&[], &[]).is_err());
    assert!(matches!(
        BhCurve::new(&[1.0, 2.0], &[1.0]),
        Err(Error::Length { .. })
    ));
}

#[test]
fn the_tensor_is_the_derivative_in_both_directions() {
    let curve = steel();
    for size in [0.0, 1e-200, 0.3, 1.5, 2.4] {
        let b = Vector3::new(0.6, -0.48, 0.64) * size;
        let at = curve.field(&(), b).unwrap();
        let differences = Matrix3::from_columns(&[0, 1, 2].map(|axis| {
            let step = Vector3::ith(axis, 1e-7);
            (curve.field(&(), b + step).unwrap().h - curve.field(&(), b - step).unwrap().h) / 2e-7
        }));
        assert!((at.slope - differences).norm() < 1e-6 * at.slope.norm());
        let back = curve.flux_density(&(), at.h).unwrap();
        assert_relative_eq!(back.b, b, max_relative = 1e-12);
        assert_relative_eq!(back.slope * at.slope, Matrix3::identity(), epsilon = 1e-9);
    }
    for bad in [f64::NAN, f64::INFINITY, 1e200] {
        assert!(curve.field(&(), Vector3::repeat(bad)).is_err());
        assert!(curve.flux_density(&(), Vector3::repeat(bad)).is_err());
    }
}

#[test]
fn linear_laws_and_magnets() {
    let magnet = Linear::magnet(1.05, Vector3::z() * 1.2).unwrap();
    let coercive = magnet.field(&(), Vector3::zeros()).unwrap();
    assert_relative_eq!(coercive.h.z, -1.2 / (1.05 * MU0), max_relative = 1e-14);
    assert_relative_eq!(
        magnet.stored_energy(&coercive),
        0.72 / (1.05 * MU0),
        max_relative = 1e-14
    );

    let mu_r = Matrix3::new(4.0, 1.0, 0.0, 1.0, 3.0, 0.0, 0.0, 0.0, 2.0);
    let h = Linear::anisotropic(mu_r)
        .unwrap()
        .field(&(), Vector3::x())
        .unwrap()
        .h;
    assert_relative_eq!(
        h * MU0,
        Vector3::new(3.0, -1.0, 0.0) / 11.0,
        epsilon = 1e-15
    );
    for (entry, value) in [(1, 2.0), (0, 0.1), (4, f64::NAN)] {
        let mut bad = mu_r;
        bad[entry] = value;
        assert!(
            Linear::anisotropic(bad)
                .unwrap_err()
                .to_string()
                .contains("mu_r")
        );
    }
    assert!(Linear::new(0.0).is_err() && Linear::new(f64::NAN).is_err());
}

/// A user's law that leaves the other direction to the trait.
struct FieldOnly(BhCurve);

impl Material for FieldOnly {
    type State = ();

    fn demagnetised(&self) {}

    fn field(&self, from: &(), b: Vector3) -> Result<Response<()>, Error> {
        self.0.field(from, b)
    }
}

#[test]
fn the_default_inversion_finds_the_curve() {
    for size in [0.0, 1e-9, 50.0, 300.0, 1e4, 1e7] {
        let h = Vector3::new(0.6, -0.48, 0.64) * size;
        let found = FieldOnly(steel()).flux_density(&(), h).unwrap();
        assert_relative_eq!(
            found.b,
            steel().flux_density(&(), h).unwrap().b,
            max_relative = 1e-11
        );
    }
}

//! Stacks of sheets.

use approx::assert_relative_eq;
use hysteresis::{JilesAtherton, Kind, Laminated, Linear, MU0, Material, Matrix3, Vector3};

use crate::curves::steel;
use crate::ja_properties::differences;
use crate::jiles_atherton::{YAN, oriented_steel};

#[test]
fn a_linear_stack_has_the_parallel_and_series_permeabilities() {
    let stack = Laminated::new(Linear::new(1000.0).unwrap(), 0.95, Vector3::z() * 3.0).unwrap();
    let mu = Matrix3::from_diagonal(&Vector3::new(950.05, 950.05, 1.0 / (0.95e-3 + 0.05))) * MU0;
    let h = Vector3::new(10.0, -20.0, 3000.0);
    let forward = stack.flux_density(&(), h).unwrap();
    assert_relative_eq!(forward.b, mu * h, max_relative = 1e-12);
    assert_relative_eq!(forward.slope, mu, max_relative = 1e-12);
    let inverse = stack.field(&(), mu * h).unwrap();
    assert_relative_eq!(inverse.h, h, max_relative = 1e-11);
    assert_relative_eq!(
        stack.stored_energy(&inverse),
        0.5 * h.dot(&(mu * h)),
        max_relative = 1e-11
    );
    assert_eq!(stack.kind(), Kind::Linear);
    for (fill, normal) in [
        (0.0, Vector3::z()),
        (95.0, Vector3::z()),
        (0.9, Vector3::zeros()),
    ] {
        assert!(Laminated::new(steel(), fill, normal).is_err());
    }
}

#[test]
fn a_saturating_stack_inverts_itself() {
    let stack = Laminated::new(steel(), 0.9, Vector3::new(1.0, 2.0, 2.0)).unwrap();
    for size in [0.0, 1e-6, 0.5, 1.4, 1.8, 3.0, 100.0] {
        for direction in [Vector3::x(), stack.normal(), Vector3::new(0.0, 0.7, -0.7)] {
            let inverse = stack.field(&(), direction * size).unwrap();
            let forward = stack.flux_density(&(), inverse.h).unwrap();
            assert_relative_eq!(forward.b, inverse.b, epsilon = 1e-9 * size);
            assert_relative_eq!(
                forward.slope * inverse.slope,
                Matrix3::identity(),
                epsilon = 1e-5
            );
            assert_relative_eq!(inverse.slope, inverse.slope.transpose(), epsilon = 1e-4);
        }
    }
}

#[test]
fn a_hysteretic_stack_has_exact_slopes_and_balances_its_energy() {
    for sheets in [JilesAtherton::new(YAN).unwrap(), oriented_steel()] {
        let stack = Laminated::new(sheets, 0.95, Vector3::z()).unwrap();
        let mut at = stack
            .field(&stack.demagnetised(), Vector3::zeros())
            .unwrap();
        let mut work = 0.0;
        for step in 1..=1500 {
            let angle = f64::from(step) / 200.0;
            let b = Vector3::new(
                1.35 * angle.sin(),
                0.3 * (2.0 * angle).sin(),
                0.02 * angle.sin(),
            );
            if step % 100 == 0 {
                let far = b * -1.2;
                let inverse = stack.field(&at.state, far).unwrap();
                let expected = differences(far, 1e-6, |b| stack.field(&at.state, b).unwrap().h);
                assert!((inverse.slope - expected).norm() < 1e-4 * expected.norm());
                let forward = stack.flux_density(&at.state, inverse.h).unwrap();
                let expected = differences(inverse.h, 1e-4, |h| {
                    stack.flux_density(&at.state, h).unwrap().b
                });
                assert!(
                    (forward.slope - expected).norm() < 1e-4 * expected.norm(),
                    "{step}: {:?} {expected:?}",
                    forward.slope
                );
            }
            let next = stack.field(&at.state, b).unwrap();
            work += 0.5 * (at.h + next.h).dot(&(next.b - at.b));
            at = next;
        }
        assert_relative_eq!(
            stack.stored_energy(&at) + stack.dissipated_energy(&at.state),
            work,
            max_relative = 1e-3
        );
    }
}

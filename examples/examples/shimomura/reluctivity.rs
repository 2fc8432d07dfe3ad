//! A magnetic law of one's own: the reluctivity ν, interpolated over B².

use hysteresis::{BhCurve, Error, Kind, MU0, Material, Matrix3, Response, Vector3};

/// The distance between samples in T. Far wider ones would let H fall where ν drops steeply.
const SPACING: f64 = 2e-3;
/// The samples reach 3 T, beyond which the steel adds no magnetisation.
const INTERVALS: usize = 1500;

/// H = ν(B²) B, with ν piecewise linear in B².
pub(crate) struct ReluctivityTable {
    /// ν in m/H at each multiple of [`SPACING`].
    samples: Vec<f64>,
}

impl ReluctivityTable {
    pub(crate) fn new(curve: &BhCurve) -> Result<Self, Error> {
        let samples = (0..=INTERVALS).map(|k| {
            let b = k as f64 * SPACING;
            let (h, slope) = curve.h_at(b)?;
            Ok(if k == 0 { slope } else { h / b })
        });
        Ok(Self {
            samples: samples.collect::<Result<_, Error>>()?,
        })
    }

    /// ν and dν/d(B²) at the flux density `b` in T.
    fn at(&self, b: f64) -> (f64, f64) {
        let k = (b / SPACING) as usize;
        if k >= INTERVALS {
            let magnetisation = (1.0 / MU0 - self.samples[INTERVALS]) * INTERVALS as f64 * SPACING;
            return (
                1.0 / MU0 - magnetisation / b,
                0.5 * magnetisation / b.powi(3),
            );
        }
        let [low, high] = [k, k + 1].map(|k| (k as f64 * SPACING).powi(2));
        let rate = (self.samples[k + 1] - self.samples[k]) / (high - low);
        (self.samples[k] + rate * (b * b - low), rate)
    }
}

impl Material for ReluctivityTable {
    type State = ();

    fn demagnetised(&self) {}

    fn field(&self, _: &(), b: Vector3) -> Result<Response<()>, Error> {
        let (reluctivity, rate) = self.at(b.norm());
        let slope = Matrix3::identity() * reluctivity + b * b.transpose() * (2.0 * rate);
        Ok(Response::new(b, b * reluctivity, slope, ()))
    }

    fn kind(&self) -> Kind {
        Kind::Reversible
    }
}

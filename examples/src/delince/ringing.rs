//! A damped oscillation: that of the closed form, or the one found in a computed waveform.

use std::f64::consts::TAU;

use super::Supply;
use crate::Result;

/// The oscillation exp(−δt) cos(ωt + φ).
#[derive(Clone, Copy, Debug)]
pub struct Ringing {
    /// δ in 1/s.
    pub decay: f64,
    /// ω in rad/s.
    pub angular_frequency: f64,
}

impl Ringing {
    /// That of the series circuit with a constant `inductance` in H.
    pub fn of(supply: &Supply, inductance: f64) -> Result<Self> {
        let critical = 2.0 * (inductance / supply.capacitance).sqrt();
        if supply.resistance >= critical {
            return Err(format!(
                "the circuit does not oscillate; give a resistance below {critical:.1} Ω"
            )
            .into());
        }
        let decay = supply.resistance / (2.0 * inductance);
        Ok(Self {
            decay,
            angular_frequency: (1.0 / (inductance * supply.capacitance) - decay * decay).sqrt(),
        })
    }

    /// Fits v₊ = p v + q v₋ to values `step` seconds apart (Prony's method). There is no answer if
    /// they are too few, or do not oscillate.
    pub fn fitted(values: &[f64], step: f64) -> Option<Self> {
        if values.len() < 4 {
            return None;
        }
        let sum = |i: usize, j: usize| values.windows(3).map(|v| v[i] * v[j]).sum::<f64>();
        let determinant = sum(1, 1) * sum(0, 0) - sum(0, 1).powi(2);
        let p = (sum(2, 1) * sum(0, 0) - sum(2, 0) * sum(0, 1)) / determinant;
        let q = (sum(2, 0) * sum(1, 1) - sum(2, 1) * sum(0, 1)) / determinant;
        let gain = (-q).sqrt();
        let turn = (p / (2.0 * gain)).acos();
        turn.is_finite().then(|| Self {
            decay: -gain.ln() / step,
            angular_frequency: turn / step,
        })
    }

    /// The period in s.
    pub fn period(&self) -> f64 {
        TAU / self.angular_frequency
    }

    /// The value at the time `t` in s, after a start from 1 with no slope.
    pub fn at(&self, t: f64) -> f64 {
        let (sin, cos) = (self.angular_frequency * t).sin_cos();
        (-self.decay * t).exp() * (cos + self.decay / self.angular_frequency * sin)
    }
}

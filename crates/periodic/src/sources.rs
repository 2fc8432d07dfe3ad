//! Checks of a problem's sources, which show in its equations at x = 0.

use std::f64::consts::TAU;

use timeint::Dae;

use crate::Error;
use crate::cycle::probe;
use crate::grid::Clock;

/// Refuses sources that do not repeat, for which any answer would be meaningless.
pub(crate) fn check_period<P: Dae + ?Sized>(problem: &P, clock: Clock) -> Result<(), Error> {
    let rest = vec![0.0; problem.size()];
    let (mut scale, mut worst) = (0.0_f64, (0.0, 0.0));
    // Irregular shares of the period, so as not to land on a jump.
    for t in [0.1373, 0.4219, 0.8311].map(|share| clock.start + share * clock.period) {
        let (now, later) = (
            probe(problem, clock, t, &rest)?,
            probe(problem, clock, t + clock.period, &rest)?,
        );
        for (now, later) in now.iter().zip(later) {
            scale = scale.max(now.abs());
            if (now - later).abs() > worst.0 {
                worst = ((now - later).abs(), t);
            }
        }
    }
    if worst.0 > 1e-3 * scale {
        let (t, period) = (worst.1, clock.period);
        return Err(Error::Invalid(format!(
            "the sources at {t:e} s do not recur {period:e} s later; give a period common to all of them, \
             and a `start_time` after any ramp"
        )));
    }
    Ok(())
}

/// Refuses sources of which a time-harmonic solve would silently keep only the fundamental.
pub(crate) fn check_sinusoidal<P: Dae + ?Sized>(problem: &P, clock: Clock) -> Result<(), Error> {
    let laws = problem.frozen();
    if laws.is_none() && !problem.is_linear() {
        return Ok(());
    }
    let rest = vec![0.0; problem.size()];
    // With no slope, a saturating law cannot distort a source field.
    let slopes = vec![0.0; laws.map_or(0, |laws| laws.count())];
    let sources = |share: f64| {
        let t = clock.start + share * clock.period;
        let Some(laws) = laws else {
            return probe(problem, clock, t, &rest);
        };
        let (mut q, mut g) = (rest.clone(), rest.clone());
        laws.evaluate_frozen(&slopes, t, &rest, &mut q, &mut g)
            .map_err(Error::at(t))?;
        Ok(q.iter()
            .zip(g)
            .map(|(q, g)| clock.omega() * q + g)
            .collect())
    };
    let (cosines, sines) = (sources(0.0)?, sources(0.25)?);
    let amplitudes: Vec<f64> = cosines
        .iter()
        .zip(&sines)
        .map(|(a, b)| a.hypot(*b))
        .collect();
    let rounding = 1e-9 * amplitudes.iter().copied().fold(0.0, f64::max);
    for share in (1..=16).map(|k| (f64::from(k) * std::f64::consts::SQRT_2).fract()) {
        let (sine, cosine) = (TAU * share).sin_cos();
        let strays = |(row, value): (usize, &f64)| {
            let expected = cosines[row] * cosine + sines[row] * sine;
            (value - expected).abs() > 0.02 * amplitudes[row] + rounding
        };
        if sources(share)?.iter().enumerate().any(strays) {
            return Err(Error::Invalid(format!(
                "a time-harmonic solve needs sources that are sinusoids of {} Hz, with no bias and no \
                 magnet; the default periodic method takes any waveform",
                1.0 / clock.period
            )));
        }
    }
    Ok(())
}

//! A density from coercivity, remanence and saturation.
//!
//! The relays have the classical factorised density f(α) f(−β), where f is a bell that is the
//! narrower the squarer the loop. They give the remanence, a reversible part gives the rest of the
//! saturation, and the centre of the bell is moved until the coercivity is met.

use alloc::vec::Vec;

use super::density::Density;
use super::grid::Grid;
use super::{bisect, retained, sample};
use crate::{Error, MU0, datasheet};

const FINE_LEVELS: usize = 14;
const COARSE_LEVELS: usize = 14;
/// The fine levels end at this many coercivities.
const FINE_END: f64 = 2.0;

/// The slope of x/√(1 + x²).
fn bell(x: f64) -> f64 {
    let base = 1.0 + x * x;
    1.0 / (base * libm::sqrt(base))
}

pub(super) fn identify(coercivity: f64, remanence: f64, saturation: f64) -> Result<Density, Error> {
    datasheet::check(coercivity, remanence, saturation)?;
    let slack = 1.0 - remanence / saturation;
    let width = coercivity * (1.5 * slack).clamp(0.12, 0.6);
    // At the coercivity the reversible part takes at most a quarter of what the relays can balance.
    let balance = remanence - MU0 * coercivity;
    let knee = coercivity * (4.0 * (saturation - remanence) / balance).clamp(4.0, 1e9);

    let (fine_end, reach) = (FINE_END * coercivity, 30.0 * knee);
    let fine = (1..=FINE_LEVELS).map(|k| fine_end * k as f64 / FINE_LEVELS as f64);
    let grow = |k: usize| {
        libm::pow(
            reach / fine_end,
            libm::pow(k as f64 / COARSE_LEVELS as f64, 1.3),
        )
    };
    let levels: Vec<f64> = fine
        .chain((1..=COARSE_LEVELS).map(|k| fine_end * grow(k)))
        .collect();
    let grid = Grid::new(&levels)?;
    let reach = levels[levels.len() - 1];
    let tapered = |h: f64, value: f64| if h.abs() < reach { value } else { 0.0 };

    let reversible = |h: f64| tapered(h, bell(h / knee) / knee);
    let reversible_total = sample(grid.clone(), |_, _| 0.0, reversible)?.saturation();
    let centred = |centre: f64| {
        // Relays with both thresholds on one side of zero add saturation but no remanence.
        let one_sided = (2.0 * slack).min(1.0);
        let f = |h: f64| {
            tapered(
                h,
                bell((h - centre) / width) / width * if h > 0.0 { 1.0 } else { one_sided },
            )
        };
        let relays = sample(grid.clone(), |alpha, beta| f(alpha) * f(-beta), |_| 0.0)?;
        let weight = remanence / retained(&relays, reach);
        let rest = (saturation - weight * relays.saturation()).max(0.0) / reversible_total;
        sample(
            grid.clone(),
            |alpha, beta| weight * f(alpha) * f(-beta),
            |h| rest * reversible(h),
        )
    };
    // B at the coercivity, on the way up from negative saturation.
    let excess = |density: &Density| {
        density.rise(&density.foot(-reach), coercivity).0 - density.saturation() + MU0 * coercivity
    };
    let density = centred(bisect(reach / 2.0, |centre| {
        Ok(excess(&centred(centre)?) > 0.0)
    })?)?;
    if excess(&density)
        .abs()
        .max((density.saturation() - saturation).abs())
        > 1e-9 * saturation
    {
        return Err(Error::NotConverged {
            what: "the search for a Preisach density with these three figures",
            advice: "check them, or identify the model from a measured loop",
        });
    }
    Ok(density)
}

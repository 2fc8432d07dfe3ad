//! Jiles-Atherton parameters from coercivity, remanence and saturation.

use alloc::vec;

use libm::{exp, log};

use super::marquardt::Search;
use crate::{Error, JaParameters, MU0, ScalarJilesAtherton, ScalarMaterial, datasheet};

/// Parameters that meet the figures of a data sheet, and how well they do.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DatasheetFit {
    /// The parameters.
    pub parameters: JaParameters,
    /// The coercivity of their saturation loop, in A/m.
    pub coercivity: f64,
    /// The remanence of their saturation loop, in T.
    pub remanence: f64,
    /// The greater of the relative errors of these two.
    pub misfit: f64,
}

/// Parameters whose saturation loop has this `coercivity` in A/m and `remanence` in T, and whose
/// polarisation B − μ0 H tends to `saturation` in T.
///
/// Three figures cannot fix five parameters. With the squareness s = Br/Bs, the fit assumes
/// c = min(0.2, (1 − s)/3) and α Ms/3a = 0.8 s, and solves for a and k. A misfit above 1% is an error.
pub fn from_datasheet(
    coercivity: f64,
    remanence: f64,
    saturation: f64,
) -> Result<DatasheetFit, Error> {
    datasheet::check(coercivity, remanence, saturation)?;
    let (ms, squareness) = (saturation / MU0, remanence / saturation);
    let (c, coupling) = (((1.0 - squareness) / 3.0).min(0.2), 0.8 * squareness);
    let attempt = |x: &[f64; 2]| {
        let [a, k] = x.map(|x| coercivity * exp(x));
        let parameters = JaParameters::new(ms, a, k, c, coupling * 3.0 * a / ms);
        let model = ScalarJilesAtherton::new(parameters)?.tolerance(1e-8)?;
        let saturated = model.flux_density(&model.demagnetised(), 300.0 * (a + k))?;
        let released = model.flux_density(&saturated.state, 0.0)?;
        let found = -model.field(&released.state, 0.0)?.h;
        let misfit = (found / coercivity - 1.0)
            .abs()
            .max((released.b / remanence - 1.0).abs());
        Ok::<_, Error>(DatasheetFit {
            parameters,
            coercivity: found,
            remanence: released.b,
            misfit,
        })
    };
    // The log-odds of the squareness stay sensitive as it nears 1.
    let odds = |b: f64| log(b / (saturation - b));
    let residuals = |x: &[f64; 2]| {
        let fit = attempt(x).ok()?;
        Some(vec![
            log(fit.coercivity / coercivity),
            odds(fit.remanence) - odds(remanence),
        ])
    };
    let search = Search {
        bounds: [(-14.0, 14.0); 2],
        difference: 1e-4,
        progress: 1e-6,
        max_iterations: 60,
    };
    let best = search.minimise([-odds(remanence) - 1.0, 0.2], residuals);
    best.and_then(|best| attempt(&best.x).ok())
        .filter(|fit| fit.misfit <= 0.01)
        .ok_or(Error::NotConverged {
            what: "the search for Jiles-Atherton parameters with these three figures",
            advice: "check them, or use the Preisach model",
        })
}

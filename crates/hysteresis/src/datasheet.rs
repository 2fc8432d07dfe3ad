//! The three figures by which a data sheet describes the saturation loop.

use crate::{Error, MU0, check};

/// Refuses a coercivity in A/m, remanence in T and saturation polarisation in T that no loop has.
pub(crate) fn check(coercivity: f64, remanence: f64, saturation: f64) -> Result<(), Error> {
    check::positive("coercivity", coercivity)?;
    check::positive("saturation", saturation)?;
    let squareness = remanence / saturation;
    let requirement = "from 0.001 to 0.999 times the saturation";
    check::parameter(
        "remanence",
        remanence,
        (1e-3..=0.999).contains(&squareness),
        requirement,
    )?;
    let requirement = "below remanence/μ0, in A/m (the coercivity of B, not of the polarisation)";
    check::parameter(
        "coercivity",
        coercivity,
        MU0 * coercivity < remanence,
        requirement,
    )
}

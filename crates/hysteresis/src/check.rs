//! Checks of parameters and inputs, shared by all models.

use crate::{Error, Vector3};

/// Far beyond physics, yet low enough that no model overflows.
const LARGEST_INPUT: f64 = 1e30;

/// Refuses the parameter unless it is finite and `allowed`.
pub(crate) fn parameter(
    name: &'static str,
    value: f64,
    allowed: bool,
    requirement: &'static str,
) -> Result<(), Error> {
    if allowed && value.is_finite() {
        Ok(())
    } else {
        Err(Error::Parameter {
            name,
            value,
            requirement,
        })
    }
}

/// Refuses a parameter that is not a positive number of sensible size.
pub(crate) fn positive(name: &'static str, value: f64) -> Result<(), Error> {
    let allowed = (1.0 / LARGEST_INPUT..=LARGEST_INPUT).contains(&value);
    parameter(name, value, allowed, "positive (1e-30 to 1e30)")
}

/// The unit vector along `vector`. One that is of unit length already keeps its bits, so that a
/// stored material comes back unchanged.
pub(crate) fn direction(name: &'static str, vector: Vector3) -> Result<Vector3, Error> {
    let length = vector.norm();
    positive(name, length)?;
    Ok(if (length - 1.0).abs() < 1e-15 {
        vector
    } else {
        vector / length
    })
}

/// Refuses a driving value that is not finite or would overflow.
#[inline]
pub(crate) fn input(quantity: &'static str, value: f64) -> Result<(), Error> {
    if value.abs() < LARGEST_INPUT {
        Ok(())
    } else {
        Err(Error::Input { quantity, value })
    }
}

/// The length of a driving vector, checked like [`input`].
#[inline]
pub(crate) fn magnitude(quantity: &'static str, vector: &Vector3) -> Result<f64, Error> {
    let length = vector.norm();
    input(quantity, length).map(|()| length)
}

//! Range checks on what the user gives.

use std::fmt::Display;

use hysteresis::Vector3;

use crate::error::{Error, Result};

pub(crate) fn require(
    holds: bool,
    quantity: impl Display,
    value: f64,
    expected: &'static str,
) -> Result<f64> {
    if holds && value.is_finite() {
        return Ok(value);
    }
    Err(Error::InvalidValue {
        quantity: quantity.to_string(),
        value,
        expected,
    })
}

pub(crate) fn finite(quantity: impl Display, value: f64) -> Result<f64> {
    require(true, quantity, value, "finite")
}

pub(crate) fn positive(quantity: impl Display, value: f64) -> Result<f64> {
    require(value > 0.0, quantity, value, "positive and finite")
}

pub(crate) fn not_negative(quantity: impl Display, value: f64) -> Result<f64> {
    require(
        value >= 0.0,
        quantity,
        value,
        "zero or positive, and finite",
    )
}

/// The unit vector along a direction.
pub(crate) fn direction(quantity: impl Display, vector: Vector3) -> Result<Vector3> {
    Ok(vector / positive(format_args!("the length of {quantity}"), vector.norm())?)
}

pub(crate) fn at_most(what: &'static str, count: usize, limit: usize) -> Result<()> {
    if count > limit {
        Err(Error::TooLarge { what, count, limit })
    } else {
        Ok(())
    }
}

pub(crate) fn distinct<'a>(
    kind: &'static str,
    names: impl Iterator<Item = &'a String>,
) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for name in names {
        if !seen.insert(name) {
            return Err(Error::DuplicateName {
                kind,
                name: name.clone(),
            });
        }
    }
    Ok(())
}

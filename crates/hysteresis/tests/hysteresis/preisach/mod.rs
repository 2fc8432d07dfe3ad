//! The Preisach model.

mod identification;
mod memory;
mod truth;

use hysteresis::{Preisach, PreisachState, ScalarMaterial, ScalarResponse};

fn steel() -> Preisach {
    Preisach::from_datasheet(50.0, 1.2, 1.9).unwrap()
}

/// The response after the field has gone from the demagnetised state through `path`.
fn after(model: &Preisach, path: &[f64]) -> ScalarResponse<PreisachState> {
    let start = model.flux_density(&model.demagnetised(), 0.0).unwrap();
    path.iter()
        .fold(start, |at, &h| model.flux_density(&at.state, h).unwrap())
}

//! Data sheets.

use hysteresis::{MU0, ScalarMaterial};

pub(crate) const DATA_SHEETS: [[f64; 3]; 7] = [
    [50.0, 1.2, 1.9],
    [12.0, 0.1, 0.48],
    [0.5, 0.02, 1.2],
    [8.0, 1.5, 1.55],
    [2.0, 0.796, 0.8],
    [5e4, 1.25, 1.4],
    [8e5, 1.2, 1.3],
];

/// Coercivity, remanence and saturation, measured on the model.
pub(crate) fn data_sheet(model: &impl ScalarMaterial, coercivity: f64) -> [f64; 3] {
    let top = model
        .flux_density(&model.demagnetised(), 1e8 * coercivity)
        .unwrap();
    let released = model.flux_density(&top.state, 0.0).unwrap();
    [
        -model.field(&released.state, 0.0).unwrap().h,
        released.b,
        top.b - MU0 * top.h,
    ]
}

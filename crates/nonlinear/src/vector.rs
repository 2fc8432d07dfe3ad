//! Dense vector kernels.

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Euclidean norm, safe from overflow and underflow.
pub(crate) fn norm(a: &[f64]) -> f64 {
    let square = dot(a, a);
    if square.is_normal() {
        return square.sqrt();
    }
    match peak(a) {
        0.0 => 0.0,
        peak => peak * a.iter().map(|a| (a / peak).powi(2)).sum::<f64>().sqrt(),
    }
}

/// The largest magnitude.
pub(crate) fn peak(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |peak, a| a.abs().max(peak))
}

/// y += factor × x
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

pub(crate) fn scale(y: &mut [f64], factor: f64) {
    for y in y {
        *y *= factor;
    }
}

/// Makes `to` a copy of `from` in the storage it has.
pub(crate) fn assign(to: &mut Vec<f64>, from: &[f64]) {
    to.clear();
    to.extend_from_slice(from);
}

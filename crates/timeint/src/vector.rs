//! The few operations on slices that the methods share.

/// y += a x.
#[inline]
pub(crate) fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

/// y = a x.
#[inline]
pub(crate) fn set_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y = a * x);
}

/// y = a (u − v).
#[inline]
pub(crate) fn set_difference(y: &mut [f64], a: f64, u: &[f64], v: &[f64]) {
    for ((y, u), v) in y.iter_mut().zip(u).zip(v) {
        *y = a * (u - v);
    }
}

/// The largest magnitude.
pub(crate) fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// The largest magnitude in u − v.
pub(crate) fn distance(u: &[f64], v: &[f64]) -> f64 {
    let gaps = u.iter().zip(v).map(|(u, v)| (u - v).abs());
    gaps.fold(0.0, f64::max)
}

/// Where the first NaN or infinity is.
pub(crate) fn first_not_finite(x: &[f64]) -> Option<usize> {
    x.iter().position(|x| !x.is_finite())
}

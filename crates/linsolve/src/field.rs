//! The double-precision numbers, real or complex, that vectors and matrices hold.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_complex::Complex64;

pub(crate) trait Field:
    Copy
    + Default
    + PartialEq
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + Sum
    + 'static
{
    /// Within a factor √2 of the modulus, and safe from overflow.
    fn magnitude(self) -> f64;
    fn times(self, factor: f64) -> Self;

    fn is_finite(self) -> bool {
        self.magnitude().is_finite()
    }
}

impl Field for f64 {
    fn magnitude(self) -> f64 {
        self.abs()
    }
    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

impl Field for Complex64 {
    fn magnitude(self) -> f64 {
        self.l1_norm()
    }
    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

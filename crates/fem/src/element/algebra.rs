//! Values that carry their derivatives, so that a shape function is written once.

use std::ops::{Mul, Sub};

use hysteresis::Vector3;

/// A scalar function at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scalar {
    pub value: f64,
    pub gradient: Vector3,
}

impl Scalar {
    pub(crate) const ONE: Self = Self {
        value: 1.0,
        gradient: Vector3::new(0.0, 0.0, 0.0),
    };
}

/// A vector function at a point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    pub value: Vector3,
    pub curl: Vector3,
}

impl Field {
    /// The Whitney form a ∇b − b ∇a.
    pub(crate) fn whitney(a: Scalar, b: Scalar) -> Self {
        Self {
            value: b.gradient * a.value - a.gradient * b.value,
            curl: a.gradient.cross(&b.gradient) * 2.0,
        }
    }

    pub(crate) fn curl_free(value: Vector3) -> Self {
        Self {
            value,
            curl: Vector3::zeros(),
        }
    }

    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.value += other.value * factor;
        self.curl += other.curl * factor;
    }
}

impl Sub for Scalar {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            gradient: self.gradient - other.gradient,
        }
    }
}

impl Mul for Scalar {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            gradient: self.gradient * other.value + other.gradient * self.value,
        }
    }
}

impl Mul<Field> for Scalar {
    type Output = Field;

    fn mul(self, field: Field) -> Field {
        Field {
            value: field.value * self.value,
            curl: self.gradient.cross(&field.value) + field.curl * self.value,
        }
    }
}

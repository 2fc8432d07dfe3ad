//! Reference cells, each seen as a product of simplices.
//!
//! A hexahedron is line × line × line and a prism triangle × line. A corner picks one
//! barycentric coordinate from each factor, which lets one set of formulae serve every shape.

use hysteresis::{Matrix3, Vector3};
use mesh::Shape;

use super::Scalar;

/// The dimensions of the simplices whose product is the shape.
pub(super) fn factor_dimensions(shape: Shape) -> &'static [usize] {
    match shape {
        Shape::Triangle => &[2],
        Shape::Quadrilateral => &[1, 1],
        Shape::Tetrahedron => &[3],
        Shape::Hexahedron => &[1, 1, 1],
        Shape::Prism => &[2, 1],
        _ => &[1],
    }
}

pub(crate) fn is_simplex(shape: Shape) -> bool {
    factor_dimensions(shape).len() == 1
}

/// For each factor, which of its vertices a corner sits on.
pub(super) fn corner_vertices(shape: Shape, corner: usize) -> [usize; 3] {
    match shape {
        Shape::Quadrilateral | Shape::Hexahedron => {
            [corner.div_ceil(2) % 2, corner / 2 % 2, corner / 4]
        }
        Shape::Prism => [corner % 3, corner / 3, 0],
        _ => [corner, 0, 0],
    }
}

pub(super) fn corner_position(shape: Shape, corner: usize) -> Vector3 {
    let (mut position, mut axis) = (Vector3::zeros(), 0);
    for (dimension, vertex) in factor_dimensions(shape)
        .iter()
        .zip(corner_vertices(shape, corner))
    {
        if vertex > 0 {
            position[axis + vertex - 1] = 1.0;
        }
        axis += dimension;
    }
    position
}

/// The barycentric coordinates of each factor at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coordinates {
    pub(super) shape: Shape,
    pub(super) factors: [[Scalar; 4]; 3],
}

impl Coordinates {
    /// At the reference point `xi`, with the gradients of its components as the columns given.
    pub(super) fn new(shape: Shape, xi: &Vector3, gradients: &Matrix3) -> Self {
        let (mut factors, mut axis) = ([[Scalar::ONE; 4]; 3], 0);
        for (factor, &dimension) in factors.iter_mut().zip(factor_dimensions(shape)) {
            for vertex in 1..=dimension {
                factor[vertex] = Scalar {
                    value: xi[axis],
                    gradient: gradients.column(axis).into(),
                };
                factor[0] = factor[0] - factor[vertex];
                axis += 1;
            }
        }
        Self { shape, factors }
    }

    /// Negative outside the cell, and larger the deeper inside.
    pub(super) fn depth(&self) -> f64 {
        self.factors
            .iter()
            .flatten()
            .fold(1.0, |least, c| least.min(c.value))
    }
}

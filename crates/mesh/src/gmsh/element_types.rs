//! Gmsh's element type numbers.

use super::scanner::Scanner;
use crate::{Error, Shape};

/// The shape (none for a point) and the number of nodes.
pub(super) type ElementType = (Option<Shape>, u8);

/// Reads a type number. One that is not supported is refused by name.
pub(super) fn read(scanner: &mut Scanner) -> Result<ElementType, Error> {
    let (shape, nodes) = match scanner.int()? {
        15 => return Ok((None, 1)),
        1 => (Shape::Line, 2),
        8 => (Shape::Line, 3),
        2 => (Shape::Triangle, 3),
        9 => (Shape::Triangle, 6),
        3 => (Shape::Quadrilateral, 4),
        16 => (Shape::Quadrilateral, 8),
        10 => (Shape::Quadrilateral, 9),
        4 => (Shape::Tetrahedron, 4),
        11 => (Shape::Tetrahedron, 10),
        5 => (Shape::Hexahedron, 8),
        17 => (Shape::Hexahedron, 20),
        12 => (Shape::Hexahedron, 27),
        6 => (Shape::Prism, 6),
        18 => (Shape::Prism, 15),
        13 => (Shape::Prism, 18),
        other => return Err(scanner.error(refusal(other))),
    };
    Ok((Some(shape), nodes))
}

fn refusal(code: i32) -> String {
    const LOWER_ORDER: &str = "mesh with Mesh.ElementOrder = 1 or 2";
    let (name, advice) = match code {
        7 | 14 | 19 | 118..=132 => (
            "pyramids",
            "Gmsh adds them where tetrahedra meet quadrilaterals, so leave those surfaces \
             unrecombined, or extrude the whole mesh",
        ),
        26 => ("third-order lines", LOWER_ORDER),
        20 | 21 => ("third-order triangles", LOWER_ORDER),
        36 | 39 => ("third-order quadrilaterals", LOWER_ORDER),
        29 | 137 => ("third-order tetrahedra", LOWER_ORDER),
        92 | 99 => ("third-order hexahedra", LOWER_ORDER),
        90 | 111 => ("third-order prisms", LOWER_ORDER),
        22..=33 | 37..=66 | 71..=83 | 91..=117 => ("elements above third order", LOWER_ORDER),
        _ => ("elements of an unknown kind", "the file may be damaged"),
    };
    format!("{name} (Gmsh type {code}) are not supported; {advice}")
}

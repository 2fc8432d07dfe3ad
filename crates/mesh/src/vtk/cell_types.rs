//! VTK's cell type numbers and node order.

use crate::{Cell, Shape};

const UNCHANGED: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7, 8];
const TETRAHEDRON: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8];
const HEXAHEDRON: &[usize] = &[
    0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25,
    26,
];
const PRISM: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16];

/// The cell's type number, and its nodes in VTK's order.
pub(super) fn convert(cell: Cell<'_>) -> (u8, impl Iterator<Item = u32>) {
    // In the order of `Shape::node_counts`.
    let (types, order): (&[u8], _) = match cell.shape() {
        Shape::Line => (&[3, 21], UNCHANGED),
        Shape::Triangle => (&[5, 22], UNCHANGED),
        Shape::Quadrilateral => (&[9, 23, 28], UNCHANGED),
        Shape::Tetrahedron => (&[10, 24], TETRAHEDRON),
        Shape::Hexahedron => (&[12, 25, 29], HEXAHEDRON),
        Shape::Prism => (&[13, 26, 32], PRISM),
    };
    let nodes = cell.nodes();
    let variant = cell
        .shape()
        .node_counts()
        .partition_point(|&count| count < nodes.len());
    (
        types[variant],
        order[..nodes.len()].iter().map(|&node| nodes[node]),
    )
}

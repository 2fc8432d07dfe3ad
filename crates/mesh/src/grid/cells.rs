//! Cells and facets between given grid lines.

use std::ops::Range;

use super::{Block, Grid};
use crate::{Error, MAX_POINTS, Mesh, MeshBuilder, Shape};

const SIDE_NAMES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];

/// The cells of one box. Bits 0, 1 and 2 of a corner are its steps along x, y and z.
/// Every face that is split is split between its lowest and its highest corner.
pub(super) fn pieces(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Line => &[&[0, 1]],
        Shape::Triangle => &[&[0, 1, 3], &[0, 3, 2]],
        Shape::Quadrilateral => &[&[0, 1, 3, 2]],
        Shape::Tetrahedron => &[
            &[0, 1, 3, 7],
            &[0, 3, 2, 7],
            &[0, 2, 6, 7],
            &[0, 6, 4, 7],
            &[0, 4, 5, 7],
            &[0, 5, 1, 7],
        ],
        Shape::Hexahedron => &[&[0, 1, 3, 2, 4, 5, 7, 6]],
        Shape::Prism => &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]],
    }
}

/// Ranges of box indices along each axis.
type Span = [Range<usize>; 3];

/// The grid lines. A 2-D grid has the one line z = 0.
pub(super) struct Lattice {
    pub(super) lines: [Vec<f64>; 3],
    pub(super) shape: Shape,
}

impl Lattice {
    pub(super) fn mesh<const D: usize>(&self, grid: &Grid<D>) -> Result<Mesh, Error> {
        let points = self.lines.iter().map(|lines| lines.len() as f64).product();
        Error::check_size("points", points, MAX_POINTS)?;
        let mut builder = MeshBuilder::new();
        for index in indices([0, 1, 2].map(|k| 0..self.lines[k].len())) {
            builder.point([0, 1, 2].map(|k| self.lines[k][index[k]]));
        }
        self.add_cells(&mut builder, &grid.blocks)?;

        for (side, default) in SIDE_NAMES.iter().enumerate().take(2 * D) {
            let name = grid.sides[side].as_ref().or(grid.other_sides.as_ref());
            let (axis, upper) = (side / 2, side % 2 == 1);
            let mut span = self.span(&grid.blocks[0]);
            span[axis].start = if upper { span[axis].end } else { 0 };
            self.add_facets(
                &mut builder,
                name.map_or(default, |name| name),
                span,
                axis,
                upper,
            );
        }
        for section in &grid.sections {
            let span = self.span(section);
            let flat: Vec<_> = (0..D).filter(|&k| span[k].is_empty()).collect();
            let on_line = |k: usize| {
                let (lines, at) = (&self.lines[k], span[k].start);
                let near =
                    |x: f64| (x - lines[at]).abs() < 1e-9 * (lines[lines.len() - 1] - lines[0]);
                near(section.low[k]) && near(section.high[k])
            };
            match flat[..] {
                [axis] if on_line(axis) => {
                    self.add_facets(&mut builder, &section.name, span, axis, true)
                }
                _ => {
                    return Err(
                        section.error("must lie in the grid and be flat along just one axis")
                    );
                }
            }
        }
        builder.build()
    }

    fn add_cells<const D: usize>(
        &self,
        builder: &mut MeshBuilder,
        blocks: &[Block<D>],
    ) -> Result<(), Error> {
        // Each box is filed under its lowest node.
        let mut owners = vec![0; builder.mesh.points.len()];
        for (owner, block) in blocks.iter().enumerate() {
            let span = self.span(block);
            if span.iter().any(Range::is_empty) {
                return Err(block.error("is flat or lies outside the grid"));
            }
            indices(span).for_each(|index| owners[self.node(index, 0) as usize] = owner);
        }
        let boxes =
            || indices(self.span(&blocks[0])).map(|i| (i, owners[self.node(i, 0) as usize]));
        let mut visible = vec![false; blocks.len()];
        boxes().for_each(|(_, owner)| visible[owner] = true);
        let region = |(block, visible): (&Block<D>, bool)| {
            if visible {
                builder.region(&block.name)
            } else {
                0
            }
        };
        let regions: Vec<_> = blocks.iter().zip(visible).map(region).collect();

        let mut nodes = Vec::new();
        for (index, owner) in boxes() {
            for piece in pieces(self.shape) {
                nodes.clear();
                nodes.extend(piece.iter().map(|&corner| self.node(index, corner)));
                let tag = builder.mesh.cell_count() as u64;
                builder.tagged_cell(tag, regions[owner], self.shape, &nodes);
            }
        }
        Ok(())
    }

    /// Covers the start of `span` along `axis` with facets whose normal points `up` it, or down.
    fn add_facets(
        &self,
        builder: &mut MeshBuilder,
        name: &str,
        mut span: Span,
        axis: usize,
        up: bool,
    ) {
        span[axis].end = span[axis].start + 1;
        let (u, v) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
        let mut facets = match (self.shape, axis) {
            (Shape::Triangle | Shape::Quadrilateral, 0) => vec![vec![0, 2]],
            (Shape::Triangle | Shape::Quadrilateral, _) => vec![vec![1, 0]],
            (Shape::Tetrahedron, _) | (Shape::Prism, 2) => {
                vec![vec![0, u, u | v], vec![0, u | v, v]]
            }
            _ => vec![vec![0, u, u | v, v]],
        };
        if !up {
            facets.iter_mut().for_each(|facet| facet.reverse());
        }
        let surface = builder.surface(name);
        let surface = &mut builder.mesh.surfaces[surface];
        for index in indices(span) {
            for facet in &facets {
                surface
                    .corners
                    .push(facet.iter().map(|&corner| self.node(index, corner)));
            }
        }
    }

    fn span<const D: usize>(&self, block: &Block<D>) -> Span {
        let nearest = |k: usize, x: f64| {
            let lines = &self.lines[k];
            let above = lines
                .partition_point(|&line| line < x)
                .clamp(1, lines.len() - 1);
            above - usize::from(x - lines[above - 1] < lines[above] - x)
        };
        [0, 1, 2].map(|k| {
            if k < D {
                nearest(k, block.low[k])..nearest(k, block.high[k])
            } else {
                0..1
            }
        })
    }

    fn node(&self, index: [usize; 3], corner: usize) -> u32 {
        let [i, j, k] = [0, 1, 2].map(|axis| index[axis] + (corner >> axis & 1));
        (i + self.lines[0].len() * (j + self.lines[1].len() * k)) as u32
    }
}

/// With x running fastest.
fn indices([x, y, z]: Span) -> impl Iterator<Item = [usize; 3]> {
    let rows = z.flat_map(move |k| y.clone().map(move |j| (j, k)));
    rows.flat_map(move |(j, k)| x.clone().map(move |i| [i, j, k]))
}

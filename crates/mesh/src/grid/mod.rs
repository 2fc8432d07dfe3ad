//! Graded tensor grids for geometry made of boxes.

mod cells;
mod spacing;

use crate::{Error, MAX_CELLS, Mesh, Shape};
use spacing::{Spacing, Zone};

/// A coordinate direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// A side of a grid. Unless renamed, they are the surfaces `x_min`, `x_max`, `y_min` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Side {
    XMin,
    XMax,
    YMin,
    YMax,
    ZMin,
    ZMax,
}

/// A graded tensor grid in `D` = 2 or 3 dimensions, with lengths in metres.
///
/// Every face of a block or section becomes a grid line. The gaps between those are divided
/// as [`size`](Self::size) and [`refine`](Self::refine) ask, and otherwise stay one cell wide.
/// The [front page](crate) has an example.
#[derive(Clone, Debug)]
pub struct Grid<const D: usize> {
    /// The first is the whole domain.
    blocks: Vec<Block<D>>,
    sections: Vec<Block<D>>,
    sides: [Option<String>; 6],
    other_sides: Option<String>,
    axes: [Spacing; 3],
    size: f64,
    growth: f64,
    shape: Shape,
}

#[derive(Clone, Debug)]
struct Block<const D: usize> {
    name: String,
    low: [f64; D],
    high: [f64; D],
}

impl<const D: usize> Block<D> {
    fn new(name: &str, low: [f64; D], high: [f64; D]) -> Self {
        Self {
            name: name.into(),
            low,
            high,
        }
    }

    fn error(&self, problem: &str) -> Error {
        let Self { name, low, high } = self;
        Error::Invalid(format!("{name:?}, from {low:?} to {high:?}, {problem}"))
    }
}

impl<const D: usize> Grid<D> {
    /// A box between two corners, filled with the region `background`.
    pub fn new(background: &str, low: [f64; D], high: [f64; D]) -> Self {
        const { assert!(D == 2 || D == 3, "a grid has 2 or 3 dimensions") };
        Self {
            blocks: vec![Block::new(background, low, high)],
            sections: Vec::new(),
            sides: Default::default(),
            other_sides: None,
            axes: Default::default(),
            size: f64::INFINITY,
            growth: 1.5,
            shape: if D == 2 {
                Shape::Quadrilateral
            } else {
                Shape::Hexahedron
            },
        }
    }

    /// Puts a box in a region, over whatever was there. Several may share a name.
    /// What lies outside the grid is cut off, so a symmetric part can be given whole.
    pub fn block(mut self, region: &str, low: [f64; D], high: [f64; D]) -> Self {
        self.blocks.push(Block::new(region, low, high));
        self
    }

    /// Adds a rectangle (in 2-D a line) to a surface. Its corners agree along one axis, and its
    /// normal points up that axis. The normal of a line is to its right.
    pub fn section(mut self, surface: &str, low: [f64; D], high: [f64; D]) -> Self {
        self.sections.push(Block::new(surface, low, high));
        self
    }

    /// Names one side, whose normal points outwards. Several may share a name.
    pub fn side(mut self, side: Side, surface: &str) -> Self {
        self.sides[side as usize] = Some(surface.into());
        self
    }

    /// Names all sides that [`side`](Self::side) does not.
    pub fn sides(mut self, surface: &str) -> Self {
        self.other_sides = Some(surface.into());
        self
    }

    /// The largest distance between grid lines. By default there is no limit.
    pub fn size(mut self, largest: f64) -> Self {
        self.size = largest;
        self
    }

    /// Asks for cells of at most `size` on both sides of the coordinate `at`, growing from there.
    pub fn refine(self, axis: Axis, at: f64, size: f64) -> Self {
        self.refine_between(axis, at, at, size)
    }

    /// Asks for cells of at most `size` between two coordinates, growing outside them.
    pub fn refine_between(mut self, axis: Axis, from: f64, to: f64, size: f64) -> Self {
        self.axes[axis as usize].zones.push(Zone { from, to, size });
        self
    }

    /// The ratio of neighbouring cell sizes away from a refinement; above 1, by default 1.5.
    pub fn growth(mut self, ratio: f64) -> Self {
        self.growth = ratio;
        self
    }

    /// Gives the grid lines of one axis, in place of any sizes. The faces of blocks and sections
    /// are still added.
    pub fn lines(mut self, axis: Axis, coordinates: &[f64]) -> Self {
        self.axes[axis as usize].lines = Some(coordinates.to_vec());
        self
    }

    /// Divides each axis evenly, in place of any sizes. The faces of blocks and sections are
    /// still added.
    pub fn divisions(mut self, counts: [usize; D]) -> Self {
        for (axis, count) in self.axes.iter_mut().zip(counts) {
            axis.divisions = Some(count);
        }
        self
    }

    /// The shape of the cells; by default hexahedra or quadrilaterals. A box makes six tetrahedra
    /// (Kuhn's, without obtuse angles), two prisms along z, or two triangles.
    pub fn shape(mut self, shape: Shape) -> Self {
        self.shape = shape;
        self
    }

    /// Makes the mesh. One of more than [`MAX_CELLS`] cells is refused before it is allocated.
    pub fn build(&self) -> Result<Mesh, Error> {
        self.check()?;
        let mut plans = Vec::new();
        for (axis, spacing) in self.axes[..D].iter().enumerate() {
            let boxes = self.blocks.iter().chain(&self.sections);
            let stops = boxes.flat_map(|b| [b.low[axis], b.high[axis]]).collect();
            let range = [self.blocks[0].low[axis], self.blocks[0].high[axis]];
            plans.push(spacing.plan(range, stops, self.size, self.growth)?);
        }
        let boxes: f64 = plans.iter().map(|plan| plan.cell_count()).product();
        Error::check_size(
            "cells",
            boxes * cells::pieces(self.shape).len() as f64,
            MAX_CELLS,
        )?;
        let lines = [0, 1, 2].map(|axis| plans.get(axis).map_or(vec![0.0], |plan| plan.lines()));
        cells::Lattice {
            lines,
            shape: self.shape,
        }
        .mesh(self)
    }

    fn check(&self) -> Result<(), Error> {
        let domain = &self.blocks[0];
        if !(0..D)
            .all(|k| domain.low[k] < domain.high[k] && (domain.high[k] - domain.low[k]).is_finite())
        {
            return Err(domain.error("must be finite, with its lower corner first"));
        }
        for block in self.blocks.iter().chain(&self.sections) {
            if !(0..D).all(|k| block.low[k] <= block.high[k]) {
                return Err(block.error("must have its lower corner first"));
            }
        }
        let uses_z = self.axes[2] != Spacing::default() || self.sides[4..] != [None, None];
        let problem = if self.shape.dimension() != D {
            format!("a {D}-D grid cannot have cells of the shape {}", self.shape)
        } else if D == 2 && uses_z {
            "a 2-D grid has no z axis".into()
        } else if self.size.is_nan() || self.size <= 0.0 {
            format!("the cell size must be positive, not {}", self.size)
        } else if !(self.growth > 1.0 && self.growth.is_finite()) {
            format!("the growth must be above 1, not {}", self.growth)
        } else {
            return Ok(());
        };
        Err(Error::Invalid(problem))
    }
}

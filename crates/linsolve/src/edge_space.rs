//! The geometry behind edge unknowns.

use crate::Error;

/// Which mesh edge each unknown belongs to: what an auxiliary-space preconditioner needs.
///
/// An edge's unknown is the line integral of the field from its first point to its second.
#[derive(Debug, Clone, PartialEq)]
pub struct EdgeSpace {
    points: Vec<[f64; 3]>,
    edges: Vec<Option<[u32; 2]>>,
}

impl EdgeSpace {
    /// `edges` has, for each unknown outside the border, its lowest-order edge as indices (from,
    /// to) into `points`, or `None` for an unknown of another kind.
    pub fn new(points: Vec<[f64; 3]>, edges: Vec<Option<[u32; 2]>>) -> Result<Self, Error> {
        if let Some(row) = points
            .iter()
            .position(|point| !point.iter().all(|x| x.is_finite()))
        {
            return Err(Error::NotFinite {
                what: "the list of points",
                row,
            });
        }
        for (unknown, edge) in edges.iter().enumerate() {
            if let &Some([from, to]) = edge
                && (from == to || from.max(to) as usize >= points.len())
            {
                return Err(Error::Invalid(format!(
                    "the edge ({from}, {to}) of unknown {unknown} must join two of the {} points",
                    points.len()
                )));
            }
        }
        Ok(Self { points, edges })
    }

    /// The coordinates of the points.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The edge of each unknown.
    pub fn edges(&self) -> &[Option<[u32; 2]>] {
        &self.edges
    }
}

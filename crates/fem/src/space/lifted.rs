//! Fields that spread over many cells and share one unknown: cuts and sources.

use hysteresis::Vector3;

use crate::lists::Lists;
use crate::model::FieldShape;

/// A vector field given by its Whitney edge values, plus a formula.
#[derive(Clone, Default)]
pub(crate) struct Spread {
    /// One value for each edge of the mesh, or none at all.
    pub edges: Vec<f64>,
    pub formula: Option<FieldShape>,
}

impl Spread {
    pub(crate) fn on_edges(edges: Vec<f64>) -> Self {
        Self {
            edges,
            formula: None,
        }
    }

    pub(crate) fn formula_at(&self, position: &Vector3) -> Vector3 {
        self.formula
            .as_ref()
            .map_or_else(Vector3::zeros, |shape| shape((*position).into()).into())
    }
}

#[derive(Default)]
pub(crate) struct Lifted {
    /// Cuts, whose curl is an eddy current: for each edge, the unknowns and their values there.
    pub(super) cuts: Option<Lists<(u32, f64)>>,
    /// Sources, whose curl is impressed, with their unknowns.
    pub(super) sources: Vec<(usize, Spread)>,
}

impl Lifted {
    /// `cuts` holds an edge, an unknown and a value for each edge that a cut touches.
    pub(crate) fn new(
        edges: usize,
        cuts: &[(usize, u32, f64)],
        sources: Vec<(usize, Spread)>,
    ) -> Self {
        let by_edge = || {
            Lists::grouped(
                edges,
                cuts.iter()
                    .map(|&(edge, unknown, value)| (edge, (unknown, value))),
            )
        };
        Self {
            cuts: (!cuts.is_empty()).then(by_edge),
            sources,
        }
    }
}

//! The mesh as the equations see it: its topology, its boundaries and its volume measure.

mod conditions;
mod entities;
mod locate;
mod order;

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use hysteresis::Vector3;
use mesh::{Mesh, Topology};

pub(crate) use conditions::Mirror;
pub(crate) use entities::Entities;

use crate::element::{CellMap, CellPoint};
use crate::error::{Error, Result};
use crate::lists::Lists;
use crate::model::{Boundary, Geometry, Model};

/// A side is a face of a 3-D mesh or an edge of a 2-D one.
pub(crate) struct Domain {
    pub mesh: Arc<Mesh>,
    pub topology: Topology,
    pub geometry: Geometry,
    /// How many images of the mesh make the device.
    pub copies: f64,
    pub sectors: f64,
    /// All cells, ordered so that neighbours in the list are mostly neighbours in space.
    pub cells: Vec<u32>,
    pub mirrors: Vec<Mirror>,
    conditions: Vec<Option<Boundary>>,
    side_cells: Lists,
    locator: OnceLock<locate::Locator>,
}

impl Domain {
    pub(crate) fn new(model: &Model) -> Result<Self> {
        let mesh = model.mesh.clone();
        let (topology, cells) = rayon::join(|| Topology::new(&mesh), || order::by_bisection(&mesh));
        let mut domain = Self {
            mesh,
            topology: topology?,
            geometry: model.geometry,
            copies: model.sectors as f64 * 2f64.powi(model.mirrors.len() as i32),
            sectors: model.sectors as f64,
            cells,
            mirrors: Vec::new(),
            conditions: Vec::new(),
            side_cells: Lists::default(),
            locator: OnceLock::new(),
        };
        let incidences = (0..domain.mesh.cell_count()).flat_map(|cell| {
            domain
                .cell_sides(cell)
                .iter()
                .map(move |&side| (side as usize, cell as u32))
        });
        domain.side_cells = Lists::grouped(domain.side_count(), incidences);
        domain.impose(model)?;
        Ok(domain)
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.geometry != Geometry::Solid
    }

    pub(crate) fn map(&self, cell: usize) -> CellMap {
        CellMap::new(&self.mesh, cell)
    }

    pub(crate) fn region_of(&self, cell: usize) -> usize {
        self.mesh.cell(cell).region()
    }

    pub(crate) fn cells_where(&self, keep: impl Fn(usize) -> bool) -> Vec<u32> {
        self.cells
            .iter()
            .copied()
            .filter(|&cell| keep(cell as usize))
            .collect()
    }

    pub(crate) fn cells_of(&self, region: usize) -> Vec<u32> {
        self.cells_where(|cell| self.region_of(cell) == region)
    }

    /// The length that a point of a 2-D mesh stands for; 1 in 3-D.
    pub(crate) fn sweep(&self, position: &Vector3) -> f64 {
        match self.geometry {
            Geometry::Solid => 1.0,
            Geometry::Planar { depth } => depth,
            Geometry::Axisymmetric => TAU * position.x,
        }
    }

    /// The direction of positive current in a 2-D mesh.
    pub(crate) fn forward(&self) -> Vector3 {
        if self.geometry == Geometry::Axisymmetric {
            -Vector3::z()
        } else {
            Vector3::z()
        }
    }

    /// The cell's quadrature points, each with the volume of the whole device that it stands for.
    pub(crate) fn points(
        &self,
        cell: usize,
        accuracy: Accuracy,
    ) -> impl Iterator<Item = (CellPoint, f64)> {
        let map = self.map(cell);
        let lower = accuracy.derivatives_only && self.geometry != Geometry::Axisymmetric;
        map.rule(accuracy.order, lower)
            .iter()
            .map(move |(xi, weight)| {
                let point = map.at(xi);
                let volume = weight * point.stretch * self.sweep(&point.position) * self.copies;
                (point, volume)
            })
    }

    /// Quadrature on a side of a cell, with the vector area that follows the order of `corners`.
    pub(crate) fn side_points(
        &self,
        cell: usize,
        corners: &[u32],
        order: usize,
    ) -> Vec<(CellPoint, Vector3)> {
        let own = self.mesh.cell(cell).corners();
        let local: Vec<usize> = corners
            .iter()
            .filter_map(|node| own.iter().position(|n| n == node))
            .collect();
        let mut points = self.map(cell).side_points(&local, 2 * order);
        for (point, area) in &mut points {
            *area *= self.sweep(&point.position);
        }
        points
    }

    pub(crate) fn side_count(&self) -> usize {
        if self.is_flat() {
            self.topology.edges().len()
        } else {
            self.topology.face_count()
        }
    }

    pub(crate) fn cell_sides(&self, cell: usize) -> &[u32] {
        if self.is_flat() {
            self.topology.cell_edges(cell)
        } else {
            self.topology.cell_faces(cell)
        }
    }

    pub(crate) fn side_corners(&self, side: usize) -> &[u32] {
        if self.is_flat() {
            &self.topology.edges()[side]
        } else {
            self.topology.face_corners(side)
        }
    }

    pub(crate) fn side_cells(&self, side: usize) -> &[u32] {
        self.side_cells.get(side)
    }

    /// The sides of a named surface, each with its corners as the surface orders them.
    pub(crate) fn surface_sides(&self, name: &str) -> Result<Vec<(usize, &[u32])>> {
        let mut sides = Vec::new();
        for corners in self.mesh.surface(name)?.facets() {
            let side = match *corners {
                [a, b] => self.topology.find_edge(a, b),
                _ => self.topology.find_face(corners),
            };
            let stray =
                "has a facet that is no side of any cell; embed it in the volume before meshing";
            sides.push((
                side.ok_or_else(|| Error::on_surface(name, stray))? as usize,
                corners,
            ));
        }
        Ok(sides)
    }

    pub(crate) fn condition(&self, side: usize) -> Option<Boundary> {
        self.conditions[side]
    }

    pub(crate) fn sides_with(&self, condition: Boundary) -> impl Iterator<Item = usize> {
        (0..self.side_count()).filter(move |&side| self.conditions[side] == Some(condition))
    }

    pub(crate) fn node(&self, node: u32) -> Vector3 {
        self.mesh.points()[node as usize].into()
    }
}

/// What a quadrature rule must integrate: products of two functions of this order.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    pub order: usize,
    /// Both are curls or gradients, which are of one degree less.
    pub derivatives_only: bool,
}

impl Accuracy {
    pub(crate) fn full(order: usize) -> Self {
        Self {
            order,
            derivatives_only: false,
        }
    }
}

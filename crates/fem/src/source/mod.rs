//! Coils, conductors and impressed fields, laid onto the mesh.
//!
//! In 3-D a coil's current density is held as the curl of Whitney edge values. It is then
//! divergence-free to rounding, and serves both formulations.

mod meshed;
mod potential;
mod racetrack;
mod sides;

use hysteresis::Vector3;

pub(crate) use potential::smooth;

use crate::cochain::Peeling;
use crate::domain::{Accuracy, Domain, Entities};
use crate::element::CellPoint;
use crate::error::{Error, Result};
use crate::model::{Boundary, Coil, Drive, ImpressedField, Medium, Model, Path};
use crate::space::{Spread, edge_field};
use potential::Potential;

/// Where energy enters the field.
pub(crate) struct Port {
    pub name: String,
    pub drive: Drive,
    /// In series with what the field accounts for, in Ω.
    pub resistance: f64,
    /// Per ampere, or for a solid conductor the electric field per volt.
    pub distribution: Distribution,
    /// The direct-current conductance in S of a solid conductor with eddy currents.
    pub conductance: Option<f64>,
    /// The cells in which a coil's current flows.
    pub cells: Vec<u32>,
}

pub(crate) enum Distribution {
    /// The curl of this field.
    Curl(Spread),
    /// Out of the plane, with this magnitude in each region.
    Uniform(Vec<f64>),
    /// Out of the plane in one region, with this line integral along its sweep.
    Swept { region: usize, integral: f64 },
    /// Curl-free within one region.
    Harmonic {
        region: usize,
        potential: Box<Potential>,
    },
}

impl Distribution {
    /// The value at a point. Of an impressed formula no curl is known, and none is given.
    pub(crate) fn at(&self, domain: &Domain, cell: usize, point: &CellPoint) -> Vector3 {
        let here = domain.region_of(cell);
        match self {
            Self::Curl(field) => edge_field(domain, cell, point, &field.edges).curl,
            Self::Uniform(by_region) => domain.forward() * by_region[here],
            Self::Swept { region, integral } if *region == here => {
                domain.forward() * (integral / domain.sweep(&point.position))
            }
            Self::Harmonic { region, potential } if *region == here => {
                potential.at(domain, cell, point)
            }
            _ => Vector3::zeros(),
        }
    }

    /// ∫ |value|² over the whole device.
    fn squared_integral(&self, domain: &Domain, cells: &[u32], order: usize) -> f64 {
        let of_cell = |cell: usize| -> f64 {
            domain
                .points(cell, Accuracy::full(order))
                .map(|(point, volume)| volume * self.at(domain, cell, &point).norm_squared())
                .sum()
        };
        cells.iter().map(|&cell| of_cell(cell as usize)).sum()
    }
}

/// What all sources of a model share while they are laid.
struct Layer<'a> {
    model: &'a Model,
    domain: &'a Domain,
    media: &'a [Medium],
    /// The boundaries that no current may cross, where source fields have no tangential part.
    closed: Entities,
    peeling: Option<Peeling<'a>>,
}

/// The coils in the model's order, then the impressed fields.
pub(crate) fn ports(model: &Model, domain: &Domain, media: &[Medium]) -> Result<Vec<Port>> {
    let closed = Entities::of_sides(
        domain,
        domain
            .sides_with(Boundary::FluxNormal)
            .chain(domain.sides_with(Boundary::Absorbing)),
    );
    let mut layer = Layer {
        model,
        domain,
        media,
        closed,
        peeling: None,
    };
    let mut ports = model
        .coils
        .iter()
        .map(|(name, coil)| layer.coil(name, coil))
        .collect::<Result<Vec<_>>>()?;
    for field in &model.impressed {
        ports.push(layer.impressed(field)?);
    }
    Ok(ports)
}

impl Layer<'_> {
    fn coil(&mut self, name: &str, coil: &Coil) -> Result<Port> {
        let domain = self.domain;
        let mut cells = Vec::new();
        for region in coil.winding.regions() {
            cells.extend(domain.cells_of(domain.mesh.region(region)?));
        }
        let mut port = Port {
            name: name.to_owned(),
            drive: coil.drive.clone(),
            resistance: coil.resistance,
            distribution: Distribution::Uniform(Vec::new()),
            conductance: None,
            cells,
        };
        match (&coil.winding.0, coil.turns) {
            (Path::Racetrack(shape), turns) => {
                self.lay_racetrack(&mut port, shape, turns.unwrap_or(1.0))?
            }
            (Path::Region(_, sense), Some(turns)) => self.lay_stranded(&mut port, *sense, turns)?,
            (Path::Region(region, sense), None) => {
                self.lay_solid(&mut port, domain.mesh.region(region)?, *sense)?
            }
            (Path::Sides(sides), Some(turns)) => self.lay_sides(&mut port, sides, turns)?,
            (Path::Sides(sides), None) => self.lay_solid_side(&mut port, &sides[0])?,
        }
        Ok(port)
    }

    fn impressed(&self, field: &ImpressedField) -> Result<Port> {
        let domain = self.domain;
        if let Some(direction) = field.uniform {
            let along = crate::check::direction("the applied field", direction)?;
            let grazes = |side: usize| {
                let points = domain.side_points(
                    domain.side_cells(side)[0] as usize,
                    domain.side_corners(side),
                    1,
                );
                points
                    .iter()
                    .any(|(_, area)| area.cross(&along).norm() > 1e-6 * area.norm())
            };
            let out_of_plane = along.z != 0.0 || (domain.forward().z < 0.0 && along.x != 0.0);
            if domain.is_flat() && out_of_plane {
                return Err(Error::in_source(
                    &field.name,
                    "must lie in the plane of a planar model, or along the axis of an axisymmetric one",
                ));
            }
            if !domain.sides_with(Boundary::FluxNormal).any(grazes) {
                let fault = "cannot enter, as it is tangential to no flux-normal boundary; leave the far boundary without a condition";
                return Err(Error::in_source(&field.name, fault));
            }
        }
        Ok(Port {
            name: field.name.clone(),
            drive: Drive::Current(field.amplitude.clone()),
            resistance: 0.0,
            distribution: Distribution::Curl(Spread {
                edges: Vec::new(),
                formula: Some(field.shape.clone()),
            }),
            conductance: None,
            cells: Vec::new(),
        })
    }

    /// Whether current may cross a face of a coil: within it, or at a terminal.
    fn is_open(&self, coil: &Entities, face: usize) -> bool {
        match *self.domain.side_cells(face) {
            [a, b] => coil.cells[a as usize] && coil.cells[b as usize],
            _ => self.domain.condition(face) == Some(Boundary::FluxParallel),
        }
    }

    /// Edge values whose curl carries these currents through the faces.
    fn field_of_currents(&mut self, name: &str, currents: &[f64]) -> Result<Vec<f64>> {
        let peeling = match &mut self.peeling {
            Some(peeling) => peeling,
            empty => empty.insert(Peeling::new(
                self.domain,
                &Entities::of_cells(self.domain, &self.domain.cells),
                &self.closed,
            )?),
        };
        let fault = "has no way back for its current, as flux-normal or absorbing boundaries enclose it; make a boundary between its ends flux-parallel";
        peeling
            .with_curl(currents)
            .ok_or_else(|| Error::in_source(name, fault))
    }
}

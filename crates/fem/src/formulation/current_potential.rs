//! The T,Φ-Φ formulation: curl (curl T / σ) + ∂B/∂t = 0 and div B = 0, with
//! H = T + grad Φ + Σ i t₀ + the fields of the cuts (Bíró, Koczka and Preis, equation 23).
//!
//! Gradients in T would repeat Φ, so T vanishes on a tree of edges.

use std::collections::HashSet;

use hysteresis::Kind;

use super::{Equations, Gauge, Setting, significant};
use crate::assembly::{Assembler, Part};
use crate::check;
use crate::cochain::{MOST_SEEDS, Peeling, circulation, joining_tree};
use crate::domain::{Accuracy, Entities};
use crate::error::{Error, Result};
use crate::model::{Boundary, Formulation};
use crate::network::Network;
use crate::source::{Distribution, smooth};
use crate::space::{Lifted, Space};

/// The cuts' unknowns, which follow those of the space.
struct Cuts {
    /// Edge, unknown and value.
    entries: Vec<(usize, u32, f64)>,
    count: usize,
    /// So many come first that carry no current: they join separate flux-normal boundaries.
    currentless: usize,
}

fn non_zero(values: impl Iterator<Item = f64>) -> Vec<(usize, f64)> {
    values
        .enumerate()
        .filter(|&(_, value)| value != 0.0)
        .collect()
}

impl Setting<'_> {
    pub(super) fn current_potential(self) -> Result<Equations> {
        let domain = self.domain;
        let fixed = Entities::of_sides(domain, domain.sides_with(Boundary::FluxNormal));
        let all = Entities::of_cells(domain, &domain.cells);
        let insulating = domain.cells_where(|cell| !self.conducts(domain.region_of(cell)));
        let air = Entities::of_cells(domain, &insulating);
        let conducting = self.gauged_conductors(&all, &air, &fixed);
        let mut space = Space::new(
            domain,
            self.model.order,
            &conducting,
            &all.grounded(domain, &fixed),
        );
        let cuts = self.cuts(&air, &fixed, space.count)?;
        // A coil's voltage is a small difference between the rates of its source field and of T and
        // Φ, so all must come from one rule.
        let network = Network::new(
            space.count + cuts.count,
            self.ports,
            &self.model.circuit,
            true,
        )?;

        let sources = self
            .ports
            .iter()
            .zip(&network.branches)
            .filter_map(|(port, branch)| match &port.distribution {
                Distribution::Curl(field) => Some((branch.current, field.clone())),
                _ => None,
            });
        let (currents, fields): (Vec<_>, Vec<_>) = sources.unzip();
        let fields = smooth(domain, &fixed, &self.typical_permeabilities()?, fields)?;
        space.lifted = Lifted::new(
            domain.topology.edges().len(),
            &cuts.entries,
            currents.into_iter().zip(fields).collect(),
        );

        let assembler = Assembler {
            domain,
            space: &space,
            size: network.extent(),
        };
        let mut terms = self.linear_flux_terms(&assembler)?;
        let resistivities = self.isotropic(|region| {
            self.conducts(region)
                .then(|| 1.0 / self.media[region].conductivity)
        });
        terms.conduction = assembler.by_region(Part::Curl, &resistivities);
        for (port, branch) in self.ports.iter().zip(&network.branches) {
            let Some(voltage) = branch.inner_voltage else {
                continue;
            };
            // The current that each function sends along the conductor.
            let field = |cell, point: &_| port.distribution.at(domain, cell, point);
            let currents = assembler.vector(
                &port.cells,
                Part::Curl,
                Accuracy::full(self.model.order),
                field,
            );
            for (row, current) in significant(&port.name, currents)? {
                terms
                    .couplings
                    .extend([(row, voltage, -current), (voltage, row, current)]);
            }
        }
        let (flux_split, conserved_rows) = match insulating.len() < domain.cells.len() {
            true => (0, space.edge_count..space.count + cuts.currentless),
            false => (network.first, 0..0),
        };
        Ok(Equations {
            gauge: Gauge::default(),
            space,
            network,
            terms,
            flux_split,
            conserved_rows,
        })
    }

    /// Where T has unknowns: inside the conductors, but not on a tree that grows from their surfaces.
    fn gauged_conductors(self, all: &Entities, air: &Entities, fixed: &Entities) -> Entities {
        let mut inside = all.clone().without(air).without(fixed);
        let outside = all.clone().without(&inside);
        let tree = joining_tree(self.domain, all, &outside);
        inside
            .edges
            .iter_mut()
            .zip(tree)
            .for_each(|(inside, in_tree)| *inside &= !in_tree);
        inside
    }

    /// The gradients that let separate flux-normal boundaries differ in potential.
    fn boundary_gradients(self, fixed: &Entities) -> Result<Vec<Vec<(usize, f64)>>> {
        let domain = self.domain;
        let (mut walls, mut pieces) = (
            domain.joined_nodes(|edge| fixed.edges[edge]),
            domain.joined_nodes(|_| true),
        );
        let wall_of: Vec<usize> = (0..fixed.nodes.len())
            .map(|node| walls.root(node))
            .collect();
        // The first wall of each piece of the mesh is its ground.
        let mut grounded = HashSet::new();
        let floating: Vec<usize> = (0..wall_of.len())
            .filter(|&node| {
                fixed.nodes[node] && wall_of[node] == node && !grounded.insert(pieces.root(node))
            })
            .collect();
        check::at_most(
            "separate flux-normal boundaries",
            floating.len(),
            MOST_SEEDS,
        )?;
        let gradient = |wall: usize| {
            let on_wall = |node: u32| f64::from(wall_of[node as usize] == wall);
            non_zero(
                domain
                    .topology
                    .edges()
                    .iter()
                    .map(|&[from, to]| on_wall(to) - on_wall(from)),
            )
        };
        Ok(floating.into_iter().map(gradient).collect())
    }

    /// The fields in air that have no curl there and yet are no gradients.
    fn cuts(self, air: &Entities, fixed: &Entities, first: usize) -> Result<Cuts> {
        let domain = self.domain;
        let mut cuts: Vec<_> = self
            .boundary_gradients(fixed)?
            .into_iter()
            .map(|gradient| (false, gradient))
            .collect();
        for edges in Peeling::on_tree(domain, air, fixed, &joining_tree(domain, air, fixed))?.cuts()
        {
            let carries_current =
                (0..domain.side_count()).any(|face| circulation(domain, face, &edges).abs() > 1e-6);
            cuts.push((carries_current, non_zero(edges.into_iter())));
        }
        cuts.sort_by_key(|cut| cut.0);
        let entries = cuts.iter().zip(first as u32..).flat_map(|(cut, unknown)| {
            cut.1
                .iter()
                .map(move |&(edge, value)| (edge, unknown, value))
        });
        Ok(Cuts {
            entries: entries.collect(),
            count: cuts.len(),
            currentless: cuts.iter().filter(|cut| !cut.0).count(),
        })
    }

    /// For each region, a permeability in H/m that it has below saturation.
    fn typical_permeabilities(self) -> Result<Vec<f64>> {
        let typical = |region: usize| {
            let law = &self.media[region].law;
            if law.kind() == Kind::Linear {
                return Ok(self.at_rest(region, Formulation::TPhi)?.slope.trace() / 3.0);
            }
            let secant = |h: f64| {
                law.probe(Formulation::TPhi, None, [h, 0.0, 0.0].into())
                    .map(|point| point.output.x / h)
            };
            [1.0, 10.0, 1e2, 1e3]
                .into_iter()
                .try_fold(hysteresis::MU0, |most, h| {
                    Ok::<_, Error>(most.max(secant(h)?))
                })
        };
        (0..self.media.len()).map(typical).collect()
    }
}

//! The T,Φ-Φ formulation: curl (curl T / σ) + ∂B/∂t = 0 and div B = 0, with
//! H = T + grad Φ + Σ i t₀ + the fields of the cuts (Bíró, Koczka and Preis, equation 23).
//!
//! Gradients in T would repeat Φ, so T vanishes on a tree of edges.

use hysteresis::Kind;

use super::{Equations, Gauge, Setting, significant};
use crate::assembly::{Assembler, Part};
use crate::cochain::{Peeling, circulation, spanning_tree};
use crate::domain::{Accuracy, Entities};
use crate::error::{Error, Result};
use crate::model::{Boundary, Formulation};
use crate::network::Network;
use crate::partition::Partition;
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
        let network = Network::new(space.count + cuts.count, self.ports, &self.model.circuit)?;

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
        let (edges, tree) = (
            self.domain.topology.edges(),
            spanning_tree(self.domain, all, &outside),
        );
        let ground = all.nodes.len();
        let mut parts = Partition::new(ground + 1);
        for node in (0..ground).filter(|&node| fixed.nodes[node]) {
            parts.join(ground, node);
        }
        for edge in (0..edges.len()).filter(|&edge| outside.edges[edge] || tree[edge]) {
            parts.join(edges[edge][0] as usize, edges[edge][1] as usize);
            inside.edges[edge] = false;
        }
        // One more edge joins the wall of each cavity to the rest.
        for (inside, &[a, b]) in inside.edges.iter_mut().zip(edges) {
            *inside &= !parts.join(a as usize, b as usize);
        }
        inside
    }

    /// The fields in air that have no curl there and yet are no gradients.
    fn cuts(self, air: &Entities, fixed: &Entities, first: usize) -> Result<Cuts> {
        let domain = self.domain;
        let mut cuts: Vec<(bool, Vec<(usize, f64)>)> = Vec::new();
        for edges in Peeling::new(domain, air, fixed)?.cuts() {
            let carries_current =
                (0..domain.side_count()).any(|face| circulation(domain, face, &edges).abs() > 1e-6);
            cuts.push((
                carries_current,
                edges
                    .into_iter()
                    .enumerate()
                    .filter(|&(_, value)| value != 0.0)
                    .collect(),
            ));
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

//! The A formulation: curl H(curl A) + σ ∂A/∂t + ε ∂²A/∂t² = J.
//!
//! Without displacement currents it is left ungauged. Gradients in air are then a null space that
//! no source excites, which the linear solvers accept.

use hysteresis::{Kind, MU0, Matrix3, Vector3};

use super::{Equations, Gauge, Setting, Terms, significant};
use crate::assembly::{Assembler, Measure, Operator, Part};
use crate::cochain::spanning_tree;
use crate::domain::{Accuracy, Entities};
use crate::error::{Error, Result};
use crate::model::{Boundary, Formulation};
use crate::network::Network;
use crate::source::{Distribution, Port};
use crate::space::{Space, edge_field};

const LIGHT_SPEED: f64 = 299_792_458.0;
const EPSILON0: f64 = 1.0 / (MU0 * LIGHT_SPEED * LIGHT_SPEED);

impl Setting<'_> {
    pub(super) fn vector_potential(self) -> Result<Equations> {
        let (space, gauge) = self.vector_space()?;
        let network = Network::new(space.count, self.ports, &self.model.circuit, false)?;
        let assembler = Assembler {
            domain: self.domain,
            space: &space,
            size: network.extent(),
        };
        let mut terms = self.linear_flux_terms(&assembler)?;
        let conductivities = self.isotropic(|region| {
            self.conducts(region)
                .then_some(self.media[region].conductivity)
        });
        terms.conduction = assembler.by_region(Part::Value, &conductivities);
        terms.sheets = assembler.by_region(
            Part::Curl,
            &self
                .media
                .iter()
                .map(|medium| medium.sheet_damping)
                .collect::<Vec<_>>(),
        );
        if self.model.displacement_currents {
            terms.inertia = assembler.by_region(
                Part::Value,
                &self.isotropic(|region| Some(EPSILON0 * self.media[region].permittivity)),
            );
            terms.absorption = self.absorption(&assembler)?;
        }
        self.couple_ports(&assembler, &network, &mut terms)?;
        Ok(Equations {
            flux_split: space.count,
            conserved_rows: 0..0,
            gauge,
            space,
            network,
            terms,
        })
    }

    fn vector_space(self) -> Result<(Space, Gauge)> {
        let (domain, order) = (self.domain, self.model.order);
        let mut fixed = Entities::of_sides(domain, domain.sides_with(Boundary::FluxParallel));
        fixed
            .nodes
            .iter_mut()
            .zip(domain.axis_nodes()?)
            .for_each(|(fixed, on_axis)| *fixed |= on_axis);
        let all = Entities::of_cells(domain, &domain.cells);
        let mut free = all.clone().without(&fixed);
        if domain.is_flat() {
            return Ok((
                Space::new(domain, order, &Entities::none(domain), &free),
                Gauge::default(),
            ));
        }
        if self.model.displacement_currents {
            // Tree-cotree splitting: the gradients get unknowns of their own, on which the curl
            // term is exactly zero, so that it cannot drown their far smaller terms.
            let tree = spanning_tree(domain, &all, &fixed);
            free.edges
                .iter_mut()
                .zip(tree)
                .for_each(|(free, in_tree)| *free &= !in_tree);
            return Ok((
                Space::new(domain, order, &free, &all.grounded(domain, &fixed)),
                Gauge::default(),
            ));
        }
        // Whitney functions hold the gradients of the corner functions already.
        let conductors = Entities::of_cells(
            domain,
            &domain.cells_where(|cell| self.conducts(domain.region_of(cell))),
        );
        let mut bubbles = conductors.clone().without(&fixed);
        bubbles.nodes.fill(false);
        let space = Space::new(domain, order, &free, &bubbles);
        let gauge = Gauge::new(domain, &space, &free.without(&conductors));
        Ok((space, gauge))
    }

    /// ∮ (n × u)·(n × v) / η, with the wave impedance η of the medium inside.
    fn absorption(self, assembler: &Assembler) -> Result<Operator> {
        let domain = self.domain;
        let absorbing = |cell: usize| {
            domain
                .cell_sides(cell)
                .iter()
                .filter(|&&side| domain.condition(side as usize) == Some(Boundary::Absorbing))
        };
        let cells = domain.cells_where(|cell| absorbing(cell).next().is_some());
        let mut admittances = vec![0.0; self.media.len()];
        for region in cells.iter().map(|&cell| domain.region_of(cell as usize)) {
            if self.media[region].law.kind() != Kind::Linear {
                let what = format!(
                    "the nonlinear region \"{}\" touches an absorbing boundary",
                    domain.mesh.region_names()[region]
                );
                return Err(Error::unsupported(what, "put a linear region between them"));
            }
            let reluctivity = self.at_rest(region, Formulation::A)?.slope.trace() / 3.0;
            admittances[region] = (EPSILON0 * self.media[region].permittivity * reluctivity).sqrt();
        }
        let measure = |cell: usize| -> Measure {
            let admittance = admittances[domain.region_of(cell)] * domain.copies;
            let points = absorbing(cell).flat_map(|&side| {
                domain.side_points(cell, domain.side_corners(side as usize), self.model.order)
            });
            let tangential = |area: Vector3| {
                Matrix3::identity() * area.norm() - area * area.transpose() / area.norm()
            };
            points
                .map(|(point, area)| (point, tangential(area) * admittance))
                .collect()
        };
        Ok(assembler.matrix(&cells, Part::Value, measure))
    }

    /// ∫ J·v for a port's current density per ampere, or for a solid conductor per volt.
    fn load(self, assembler: &Assembler, port: &Port) -> Vec<f64> {
        let (domain, order) = (self.domain, self.model.order);
        if let Distribution::Curl(field) = &port.distribution {
            // Tested with curls, the load is zero on gradients whatever the quadrature.
            let touched = |&edge: &u32| field.edges[edge as usize] != 0.0;
            let cells = domain.cells_where(|cell| {
                field.formula.is_some() || domain.topology.cell_edges(cell).iter().any(touched)
            });
            let accuracy = Accuracy {
                order,
                derivatives_only: field.formula.is_none(),
            };
            return assembler.vector(&cells, Part::Curl, accuracy, |cell, point| {
                edge_field(domain, cell, point, &field.edges).value
                    + field.formula_at(&point.position)
            });
        }
        assembler.vector(
            &port.cells,
            Part::Value,
            Accuracy::full(order),
            |cell, point| {
                let conductivity = port
                    .conductance
                    .map_or(1.0, |_| self.media[domain.region_of(cell)].conductivity);
                port.distribution.at(domain, cell, point) * conductivity
            },
        )
    }

    fn couple_ports(
        self,
        assembler: &Assembler,
        network: &Network,
        terms: &mut Terms,
    ) -> Result<()> {
        let mut linkage = Vec::new();
        for (port, branch) in self.ports.iter().zip(&network.branches) {
            let (index, sign) = branch
                .inner_voltage
                .map_or((branch.current, 1.0), |voltage| (voltage, -1.0));
            for (row, load) in significant(&port.name, self.load(assembler, port))? {
                terms.couplings.push((row, index, -load));
                linkage.push((index, row, sign * load));
            }
            terms.couplings.extend(
                port.conductance
                    .map(|conductance| (index, index, conductance)),
            );
        }
        terms.linkage = Operator::from_triplets(assembler.size, linkage);
        Ok(())
    }
}

//! The functions of a space within one cell.

use hysteresis::Vector3;

use super::{ABSENT, Space};
use crate::domain::Domain;
use crate::element::{CellPoint, Field, Scalar};
use crate::model::Geometry;

/// The field that Whitney edge values make at a point of a cell.
pub(crate) fn edge_field(domain: &Domain, cell: usize, point: &CellPoint, values: &[f64]) -> Field {
    let (mut sum, mut edges) = (Field::default(), domain.topology.cell_edges(cell).iter());
    if !values.is_empty() {
        point
            .coordinates
            .edge_functions(1, domain.mesh.cell(cell).corners(), |function| {
                sum.add_scaled(
                    edges.next().map_or(0.0, |&edge| values[edge as usize]),
                    &function,
                );
            });
    }
    sum
}

/// A reusable view of one cell's functions. Those that can have a curl come first.
pub(crate) struct CellBasis<'a> {
    domain: &'a Domain,
    space: &'a Space,
    cell: usize,
    unknowns: Vec<u32>,
    with_curl: usize,
    edge_unknowns: Vec<u32>,
    nodal_unknowns: Vec<u32>,
    /// The Whitney values of each cut here, and then of each source.
    lifted_values: Vec<[f64; 12]>,
    cut_count: usize,
    sources: Vec<usize>,
    fields: Vec<Field>,
}

impl<'a> CellBasis<'a> {
    pub(crate) fn new(domain: &'a Domain, space: &'a Space) -> Self {
        Self {
            domain,
            space,
            cell: 0,
            unknowns: Vec::new(),
            with_curl: 0,
            edge_unknowns: Vec::new(),
            nodal_unknowns: Vec::new(),
            lifted_values: Vec::new(),
            cut_count: 0,
            sources: Vec::new(),
            fields: Vec::new(),
        }
    }

    pub(crate) fn enter(&mut self, cell: usize) -> &mut Self {
        let (domain, space) = (self.domain, self.space);
        let present = |unknown: &&u32| **unknown != ABSENT;
        self.cell = cell;
        space.edge_unknowns(domain, cell, &mut self.edge_unknowns);
        space.nodal_unknowns(domain, cell, &mut self.nodal_unknowns);
        self.unknowns.clear();
        self.unknowns
            .extend(self.edge_unknowns.iter().filter(present));
        self.enter_cuts();
        self.with_curl = self.unknowns.len();
        self.unknowns
            .extend(self.nodal_unknowns.iter().filter(present));
        if domain.is_flat() {
            self.with_curl = self.unknowns.len();
        }
        self.enter_sources();
        self
    }

    fn enter_cuts(&mut self) {
        self.lifted_values.clear();
        let first = self.unknowns.len();
        if let Some(cuts) = &self.space.lifted.cuts {
            for (k, &edge) in self
                .domain
                .topology
                .cell_edges(self.cell)
                .iter()
                .enumerate()
            {
                for &(unknown, value) in cuts.get(edge as usize) {
                    let cut = self.unknowns[first..]
                        .iter()
                        .position(|&u| u == unknown)
                        .unwrap_or_else(|| {
                            self.unknowns.push(unknown);
                            self.lifted_values.push([0.0; 12]);
                            self.lifted_values.len() - 1
                        });
                    self.lifted_values[cut][k] = value;
                }
            }
        }
        self.cut_count = self.lifted_values.len();
    }

    fn enter_sources(&mut self) {
        self.sources.clear();
        for (index, (unknown, source)) in self.space.lifted.sources.iter().enumerate() {
            let mut values = [0.0; 12];
            for (value, &edge) in values
                .iter_mut()
                .zip(self.domain.topology.cell_edges(self.cell))
            {
                *value = source.edges.get(edge as usize).copied().unwrap_or(0.0);
            }
            if source.formula.is_some() || values != [0.0; 12] {
                self.unknowns.push(*unknown as u32);
                self.lifted_values.push(values);
                self.sources.push(index);
            }
        }
    }

    pub(crate) fn unknowns(&self) -> &[u32] {
        &self.unknowns
    }

    /// How many of the first functions can have a curl. That of sources does not count.
    pub(crate) fn with_curl(&self) -> usize {
        self.with_curl
    }

    /// The unknowns, and their functions at a point of the cell.
    pub(crate) fn at(&mut self, point: &CellPoint) -> (&[u32], &[Field]) {
        let (domain, order) = (self.domain, self.space.order);
        let mut whitney = [Field::default(); 12];
        self.fields.clear();
        if !domain.is_flat() && self.with_curl + self.sources.len() > 0 {
            let (mut k, own) = (0, self.with_curl > self.cut_count);
            let corners = domain.mesh.cell(self.cell).corners();
            point
                .coordinates
                .edge_functions(if own { order } else { 1 }, corners, |function| {
                    if let Some(kept) = whitney.get_mut(k) {
                        *kept = function;
                    }
                    if self.edge_unknowns[k] != ABSENT {
                        self.fields.push(function);
                    }
                    k += 1;
                });
        }
        let mix = |values: &[f64; 12]| {
            let mut sum = Field::default();
            values
                .iter()
                .zip(&whitney)
                .filter(|(v, _)| **v != 0.0)
                .for_each(|(&v, w)| sum.add_scaled(v, w));
            sum
        };
        let (cuts, sources) = self.lifted_values.split_at(self.cut_count);
        self.fields.extend(cuts.iter().map(mix));
        if !self.nodal_unknowns.is_empty() {
            let mut unknowns = self.nodal_unknowns.iter();
            point.coordinates.nodal_functions(order, |function| {
                if unknowns.next() != Some(&ABSENT) {
                    self.fields.push(nodal_field(domain, point, function));
                }
            });
        }
        for (values, &source) in sources.iter().zip(&self.sources) {
            let formula = self.space.lifted.sources[source]
                .1
                .formula_at(&point.position);
            self.fields
                .push(Field::curl_free(mix(values).value + formula));
        }
        (&self.unknowns, &self.fields)
    }

    /// The field with these coefficients at a point of the cell.
    pub(crate) fn combine(&mut self, point: &CellPoint, coefficients: &[f64]) -> Field {
        let (unknowns, fields) = self.at(point);
        let mut sum = Field::default();
        for (&unknown, field) in unknowns.iter().zip(fields) {
            sum.add_scaled(coefficients[unknown as usize], field);
        }
        sum
    }
}

fn nodal_field(domain: &Domain, point: &CellPoint, function: Scalar) -> Field {
    if !domain.is_flat() {
        return Field::curl_free(function.gradient);
    }
    let forward = domain.forward();
    let mut curl = function.gradient.cross(&forward);
    if domain.geometry == Geometry::Axisymmetric {
        let radius = point.position.x;
        let on_axis = radius < 1e-7 * point.stretch.sqrt();
        curl += Vector3::y()
            * if on_axis {
                function.gradient.x
            } else {
                function.value / radius
            };
    }
    Field {
        value: forward * function.value,
        curl,
    }
}

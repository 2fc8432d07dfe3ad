//! Adding to a field the gradient that makes it smallest.

use std::sync::Arc;

use hysteresis::{Matrix3, Vector3};
use linsolve::{Auto, LinearSolver, Matrix, Pattern, Structure};

use crate::assembly::{Assembler, Operator, Part};
use crate::domain::{Domain, Entities};
use crate::element::CellPoint;
use crate::error::Result;
use crate::lists::Lists;
use crate::space::{CellBasis, Lifted, Space, Spread};

/// A given field plus a gradient.
pub(crate) struct Potential {
    space: Space,
    coefficients: Vec<f64>,
}

/// Solves with the leading block of a positive definite operator, for several right-hand sides.
pub(super) fn solve_leading(
    operator: &Operator,
    size: usize,
    sides: &mut [Vec<f64>],
) -> Result<()> {
    if size == 0 {
        return Ok(());
    }
    let mut rows = Lists::default();
    (0..size).for_each(|row| {
        rows.push(
            operator
                .row(row)
                .map(|entry| entry.0 as u32)
                .filter(|&column| (column as usize) < size),
        )
    });
    let (starts, columns) = rows.into_parts();
    let mut matrix = Matrix::zeros(Arc::new(Pattern::new(starts, columns)?));
    matrix.set_structure(Structure::PositiveSemidefinite);
    Operator::fill_rows(&mut matrix, |row, columns, values| {
        operator.add_row_to(row, 1.0, columns, values)
    });
    let mut solver = Auto::new();
    for side in sides {
        let rhs = side.clone();
        solver.solve(&matrix, &rhs, side, 1e-10)?;
    }
    Ok(())
}

/// For each field, the nodal coefficients that minimise its weighted norm over the regions
/// that have a weight.
fn relax(
    domain: &Domain,
    order: usize,
    cells: &[u32],
    fixed: &Entities,
    weight: impl Fn(usize) -> f64 + Sync,
    fields: Vec<Spread>,
) -> Result<(Space, Vec<Vec<f64>>)> {
    let free = Entities::of_cells(domain, cells).grounded(domain, fixed);
    let mut space = Space::new(domain, order, &Entities::none(domain), &free);
    let (count, size) = (space.count, space.count + fields.len());
    space.lifted = Lifted::new(0, &[], (count..).zip(fields).collect());
    let assembler = Assembler {
        domain,
        space: &space,
        size,
    };
    let products = assembler.matrix(cells, Part::Value, |cell| {
        let points = domain.points(cell, assembler.accuracy(Part::Value));
        points
            .map(|(point, volume)| {
                (
                    point,
                    Matrix3::identity() * volume * weight(domain.region_of(cell)),
                )
            })
            .collect()
    });
    let mut solutions = vec![vec![0.0; count]; size - count];
    for (side, row) in solutions.iter_mut().zip(count..) {
        products
            .row(row)
            .filter(|entry| entry.0 < count)
            .for_each(|(column, value)| side[column] = -value);
    }
    solve_leading(&products, count, &mut solutions)?;
    Ok((space, solutions))
}

impl Potential {
    /// The divergence-free field in these cells that has the circulations of the edge values.
    pub(super) fn harmonic(
        domain: &Domain,
        order: usize,
        cells: &[u32],
        fixed: &Entities,
        edges: Vec<f64>,
    ) -> Result<Self> {
        let (space, solutions) = relax(
            domain,
            order,
            cells,
            fixed,
            |_| 1.0,
            vec![Spread::on_edges(edges)],
        )?;
        Ok(Self {
            space,
            coefficients: solutions.into_iter().flatten().chain([1.0]).collect(),
        })
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.coefficients
            .iter_mut()
            .for_each(|coefficient| *coefficient *= factor);
    }

    pub(super) fn at(&self, domain: &Domain, cell: usize, point: &CellPoint) -> Vector3 {
        CellBasis::new(domain, &self.space)
            .enter(cell)
            .combine(point, &self.coefficients)
            .value
    }
}

/// Makes source fields nearly the magnetic fields of their currents, without changing their curl.
///
/// They are then small in iron, so that a change of current does not throw Newton's first guess
/// into saturation, and Φ has little to cancel.
pub(crate) fn smooth(
    domain: &Domain,
    fixed: &Entities,
    permeabilities: &[f64],
    mut fields: Vec<Spread>,
) -> Result<Vec<Spread>> {
    if fields.is_empty() {
        return Ok(fields);
    }
    let (space, solutions) = relax(
        domain,
        1,
        &domain.cells,
        fixed,
        |region| permeabilities[region],
        fields.clone(),
    )?;
    let edges = domain.topology.edges();
    for (field, potential) in fields.iter_mut().zip(solutions) {
        let at = |node: u32| {
            space
                .node_unknown(node)
                .map_or(0.0, |unknown| potential[unknown])
        };
        field.edges.resize(edges.len(), 0.0);
        field
            .edges
            .iter_mut()
            .zip(edges)
            .for_each(|(value, &[from, to])| *value += at(to) - at(from));
    }
    Ok(fields)
}

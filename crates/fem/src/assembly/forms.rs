//! Constant bilinear and linear forms.

use hysteresis::{Matrix3, Vector3};
use rayon::prelude::*;

use super::kernel::{self, CellMatrix};
use super::{Operator, sparsity};
use crate::domain::{Accuracy, Domain};
use crate::element::{CellPoint, Field};
use crate::lists::Lists;
use crate::space::{CellBasis, Space};

const CELLS_PER_TASK: usize = 64;
/// Cell matrices wait in memory until this many cells are done.
const CELLS_PER_ROUND: usize = 32 * CELLS_PER_TASK;

/// The part of the functions that a form sees.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Value,
    Curl,
}

impl Part {
    pub(crate) fn of(self, field: &Field) -> Vector3 {
        match self {
            Self::Value => field.value,
            Self::Curl => field.curl,
        }
    }

    /// The unknowns of a cell whose functions have this part.
    pub(crate) fn unknowns<'b>(self, basis: &'b CellBasis) -> &'b [u32] {
        match self {
            Self::Value => basis.unknowns(),
            Self::Curl => &basis.unknowns()[..basis.with_curl()],
        }
    }
}

/// A cell's quadrature points, each with its weighted coefficient.
pub(crate) type Measure = Vec<(CellPoint, Matrix3)>;

#[derive(Clone, Copy)]
pub(crate) struct Assembler<'a> {
    pub domain: &'a Domain,
    pub space: &'a Space,
    /// The number of unknowns and prescribed values.
    pub size: usize,
}

impl<'a> Assembler<'a> {
    pub(crate) fn basis(&self) -> CellBasis<'a> {
        CellBasis::new(self.domain, self.space)
    }

    pub(crate) fn accuracy(&self, part: Part) -> Accuracy {
        Accuracy {
            order: self.space.order,
            derivatives_only: part == Part::Curl,
        }
    }

    pub(crate) fn cliques(&self, cells: &[u32], part: Part) -> Lists {
        let task = |cells: &[u32]| {
            let (mut cliques, mut basis) = (Lists::default(), self.basis());
            for &cell in cells {
                cliques.push(part.unknowns(basis.enter(cell as usize)).iter().copied());
            }
            cliques
        };
        Lists::joined(cells.par_chunks(CELLS_PER_ROUND).map(task).collect())
    }

    /// ∫ uᵀ C v over the regions that have a coefficient C.
    pub(crate) fn by_region(&self, part: Part, coefficients: &[Option<Matrix3>]) -> Operator {
        let coefficient = |cell: usize| coefficients[self.domain.region_of(cell)];
        let cells = self.domain.cells_where(|cell| coefficient(cell).is_some());
        self.matrix(&cells, part, |cell| {
            let coefficient = coefficient(cell).unwrap_or_default();
            self.domain
                .points(cell, self.accuracy(part))
                .map(|(point, volume)| (point, coefficient * volume))
                .collect()
        })
    }

    /// Σ uᵀ C v over the points of each cell's measure.
    pub(crate) fn matrix(
        &self,
        cells: &[u32],
        part: Part,
        measure: impl Fn(usize) -> Measure + Sync,
    ) -> Operator {
        if cells.is_empty() {
            return Operator::default();
        }
        let rows = sparsity(self.size, &self.cliques(cells, part));
        let task = |cells: &[u32]| {
            let (mut basis, mut product, mut entries) =
                (self.basis(), CellMatrix::default(), Vec::new());
            let (mut table, mut tensors, mut order) = (Vec::new(), Vec::new(), Vec::new());
            for cell in cells.iter().map(|&cell| cell as usize) {
                let n = part.unknowns(basis.enter(cell)).len();
                if n == 0 {
                    continue;
                }
                table.clear();
                tensors.clear();
                for (point, tensor) in measure(cell) {
                    kernel::append_point(
                        &mut table,
                        basis.at(&point).1[..n].iter().map(|field| part.of(field)),
                    );
                    tensors.push(tensor);
                }
                let unknowns = basis.unknowns();
                order.clear();
                order.extend(0..n);
                order.sort_unstable_by_key(|&j| unknowns[j]);
                for (&i, values) in order
                    .iter()
                    .zip(product.rows(&table, n, &tensors, &order).chunks_exact(n))
                {
                    let row = unknowns[i] as usize;
                    let places = places_in(rows.get(row), order.iter().map(|&j| unknowns[j]));
                    entries.extend(
                        places
                            .zip(&order)
                            .map(|(place, &j)| (rows.span(row).start + place, values[j])),
                    );
                }
            }
            entries
        };
        let values = accumulate(rows.items().len(), cells, task);
        Operator { rows, values }
    }

    /// ∫ f·v over cells, for each function v.
    pub(crate) fn vector(
        &self,
        cells: &[u32],
        part: Part,
        accuracy: Accuracy,
        field: impl Fn(usize, &CellPoint) -> Vector3 + Sync,
    ) -> Vec<f64> {
        accumulate(self.size, cells, |cells| {
            let (mut basis, mut entries) = (self.basis(), Vec::new());
            for cell in cells.iter().map(|&cell| cell as usize) {
                let first = entries.len();
                entries.extend(
                    part.unknowns(basis.enter(cell))
                        .iter()
                        .map(|&unknown| (unknown as usize, 0.0)),
                );
                for (point, volume) in self.domain.points(cell, accuracy) {
                    let weighted = field(cell, &point) * volume;
                    for (entry, function) in entries[first..].iter_mut().zip(basis.at(&point).1) {
                        entry.1 += part.of(function).dot(&weighted);
                    }
                }
            }
            entries
        })
    }
}

/// Where each of some rising columns stands in a row that has them all.
fn places_in(row: &[u32], columns: impl Iterator<Item = u32>) -> impl Iterator<Item = usize> {
    let (dense, mut place) = (row.len() > 512, 0);
    columns.map(move |column| {
        let rest = &row[place..];
        place += if dense {
            rest.partition_point(|&c| c < column)
        } else {
            rest.iter().take_while(|&&c| c < column).count()
        };
        place
    })
}

/// Computes contributions in parallel, and adds them up in a fixed order.
fn accumulate(
    size: usize,
    cells: &[u32],
    task: impl Fn(&[u32]) -> Vec<(usize, f64)> + Sync,
) -> Vec<f64> {
    let mut sums = vec![0.0; size];
    for round in cells.chunks(CELLS_PER_ROUND) {
        let contributions: Vec<_> = round.par_chunks(CELLS_PER_TASK).map(&task).collect();
        contributions
            .iter()
            .flatten()
            .for_each(|&(place, value)| sums[place] += value);
    }
    sums
}

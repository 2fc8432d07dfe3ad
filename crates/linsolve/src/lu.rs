//! Sparse LU with partial pivoting, by `faer`.
//!
//! A complex matrix is factorised as a real one of twice the size, which spares compiling it twice.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use crate::cholesky::Analysis;
use crate::field::Field;
use crate::inverse::Inverse;
use crate::operator::Operator;
use crate::{Error, Pattern};

/// Pivoting makes each triangle about this many times as large as a Cholesky factor.
const EXTRA_FILL: u64 = 3;

/// A rough estimate of the memory of the factors.
pub(crate) fn estimated_bytes(
    pattern: &Pattern,
    entry_bytes: usize,
    limit: u64,
) -> Result<u64, Error> {
    let size = pattern.size();
    let per_entry = (entry_bytes * entry_bytes / 8) as u64;
    let if_dense = (size as u64).pow(2).saturating_mul(per_entry);
    if if_dense <= limit {
        return Ok(if_dense);
    }
    let both_ways = (0..size).flat_map(|i| {
        pattern
            .row(i)
            .iter()
            .flat_map(move |&j| [(i, j as usize), (j as usize, i)])
    });
    let analysis = Analysis::new(&Pattern::from_entries(size, both_ways)?, size, None);
    Ok(analysis.map_or(if_dense, |analysis| {
        if_dense.min(2 * EXTRA_FILL * per_entry * analysis.entries() as u64)
    }))
}

/// The rows of the matrix are handed to `faer` as columns, so this is the LU of the transpose.
pub(crate) struct SparseLu {
    shift: f64,
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
    /// Bring the largest entry of each row, and then of each column, to one.
    column_scales: Vec<f64>,
    row_scales: Vec<f64>,
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    is_factorised: bool,
    vector: Vec<f64>,
    scratch: MemBuffer,
}

impl SparseLu {
    /// `shift` times its diagonal will be added to the leading block.
    pub(crate) fn new<F: Field>(pattern: &Pattern, shift: f64) -> Result<Self, Error> {
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for i in 0..pattern.size() {
            let mut row: Vec<usize> = pattern.row(i).iter().map(|&j| j as usize).collect();
            if let Err(place) = row.binary_search(&i) {
                row.insert(place, i);
            }
            for _ in 0..F::PARTS {
                indices.extend(row.iter().flat_map(|j| F::PARTS * j..F::PARTS * (j + 1)));
                starts.push(indices.len());
            }
        }
        let size = starts.len() - 1;
        let structure = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &indices);
        let symbolic =
            factorize_symbolic_lu(structure, Default::default()).map_err(|_| Error::OutOfMemory)?;
        Ok(Self {
            shift,
            values: vec![0.0; indices.len()],
            column_scales: vec![1.0; pattern.size()],
            row_scales: vec![1.0; pattern.size()],
            numeric: NumericLu::new(),
            is_factorised: false,
            vector: vec![0.0; size],
            scratch: MemBuffer::new(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq)),
            starts,
            indices,
            symbolic,
        })
    }

    /// Copies the scaled matrix, and tells whether it has changed.
    fn load<F: Field>(&mut self, operator: &dyn Operator<F>) -> Result<bool, Error> {
        let reciprocal = |largest: f64| {
            if largest.is_normal() {
                largest.recip()
            } else {
                1.0
            }
        };
        self.column_scales.fill(0.0);
        for (i, scale) in self.row_scales.iter_mut().enumerate() {
            *scale = reciprocal(
                operator
                    .row(i)
                    .map(|(_, value)| value.magnitude())
                    .fold(0.0, f64::max),
            );
            for (j, value) in operator.row(i) {
                self.column_scales[j] = self.column_scales[j].max(value.magnitude() * *scale);
            }
        }
        self.column_scales
            .iter_mut()
            .for_each(|scale| *scale = reciprocal(*scale));
        let mut changed = false;
        for i in 0..operator.size() {
            let is_empty = operator.row(i).all(|(_, value)| value == F::default());
            let shift = if i < operator.leading() {
                self.shift
            } else {
                0.0
            };
            if is_empty && shift == 0.0 {
                return Err(Error::Singular { row: Some(i) });
            }

            let (start, length) = (
                self.starts[F::PARTS * i],
                self.starts[F::PARTS * i + 1] - self.starts[F::PARTS * i],
            );
            let mut entries = operator.row(i).peekable();
            for place in (start..start + length).step_by(F::PARTS) {
                let j = self.indices[place] / F::PARTS;
                let entry = entries.next_if(|entry| entry.0 == j).unwrap_or_default().1;
                let mut value = entry.times(self.column_scales[j]).times(self.row_scales[i]);
                if j == i {
                    value = if is_empty {
                        1.0.into()
                    } else {
                        value.times(1.0 + shift)
                    };
                }
                let mut set = |place: usize, part: f64| {
                    changed |= std::mem::replace(&mut self.values[place], part) != part
                };
                set(place, value.real());
                if F::PARTS == 2 {
                    set(place + 1, -value.imaginary());
                    set(place + length, value.imaginary());
                    set(place + length + 1, value.real());
                }
            }
        }
        Ok(changed)
    }

    fn factorise(&mut self) -> Result<(), Error> {
        let size = self.vector.len();
        let structure =
            SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.indices);
        let layout = self
            .symbolic
            .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(layout).map_err(|_| Error::OutOfMemory)?;
        let transpose = SparseColMatRef::new(structure, &self.values);
        match self.symbolic.factorize_numeric_lu(
            &mut self.numeric,
            transpose,
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        ) {
            Ok(_) => {}
            Err(LuError::SymbolicSingular { .. }) => return Err(Error::Singular { row: None }),
            Err(LuError::Generic(_)) => return Err(Error::OutOfMemory),
        }
        // `faer` divides by whatever pivot it finds; a trial shows whether one was zero.
        self.vector
            .iter_mut()
            .zip(1_u32..)
            .for_each(|(value, i)| *value = f64::from(i).sin());
        self.solve_in_place();
        let is_regular = self.vector.iter().all(|value| value.is_finite());
        is_regular
            .then_some(())
            .ok_or(Error::Singular { row: None })
    }

    fn solve_in_place(&mut self) {
        let size = self.vector.len();
        let column = MatMut::from_column_major_slice_mut(&mut self.vector, size, 1);
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }
}

impl<F: Field> Inverse<F> for SparseLu {
    fn prepare(&mut self, operator: &dyn Operator<F>) -> Result<Option<f64>, Error> {
        let was_factorised = std::mem::take(&mut self.is_factorised);
        let outdated = self.load(operator)? || !was_factorised;
        if outdated {
            self.factorise()?;
        }
        self.is_factorised = true;
        // The fill is not known, so assume that of a plane mesh.
        Ok(outdated.then(|| (operator.size() as f64).sqrt() / 8.0))
    }

    fn apply(&mut self, rhs: &[F], x: &mut [F]) {
        for ((parts, value), &scale) in self
            .vector
            .chunks_exact_mut(F::PARTS)
            .zip(rhs)
            .zip(&self.row_scales)
        {
            parts[F::PARTS - 1] = value.imaginary() * scale;
            parts[0] = value.real() * scale;
        }
        self.solve_in_place();
        for ((parts, value), &scale) in self
            .vector
            .chunks_exact(F::PARTS)
            .zip(x)
            .zip(&self.column_scales)
        {
            *value = F::from_parts(parts[0], parts[F::PARTS - 1]).times(scale);
        }
    }
}

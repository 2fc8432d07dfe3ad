//! The incomplete factorisation L D Lᵀ without fill, IC(0), in the given order of unknowns.

use crate::Error;
use crate::field::Field;
use crate::inverse::Inverse;
use crate::operator::Operator;

/// The usual shift for edge elements, as a share of the diagonal. It doubles at each breakdown.
const FIRST_SHIFT: f64 = 0.05;
const ATTEMPTS: usize = 12;

pub(crate) struct Incomplete<F> {
    /// The rows of L, without its unit diagonal.
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<F>,
    reciprocal_pivots: Vec<F>,
    /// One row of L D, zero between uses.
    row: Vec<F>,
}

impl<F: Field> Incomplete<F> {
    pub(crate) fn new(operator: &dyn Operator<F>) -> Self {
        let size = operator.leading();
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for i in 0..size {
            columns.extend_from_slice(operator.pattern().leading_row(i, i));
            starts.push(columns.len());
        }
        let zeros = |count| vec![F::default(); count];
        Self {
            starts,
            values: zeros(columns.len()),
            columns,
            reciprocal_pivots: zeros(size),
            row: zeros(size),
        }
    }

    fn entries(&self, i: usize) -> impl Iterator<Item = (usize, F)> {
        let span = self.starts[i]..self.starts[i + 1];
        self.columns[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&j, &value)| (j as usize, value))
    }

    /// False at a breakdown.
    fn factorise(&mut self, operator: &dyn Operator<F>, shift: f64) -> bool {
        for i in 0..self.row.len() {
            let diagonal = operator.diagonal(i);
            let mut pivot = diagonal.times(1.0 + shift);
            for (place, (j, entry)) in (self.starts[i]..self.starts[i + 1]).zip(operator.row(i)) {
                let scaled = entry - self.entries(j).map(|(k, value)| value * self.row[k]).sum();
                self.row[j] = scaled;
                self.values[place] = scaled * self.reciprocal_pivots[j];
                pivot -= scaled * self.values[place];
            }
            for &j in &self.columns[self.starts[i]..self.starts[i + 1]] {
                self.row[j as usize] = F::default();
            }
            self.reciprocal_pivots[i] = if diagonal == F::default() {
                F::default()
            } else if pivot.real() > 0.5 * FIRST_SHIFT * diagonal.magnitude() {
                F::from(1.0) / pivot
            } else {
                return false;
            };
        }
        true
    }
}

impl<F: Field> Inverse<F> for Incomplete<F> {
    fn prepare(&mut self, operator: &dyn Operator<F>) -> Result<Option<f64>, Error> {
        if (0..ATTEMPTS)
            .any(|attempt| self.factorise(operator, FIRST_SHIFT * f64::from(1 << attempt)))
        {
            // Next to the iterations this is free, so every solve gets a new one.
            return Ok(Some(0.0));
        }
        Err(Error::Unsuitable(
            "the incomplete factorisation broke down, so the matrix is not positive semidefinite; use `Auto`",
        ))
    }

    fn apply(&mut self, rhs: &[F], x: &mut [F]) {
        for (i, &rhs) in rhs.iter().enumerate() {
            x[i] = rhs - self.entries(i).map(|(j, value)| value * x[j]).sum();
        }
        x.iter_mut()
            .zip(&self.reciprocal_pivots)
            .for_each(|(x, &reciprocal)| *x *= reciprocal);
        for i in (0..x.len()).rev() {
            let known = x[i];
            self.entries(i).for_each(|(j, value)| x[j] -= value * known);
        }
    }
}

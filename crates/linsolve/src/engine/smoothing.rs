//! A Gauss-Seidel sweep with the present matrix before and after each use of a kept factor.
//!
//! Saturation changes single cells by large factors. The errors that an old factor makes there are
//! local, so two sweeps save about a quarter of the iterations, and more of the factorisations.

use super::Kept;
use crate::Matrix;
use crate::field::Field;
use crate::operator::Operator;
use crate::smoother::{GaussSeidel, Rows};
use crate::vector::update;

/// The most rows in a block. It does not depend on the threads, so that the results do not.
const BLOCK: usize = 32_768;

impl Rows for Matrix {
    #[inline]
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        self.pattern().entries(self.values(), i)
    }
}

#[derive(Default)]
pub(super) struct Smoothing<F> {
    sweeps: GaussSeidel,
    residual: Vec<F>,
    corrected: Vec<F>,
}

impl<F: Field> Smoothing<F> {
    pub(super) fn prepare(&mut self, matrix: &Matrix) {
        let size = matrix.size();
        self.sweeps.prepare(
            matrix,
            size,
            size.div_ceil(BLOCK).next_power_of_two().max(2),
        );
        self.residual.resize(size, F::default());
        self.corrected.resize(size, F::default());
    }

    /// For a real operator with no border.
    pub(super) fn apply(
        &mut self,
        operator: &dyn Operator<F>,
        kept: &mut Kept<F>,
        rhs: &[F],
        x: &mut [F],
    ) {
        self.sweeps.forward(operator.layout(), rhs, x);
        operator.multiply(x, &mut self.residual);
        update(&mut self.residual, rhs, |product, rhs| rhs - product);
        kept.apply(&self.residual, &mut self.corrected);
        update(&mut self.corrected, x, |correction, x| x + correction);
        self.sweeps
            .backward(operator.layout(), rhs, &self.corrected, x);
    }
}

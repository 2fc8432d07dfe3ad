//! What factors and preconditioners have in common.

use crate::Error;
use crate::field::Field;
use crate::operator::Operator;

/// An exact or approximate inverse of a matrix, or of its leading block.
pub(crate) trait Inverse<F: Field>: Send + Sync {
    /// Adapts to the present values. Returns what that cost, in iterations that use this inverse,
    /// or `None` if nothing had changed. The cost comes from counts, so that runs repeat exactly.
    fn prepare(&mut self, operator: &dyn Operator<F>) -> Result<Option<f64>, Error>;

    /// Allows it to trade accuracy for speed while it serves this newer matrix; `None` ends that.
    fn hurry(&mut self, _: Option<&dyn Operator<F>>) {}

    fn apply(&mut self, rhs: &[F], x: &mut [F]);

    /// Applies it to the first `size` entries of each of several vectors, `length` apart.
    fn apply_many(&mut self, rhs: &[F], x: &mut [F], length: usize, size: usize) {
        for (rhs, x) in rhs.chunks_exact(length).zip(x.chunks_exact_mut(length)) {
            self.apply(&rhs[..size], &mut x[..size]);
        }
    }
}

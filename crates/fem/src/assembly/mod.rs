//! From integrals over cells to sparse matrices and vectors.

mod batch;
mod forms;
mod kernel;
mod nonlinear;
mod operator;
mod sparsity;

pub(crate) use batch::{Batch, BatchState};
pub(crate) use forms::{Assembler, Measure, Part};
pub(crate) use nonlinear::NonlinearCells;
pub(crate) use operator::{Operator, Triplet, row_slices};
pub(crate) use sparsity::sparsity;

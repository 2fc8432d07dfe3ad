//! Sparse direct and iterative linear solvers that keep and reuse their factors.

mod dense;
mod direct;
mod edge_space;
mod error;
mod field;
mod matrix;
mod memory;
mod pattern;
mod solver;

pub use direct::{Direct, Direct as Auto};
pub use edge_space::EdgeSpace;
pub use error::Error;
pub use matrix::{Matrix, Structure};
pub use memory::default_memory_limit;
pub use pattern::Pattern;
pub use solver::{Counts, LinearSolver};

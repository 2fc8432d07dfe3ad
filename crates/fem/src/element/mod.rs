//! Everything that happens inside one cell: coordinates, shape functions and quadrature.

mod algebra;
mod functions;
mod map;
mod quadrature;
mod reference;

pub(crate) use algebra::{Field, Scalar};
pub(crate) use functions::{face_function_count, interior_function_count};
pub(crate) use map::{CellMap, CellPoint};

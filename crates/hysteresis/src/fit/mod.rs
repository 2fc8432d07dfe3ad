//! The misfit of a model to measured loops.

mod misfit;

pub use misfit::{LoopMisfit, Misfit, misfit, settled_loop};

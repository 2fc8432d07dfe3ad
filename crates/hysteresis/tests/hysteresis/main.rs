//! The crate's behaviour as a user sees it.

mod curves;
mod fitting;
mod measured_loops;
mod preisach;
#[cfg(feature = "io")]
mod tables;

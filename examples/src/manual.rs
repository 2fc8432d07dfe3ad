//! Compiles and runs the Rust code of the manual as doctests. Each page has an item here.

#[doc = include_str!("../../docs/meshes.md")]
struct Meshes;

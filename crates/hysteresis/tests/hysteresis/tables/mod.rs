//! Tables as people save them.

mod forms;
mod fuzz;
mod refusals;
mod series;
mod shared;

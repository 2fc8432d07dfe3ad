//! The periodic solvers on both field formulations.

mod choke;
mod plate;
mod refusals;

use fem::Formulation;

const PERIOD: f64 = 0.02;
const BOTH: [Formulation; 2] = [Formulation::A, Formulation::TPhi];

//! Newton, Broyden, fixed-point, secant and Anderson solvers for nonlinear systems.

//! Benchmarks and the race against other solvers.

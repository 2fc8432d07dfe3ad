//! Sparse direct and iterative linear solvers that keep and reuse their factors.

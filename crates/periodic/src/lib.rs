//! Periodic steady state of nonlinear systems without stepping through the transient.

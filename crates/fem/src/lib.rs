//! Finite elements for nonlinear magnetics and eddy currents, with coils and circuits.

//! Implicit time integration of d/dt q(x) + g(t, x) = 0, with material history.

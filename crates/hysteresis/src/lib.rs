//! Magnetic materials: B-H curves, Jiles-Atherton and Preisach hysteresis, wound cores and fitting.

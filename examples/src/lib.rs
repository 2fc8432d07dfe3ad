//! Models, plots and output shared by the example programs.

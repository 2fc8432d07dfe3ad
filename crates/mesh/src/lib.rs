//! Finite-element meshes: topology, graded grids, Gmsh input and VTU output.

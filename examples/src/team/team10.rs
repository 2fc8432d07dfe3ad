//! TEAM problem 10, of which one eighth is modelled.

use fem::{Boundary, Medium, Model, Waveform};
use mesh::{Axis, Grid, Mesh, Side};

use super::mm;
use crate::Result;

/// The sections through the centre plate, the flange and the web.
pub const SECTIONS: [&str; 3] = ["S1", "S2", "S3"];

/// The current that rises to `peak` in A with a time constant of 50 ms.
pub fn current(peak: f64) -> Waveform {
    Waveform::from(move |t: f64| peak * (1.0 - (-t / 0.05).exp()))
}

/// The plates, sections and mirrors in a box of air that ends at `far`, without cell sizes.
pub(crate) fn outline(far: [f64; 3]) -> Grid<3> {
    Grid::new("air", [0.0; 3], far)
        .block("steel", [0.0; 3], mm([1.6, 25.0, 63.2]))
        .block("steel", mm([2.1, 0.0, 60.0]), mm([125.3, 25.0, 63.2]))
        .block("steel", mm([122.1, 0.0, 0.0]), mm([125.3, 25.0, 60.0]))
        // Lines along the coil's straight faces keep its current from smearing.
        .block("air", mm([75.0, 75.0, 0.0]), mm([100.0, 100.0, 50.0]))
        .section("S1", [0.0; 3], mm([1.6, 25.0, 0.0]))
        .section("S2", mm([41.8, 0.0, 60.0]), mm([41.8, 25.0, 63.2]))
        .section("S3", mm([122.1, 0.0, 0.0]), mm([125.3, 25.0, 0.0]))
        .sides("outer")
        .side(Side::XMin, "sym_x")
        .side(Side::YMin, "sym_y")
        .side(Side::ZMin, "sym_z")
}

/// Hexahedra that resolve the plates' skin, and leave the coil unmeshed.
///
/// `size` scales the cells: 1 suits first-order elements, and 3 second-order ones.
pub fn grid(size: f64) -> Result<Mesh> {
    Ok(cells(size).build()?)
}

/// That [`grid`] before it is built, so that its cells can be given another shape.
pub fn cells(size: f64) -> Grid<3> {
    let (skin, step) = (0.3e-3 * size, 8e-3 * size);
    let mut grid = outline([0.5; 3])
        .growth(1.0 + 0.7 * size)
        .refine(Axis::Y, 25e-3, 2.0 * skin)
        .refine_between(Axis::X, 0.0, 0.125, 1.5 * step)
        .refine_between(Axis::Y, 0.0, 0.1, 1.5 * step)
        .refine_between(Axis::Z, 0.0, 0.06, step);
    for x in [1.6, 2.1, 122.1, 125.3] {
        grid = grid.refine(Axis::X, x * 1e-3, skin);
    }
    grid.refine(Axis::Z, 60e-3, skin)
        .refine(Axis::Z, 63.2e-3, skin)
}

/// The materials and mirrors, on [`grid`] or on a mesh with the same names. The coil is to be added.
pub fn model(mesh: Mesh, steel: Medium) -> Model {
    super::with_materials(mesh, steel)
        .mirror("sym_x", Boundary::FluxParallel)
        .mirror("sym_y", Boundary::FluxParallel)
        .mirror("sym_z", Boundary::FluxNormal)
}

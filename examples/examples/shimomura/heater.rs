//! One eighth of a billet heater. The paper gives no dimensions, so these are stand-ins.

use fem::{Boundary, Coil, Medium, Model, Racetrack};
use mesh::{Axis, Grid, Mesh, Side};
use studies::Result;

/// A billet of 100 × 100 × 200 mm between the poles of a frame that is 30 mm thick and 100 mm
/// deep. `size` is that of the cells in and around it, in m.
pub(crate) fn grid(size: f64) -> Result<Mesh> {
    Ok(Grid::new("air", [0.0; 3], [0.6; 3])
        // Lines along the coil's straight faces keep its current from smearing.
        .block("air", [0.08, 0.08, 0.0], [0.11, 0.11, 0.1])
        .block("billet", [0.0; 3], [0.05, 0.05, 0.1])
        .block("yoke", [0.0, 0.0, 0.11], [0.17, 0.05, 0.14])
        .block("yoke", [0.14, 0.0, 0.0], [0.17, 0.05, 0.11])
        .sides("outer")
        .side(Side::XMin, "sym_x")
        .side(Side::YMin, "sym_y")
        .side(Side::ZMin, "sym_z")
        .refine_between(Axis::X, 0.0, 0.17, size)
        .refine_between(Axis::Y, 0.0, 0.11, size)
        .refine_between(Axis::Z, 0.0, 0.14, size)
        .growth(1.8)
        .build()?)
}

/// The heater with a hot, and therefore non-magnetic, billet.
pub(crate) fn model(mesh: Mesh, yoke: Medium, ampere_turns: f64) -> Model {
    let shape = Racetrack::new([0.08, 0.08], 0.04, 0.07, 0.2);
    Model::new(mesh)
        .region("yoke", yoke)
        .region("billet", Medium::air())
        .region("air", Medium::air())
        .coil("coil", Coil::stranded(shape, 1.0).current(ampere_turns))
        .mirror("sym_x", Boundary::FluxParallel)
        .mirror("sym_y", Boundary::FluxParallel)
        .mirror("sym_z", Boundary::FluxNormal)
}

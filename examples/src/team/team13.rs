//! TEAM problem 13, of which the upper half is modelled.

use fem::{Boundary, Medium, Model};
use mesh::{Axis, Grid, Mesh, Side};

use super::mm;
use crate::Result;

/// The mean flux density in T through sections 1 to 25 at 1000 ampere-turns, measured with gaps
/// of 0.52 mm and of 0.47 mm (Nakata, Takahashi and Fujiwara, statement of the problem).
#[rustfmt::skip]
const MEASURED: [[f64; 2]; 25] = [
    [1.333, 1.354], [1.329, 1.339], [1.286, 1.304], [1.225, 1.245], [1.129, 1.138],
    [0.985, 0.982], [0.655, 0.674], [0.259, 0.263], [0.453, 0.451], [0.554, 0.563],
    [0.637, 0.641], [0.698, 0.706], [0.755, 0.763], [0.809, 0.819], [0.901, 0.907],
    [0.945, 0.958], [0.954, 0.968], [0.956, 0.968], [0.960, 0.971], [0.965, 0.973],
    [0.970, 0.982], [0.974, 0.985], [0.981, 0.991], [0.984, 0.995], [0.985, 0.995],
];

/// The heights of sections 1 to 7 in the plate, and of 25 to 19 in the web, in mm.
pub const SECTION_HEIGHTS: [f64; 7] = [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0];
/// The places along x of sections 8 to 18 in the flange, in mm.
pub const SECTION_PLACES: [f64; 11] = [
    2.1, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 80.0, 100.0, 110.0, 122.1,
];

/// The names `S1` to `S25`.
pub fn sections() -> Vec<String> {
    (1..=MEASURED.len())
        .map(|number| format!("S{number}"))
        .collect()
}

/// The mean of the two measured series at 1000 ampere-turns, in T. The nominal gap lies between them.
pub fn measured() -> [f64; 25] {
    MEASURED.map(|[wide, narrow]| (wide + narrow) / 2.0)
}

/// Hexahedra that are refined towards the gaps, and leave the coil unmeshed.
///
/// `size` scales the cells: 1 suits first-order elements, and 4 second-order ones.
pub fn grid(size: f64) -> Result<Mesh> {
    let (fine, step) = (0.4e-3 * size, 10e-3 * size);
    let mut grid = Grid::new("air", [-0.5, -0.5, 0.0], [0.5; 3])
        .block("steel", mm([-1.6, -25.0, 0.0]), mm([1.6, 25.0, 63.2]))
        .sides("outer")
        .side(Side::ZMin, "sym_z")
        .growth(1.0 + 0.6 * size)
        .refine_between(Axis::X, -0.125, 0.125, step)
        .refine_between(Axis::Y, -0.1, 0.1, step)
        .refine_between(Axis::Z, 0.0, 0.06, step)
        .refine_between(Axis::Z, 60e-3, 63.2e-3, 2.0 * fine);
    for turn in [1.0, -1.0] {
        let block =
            |grid: Grid<3>, region, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2], [z0, z1]: [f64; 2]| {
                let (x, y) = ([x0 * turn, x1 * turn], [y0 * turn, y1 * turn]);
                grid.block(
                    region,
                    mm([x[0].min(x[1]), y[0].min(y[1]), z0]),
                    mm([x[0].max(x[1]), y[0].max(y[1]), z1]),
                )
            };
        grid = block(grid, "steel", [2.1, 125.3], [15.0, 65.0], [60.0, 63.2]);
        grid = block(grid, "steel", [122.1, 125.3], [15.0, 65.0], [0.0, 60.0]);
        // Lines along the coil's straight faces keep its current from smearing.
        grid = block(grid, "air", [75.0, 100.0], [75.0, 100.0], [0.0, 50.0]);
        grid = grid
            .refine(Axis::X, 1.6e-3 * turn, fine)
            .refine(Axis::X, 2.1e-3 * turn, fine);
        grid = grid.refine(Axis::Y, 15e-3 * turn, 3.0 * fine).refine(
            Axis::Y,
            25e-3 * turn,
            3.0 * fine,
        );
    }
    let plate = SECTION_HEIGHTS.map(|z| ([-1.6, -25.0, z], [1.6, 25.0, z]));
    let flange = SECTION_PLACES.map(|x| ([x, 15.0, 60.0], [x, 65.0, 63.2]));
    let web = SECTION_HEIGHTS.map(|z| ([122.1, 15.0, z], [125.3, 65.0, z]));
    for (name, (low, high)) in sections()
        .iter()
        .zip(plate.into_iter().chain(flange).chain(web.into_iter().rev()))
    {
        grid = grid.section(name, mm(low), mm(high));
    }
    Ok(grid.build()?)
}

/// The static model, on [`grid`] or on a mesh with the same names.
pub fn model(mesh: Mesh, ampere_turns: f64) -> Result<Model> {
    let coil = super::coil(&mesh).current(ampere_turns / super::TURNS);
    let model = super::with_materials(mesh, Medium::new(super::steel_curve()?));
    Ok(model
        .mirror("sym_z", Boundary::FluxNormal)
        .coil("coil", coil))
}

//! TEAM problem 7: an aluminium plate with a hole, under a racetrack coil.

use fem::{Coil, Medium, Model, Racetrack, Waveform};
use mesh::{Axis, Grid, Mesh};

use super::mm;
use crate::Result;

/// The frequencies of the measurement in Hz.
pub const FREQUENCIES: [f64; 2] = [50.0, 200.0];
/// The measured lines with their y in m. Both lie at z = 34 mm.
pub const LINES: [(&str, f64); 2] = [("A1-B1", 0.072), ("A2-B2", 0.144)];

/// Bz in gauss on each line at x = 0, 18, …, 288 mm: at ωt = 0° and 90° for 50 Hz, then for 200 Hz
/// (K. Fujiwara and T. Nakata, COMPEL 9(3), 137-154, 1990).
#[rustfmt::skip]
const MEASURED: [[[f64; 4]; 17]; 2] = [
    [
        [-4.90, -1.16, -3.63, -1.38], [-17.88, 2.84, -18.46, 1.20], [-22.13, 4.15, -23.62, 2.15],
        [-20.19, 4.00, -21.59, 1.63], [-15.67, 3.07, -16.09, 1.10], [0.36, 2.31, 0.23, 0.27],
        [43.64, 1.89, 44.35, -2.28], [78.11, 4.97, 75.53, -1.40], [71.55, 12.61, 63.42, 4.17],
        [60.44, 14.15, 53.20, 3.94], [53.91, 13.04, 48.66, 4.86], [52.62, 12.40, 47.31, 4.09],
        [53.81, 12.05, 48.31, 3.69], [56.91, 12.27, 51.26, 4.60], [59.24, 12.66, 53.61, 3.48],
        [52.78, 9.96, 46.11, 4.10], [27.61, 2.36, 24.96, 0.98],
    ],
    [
        [-1.83, -1.63, -0.86, -1.35], [-8.50, -0.60, -7.00, -0.71], [-13.60, -0.43, -11.58, -0.81],
        [-15.21, 0.11, -13.36, -0.67], [-14.48, 1.26, -13.77, 0.15], [-5.62, 3.40, -6.74, 1.39],
        [28.77, 6.53, 24.63, 2.67], [60.34, 10.25, 53.19, 3.00], [61.84, 11.83, 54.89, 4.01],
        [56.64, 11.83, 50.72, 3.80], [53.40, 11.01, 48.03, 4.00], [52.36, 10.58, 47.13, 3.02],
        [53.93, 10.80, 48.25, 2.20], [56.82, 10.54, 51.35, 2.78], [59.48, 10.62, 53.35, 1.58],
        [52.08, 9.03, 45.37, 1.37], [26.56, 1.79, 24.01, 0.93],
    ],
];

/// The measured Bz in mT along one of the [`LINES`] at one of the [`FREQUENCIES`], at ωt = 0° and 90°.
pub fn measured(line: usize, frequency: usize) -> [Vec<f64>; 2] {
    [0, 1].map(|phase| {
        MEASURED[line]
            .iter()
            .map(|row| row[2 * frequency + phase] / 10.0)
            .collect()
    })
}

/// Hexahedra for second-order elements, whose `size` of 1 resolves the skin at 200 Hz.
pub fn grid(size: f64) -> Result<Mesh> {
    let mut grid = Grid::new(
        "air",
        mm([-1353.0, -1353.0, -300.0]),
        mm([1647.0, 1647.0, 449.0]),
    )
    .block("plate", [0.0; 3], mm([294.0, 294.0, 19.0]))
    .block("air", mm([18.0, 18.0, 0.0]), mm([126.0, 126.0, 19.0]))
    // Lines along the coil's straight faces keep its current from smearing.
    .block("air", mm([94.0, 0.0, 49.0]), mm([294.0, 200.0, 149.0]))
    .block("air", mm([119.0, 25.0, 49.0]), mm([269.0, 175.0, 149.0]))
    .growth(1.0 + 2.0 * size)
    .refine_between(Axis::X, 0.0, 0.294, 0.03 * size)
    .refine_between(Axis::Y, 0.0, 0.294, 0.04 * size)
    .refine_between(Axis::Z, 0.0, 0.019, 0.007 * size)
    .refine_between(Axis::Z, 0.019, 0.049, 0.011 * size);
    // Currents crowd at the rims of the plate and of the hole.
    for rim in [0.0, 0.018, 0.126, 0.294] {
        grid = grid
            .refine(Axis::X, rim, 0.012 * size)
            .refine(Axis::Y, rim, 0.012 * size);
    }
    Ok(grid.build()?)
}

/// The plate and the coil of 2742 ampere-turns, on a mesh with the regions `plate` and `air`.
pub fn model(mesh: Mesh, frequency: f64) -> Model {
    let shape = Racetrack::new([0.1, 0.1], 0.025, 0.05, 0.1).centre(mm([194.0, 100.0, 99.0]));
    Model::new(mesh)
        .region("air", Medium::air())
        .region("plate", Medium::air().conductivity(3.526e7))
        .coil(
            "coil",
            Coil::stranded(shape, 2742.0).current(Waveform::cosine(1.0, frequency)),
        )
}

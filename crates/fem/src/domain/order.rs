//! The order of the cells, which numbers the unknowns and the integration points.
//!
//! Checkpoints rest on it. So it must never change, nor depend on rounding or on how the standard
//! library breaks ties.

use mesh::Mesh;

/// The steps into which the mesh's longest side is divided.
const RESOLUTION: f64 = (1 << 20) as f64;
/// Keeps the round coordinates of a grid away from the borders of those steps.
const OFFSET: f64 = std::f64::consts::FRAC_1_PI;
const LEAF_CELLS: usize = 8;

/// The cells, so that neighbours in the list are mostly neighbours in space.
pub(super) fn by_bisection(mesh: &Mesh) -> Vec<u32> {
    let [low, high] = mesh.bounds();
    let longest = (0..3)
        .map(|axis| high[axis] - low[axis])
        .fold(0.0, f64::max);
    let rounded = |centre: [f64; 3]| {
        std::array::from_fn(|axis| {
            ((centre[axis] - low[axis]) / longest * RESOLUTION + OFFSET) as u32
        })
    };
    let mut cells: Vec<_> = mesh
        .cells()
        .map(|cell| rounded(cell.centre()))
        .zip(0..)
        .collect();
    bisect(&mut cells);
    cells.into_iter().map(|(_, cell)| cell).collect()
}

fn bisect(cells: &mut [([u32; 3], u32)]) {
    if cells.len() <= LEAF_CELLS {
        return cells.sort_unstable_by_key(|&(_, cell)| cell);
    }
    let spread = |axis: usize| {
        let along = cells.iter().map(|(centre, _)| centre[axis]);
        along.clone().max().unwrap_or(0) - along.min().unwrap_or(0)
    };
    let axis = (0..3)
        .max_by_key(|&axis| (spread(axis), 2 - axis))
        .unwrap_or(0);
    let half = cells.len() / 2;
    cells.select_nth_unstable_by_key(half, |&(centre, cell)| (centre[axis], cell));
    let (low, high) = cells.split_at_mut(half);
    bisect(low);
    bisect(high);
}

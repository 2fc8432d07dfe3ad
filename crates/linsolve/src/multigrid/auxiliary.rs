//! The nodal spaces of Hiptmair and Xu, in which the errors that smoothing leaves on edges are
//! smooth: gradients, and the three components of a vector field.

use super::sparse::Sparse;
use crate::EdgeSpace;

/// A gradient whose energy is a smaller share of its edges' is in the null space.
const NULL_ENERGY: f64 = 1e-13;

/// The prolongations to the unknowns of `matrix`, whose numbers in `space` are `order`.
pub(super) fn prolongations(matrix: &Sparse, space: &EdgeSpace, order: &[u32]) -> Vec<Sparse> {
    let size = order.len();
    let edge =
        |i: usize| space.edges()[order[i] as usize].map(|ends| ends.map(|point| point as usize));
    let points = space.points();
    let on_edges = |weights: &(dyn Fn(usize, usize) -> [f64; 2] + Sync)| {
        Sparse::build(size, points.len(), &|i, row| {
            if let Some([from, to]) = edge(i) {
                [from, to]
                    .into_iter()
                    .zip(weights(from, to))
                    .filter(|entry| entry.1 != 0.0)
                    .for_each(|(point, weight)| row.add(point, weight));
            }
        })
    };
    let mut spaces: Vec<_> = (0..3)
        .map(|axis| {
            let component =
                on_edges(&|from, to| [0.5 * (points[to][axis] - points[from][axis]); 2]);
            compacted(&component, |_| true)
        })
        .collect();

    // Where the conductivity is zero, gradients need no correction and must get none.
    let gradient = on_edges(&|_, _| [-1.0, 1.0]);
    let mut energies = vec![[0.0; 2]; points.len()];
    for i in 0..size {
        for (point, sign) in gradient.row(i) {
            for (j, entry) in matrix.row(i) {
                let term = gradient
                    .row(j)
                    .find(|other| other.0 == point)
                    .map_or(0.0, |other| sign * entry * other.1);
                energies[point][0] += term;
                energies[point][1] += term.abs();
            }
        }
    }
    spaces.push(compacted(&gradient, |point| {
        energies[point][0] > NULL_ENERGY * energies[point][1]
    }));

    // Higher-order unknowns all touch edges and need only smoothing. Those of a scalar potential
    // reach further.
    if (0..size).any(|i| matrix.row(i).count() > 1 && matrix.row(i).all(|(j, _)| edge(j).is_none()))
    {
        let identity = Sparse::build(size, size, &|i, row| row.add(i, 1.0));
        spaces.push(compacted(&identity, |i| edge(i).is_none()));
    }
    spaces
}

/// Keeps the wanted columns that have entries, numbered as they first occur.
fn compacted(matrix: &Sparse, is_wanted: impl Fn(usize) -> bool) -> Sparse {
    let mut numbers = vec![None; matrix.width];
    let mut count = 0;
    for (column, _) in (0..matrix.height()).flat_map(|i| matrix.row(i)) {
        if numbers[column].is_none() && is_wanted(column) {
            numbers[column] = Some(count);
            count += 1;
        }
    }
    Sparse::build(matrix.height(), count as usize, &|i, row| {
        row.entries.extend(
            matrix
                .row(i)
                .filter_map(|(column, value)| Some((numbers[column]?, value))),
        );
    })
}

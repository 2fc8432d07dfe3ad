//! Model matrices on a grid of cubes, by finite integration. The benches use them too.
#![allow(dead_code)]

use std::sync::Arc;

use linsolve::{EdgeSpace, Matrix, Structure};

pub(crate) type Triplets = Vec<(usize, usize, f64)>;

/// Repeatable values between −1 and 1.
pub(crate) fn noise(size: usize, seed: u64) -> Vec<f64> {
    let mut state = seed;
    let mut next = || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    };
    (0..size).map(|_| next()).collect()
}

pub(crate) fn triplets(matrix: &Matrix) -> Triplets {
    matrix
        .view()
        .iter()
        .map(|(&value, (i, j))| (i as usize, j as usize, value))
        .collect()
}

pub(crate) fn product(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; x.len()];
    triplets(matrix)
        .into_iter()
        .for_each(|(i, j, value)| y[i] += value * x[j]);
    y
}

/// A right-hand side in the range of the matrix.
pub(crate) fn consistent(matrix: &Matrix, seed: u64) -> Vec<f64> {
    product(matrix, &noise(matrix.size(), seed))
}

pub(crate) fn declared(size: usize, entries: &Triplets, structure: Structure) -> Matrix {
    let mut matrix = Matrix::from_triplets(size, entries).unwrap();
    matrix.set_structure(structure);
    matrix
}

/// The unit cube, cut into `cells` each way, with a block of iron off its centre.
#[derive(Clone, Copy)]
pub(crate) struct Cube {
    pub(crate) cells: usize,
}

impl Cube {
    pub(crate) fn points(self) -> usize {
        (self.cells + 1).pow(3)
    }

    fn stride(self, axis: usize) -> usize {
        (self.cells + 1).pow(axis as u32)
    }

    fn index(self, point: usize, axis: usize) -> usize {
        point / self.stride(axis) % (self.cells + 1)
    }

    fn position(self, point: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.index(point, axis) as f64 / self.cells as f64)
    }

    fn is_iron(self, point: usize) -> bool {
        self.position(point).iter().all(|x| (0.25..0.6).contains(x))
    }

    /// Each edge's first point and axis.
    fn edges(self) -> Vec<(usize, usize)> {
        let all = (0..self.points()).flat_map(|point| (0..3).map(move |axis| (point, axis)));
        all.filter(|&(point, axis)| self.index(point, axis) < self.cells)
            .collect()
    }

    /// −div(c grad) with c = `iron` in the iron and 1 elsewhere. Constants are its null space.
    pub(crate) fn laplacian(self, iron: f64) -> Matrix {
        let mut entries = Vec::new();
        for (a, axis) in self.edges() {
            let (b, c) = (
                a + self.stride(axis),
                if self.is_iron(a) { iron } else { 1.0 },
            );
            entries.extend([(a, a, c), (b, b, c), (a, b, -c), (b, a, -c)]);
        }
        declared(self.points(), &entries, Structure::PositiveSemidefinite)
    }

    /// curl(ν curl) + σ, each given for air and iron. Gradients are its null space where σ = 0.
    pub(crate) fn curl_curl(self, reluctivity: [f64; 2], conductivity: [f64; 2]) -> Matrix {
        let edges = self.edges();
        let mut number = vec![[usize::MAX; 3]; self.points()];
        edges
            .iter()
            .enumerate()
            .for_each(|(i, &(point, axis))| number[point][axis] = i);
        let mut entries = Vec::new();
        for (i, &(point, axis)) in edges.iter().enumerate() {
            let (material, across) = (usize::from(self.is_iron(point)), (axis + 1) % 3);
            entries.push((i, i, conductivity[material] / self.cells.pow(2) as f64));
            if self.index(point, across) < self.cells {
                let face = [
                    (i, 1.0),
                    (number[point + self.stride(axis)][across], 1.0),
                    (number[point + self.stride(across)][axis], -1.0),
                    (number[point][across], -1.0),
                ];
                for (row, sign) in face {
                    entries.extend(face.map(|(column, other)| {
                        (row, column, sign * other * reluctivity[material])
                    }));
                }
            }
        }
        let mut matrix = declared(edges.len(), &entries, Structure::PositiveSemidefinite);
        let points = (0..self.points())
            .map(|point| self.position(point))
            .collect();
        let ends = edges
            .iter()
            .map(|&(point, axis)| Some([point as u32, (point + self.stride(axis)) as u32]));
        matrix.set_edge_space(Arc::new(EdgeSpace::new(points, ends.collect()).unwrap()));
        matrix
    }

    /// Conducting iron with μr = 1000 in air.
    pub(crate) fn eddy_currents(self) -> Matrix {
        self.curl_curl([1.0, 1e-3], [0.0, 10.0])
    }
}

/// A 1-D Laplacian with fixed ends.
pub(crate) fn chain(size: usize) -> Triplets {
    let beside = (1..size).flat_map(|i| [(i - 1, i, -1.0), (i, i - 1, -1.0)]);
    (0..size).map(|i| (i, i, 2.0)).chain(beside).collect()
}

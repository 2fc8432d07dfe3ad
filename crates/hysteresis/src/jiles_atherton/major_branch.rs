//! The lag Man − M on the rising branch of the major loop, tabulated once.
//!
//! With z = He/a and κ = k/a the lag is (1 − c) Ms κ P(z), where κ P′ + P = L′(z) and P
//! vanishes at −∞. The table solves that by Radau collocation, which no κ makes unstable.

use alloc::vec::Vec;

use nalgebra::{SMatrix, SVector};

use super::langevin;

const DEGREE: usize = 7;

/// The left end of a cell, then its Radau points.
const NODES: [f64; DEGREE + 1] = [
    0.0,
    0.029_316_427_159_784_89,
    0.148_078_599_668_484_3,
    0.336_984_690_281_154_3,
    0.558_671_518_771_550_1,
    0.769_233_862_030_054_5,
    0.926_945_671_319_741_1,
    1.0,
];

/// Cells divide each octave of |z| + 4 equally, so the leading bits of that sum name the cell.
const OFFSET: f64 = 4.0;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct MajorBranch {
    kappa: f64,
    /// The bits of a float's fraction that lie within a cell.
    inner_bits: u32,
    /// Polynomials in the position across each cell, less ½; from −∞ to +∞.
    cells: Vec<[f64; DEGREE + 1]>,
}

impl MajorBranch {
    pub(super) fn new(kappa: f64, tolerance: f64) -> Self {
        let per_octave: usize = if tolerance < 1e-6 { 32 } else { 8 };
        let octaves = libm::ceil(libm::log2((32.0 + 128.0 * kappa) / OFFSET)) as usize;
        let half = octaves * per_octave;
        let powers = SMatrix::<f64, { DEGREE + 1 }, { DEGREE + 1 }>::from_fn(|node, power| {
            (0..power).map(|_| NODES[node] - 0.5).product()
        });
        let to_coefficients = powers.try_inverse().unwrap_or(powers);
        let slopes = powers.map_with_location(|node, power, _| {
            power as f64 * powers[(node, power.saturating_sub(1))]
        }) * to_coefficients;

        let mut cells = Vec::with_capacity(2 * half);
        let mut z = OFFSET - libm::ldexp(OFFSET, octaves as i32);
        let mut value = asymptote(kappa, z);
        for octave in (0..octaves).rev().chain(0..octaves) {
            let width = libm::ldexp(OFFSET, octave as i32) / per_octave as f64;
            // The unknowns are the rises over the cell's first value, which keeps a large κ accurate.
            let system = slopes.fixed_view::<DEGREE, DEGREE>(1, 1) * (kappa / width)
                + SMatrix::<f64, DEGREE, DEGREE>::identity();
            let solver = system.try_inverse().unwrap_or(system);
            for _ in 0..per_octave {
                let rises = solver
                    * SVector::<f64, DEGREE>::from_fn(|i, _| {
                        langevin::with_slope(z + width * NODES[i + 1]).1 - value
                    });
                let mut cell: [f64; DEGREE + 1] =
                    (to_coefficients.fixed_columns::<DEGREE>(1) * rises).into();
                cell[0] += value;
                cells.push(cell);
                z += width;
                value += rises[DEGREE - 1];
            }
        }
        let inner_bits = 52 - per_octave.ilog2();
        Self {
            kappa,
            inner_bits,
            cells,
        }
    }

    /// P(z).
    #[inline]
    pub(super) fn at(&self, z: f64) -> f64 {
        let bits = (z.abs() + OFFSET).to_bits() - OFFSET.to_bits();
        let (index, half) = (bits >> self.inner_bits, self.cells.len() / 2);
        if index >= half as u64 {
            return asymptote(self.kappa, z);
        }
        let fraction = (bits << (64 - self.inner_bits)) >> 12;
        let outward = f64::from_bits(fraction | 1.0_f64.to_bits()) - 1.5;
        let (c, x) = if z < 0.0 {
            (&self.cells[half - 1 - index as usize], -outward)
        } else {
            (&self.cells[half + index as usize], outward)
        };
        let square = x * x;
        let low = c[0] + c[1] * x + (c[2] + c[3] * x) * square;
        let high = c[4] + c[5] * x + (c[6] + c[7] * x) * square;
        low + high * (square * square)
    }
}

/// Far from the origin L′ = 1/z², and P = Σ (n + 1)! κⁿ / zⁿ⁺².
fn asymptote(kappa: f64, z: f64) -> f64 {
    let ratio = kappa / z;
    (2..10)
        .rev()
        .fold(1.0, |sum, n| 1.0 + f64::from(n) * ratio * sum)
        / (z * z)
}

//! Minimum degree within a leaf of the dissection, counting the neighbours outside it too.

use pulp::{Arch, Simd, WithSimd};

use crate::Pattern;

/// The rows are sets of bits, so larger leaves are left as they are.
const MOST_UNKNOWNS: usize = 8192;
const NONE: u32 = u32::MAX;

pub(super) struct Orderer {
    /// Each unknown's bit, while its leaf is being ordered.
    bit_of: Vec<u32>,
    /// The leaf's unknowns, then their other neighbours.
    unknowns: Vec<u32>,
    rows: Vec<u64>,
}

impl Orderer {
    pub(super) fn new(size: usize) -> Self {
        Self {
            bit_of: vec![NONE; size],
            unknowns: Vec::new(),
            rows: Vec::new(),
        }
    }

    pub(super) fn minimum_degree(&mut self, pattern: &Pattern, leaf: &mut [u32]) {
        let size = self.bit_of.len();
        let row = |&unknown: &u32| pattern.leading_row(unknown as usize, size);
        for &unknown in leaf.iter().chain(leaf.iter().flat_map(row)) {
            if self.bit_of[unknown as usize] == NONE {
                self.bit_of[unknown as usize] = self.unknowns.len() as u32;
                self.unknowns.push(unknown);
            }
        }
        if self.unknowns.len() <= MOST_UNKNOWNS {
            let words = self.unknowns.len().div_ceil(64);
            self.rows.clear();
            self.rows.resize(leaf.len() * words, 0);
            for (bits, unknown) in self.rows.chunks_exact_mut(words).zip(&*leaf) {
                for bit in row(unknown)
                    .iter()
                    .chain([unknown])
                    .map(|&j| self.bit_of[j as usize] as usize)
                {
                    bits[bit / 64] |= 1 << (bit % 64);
                }
            }
            let order = Arch::new().dispatch(Elimination {
                rows: &mut self.rows,
                words,
            });
            leaf.iter_mut()
                .zip(order)
                .for_each(|(unknown, bit)| *unknown = self.unknowns[bit]);
        }
        self.unknowns
            .drain(..)
            .for_each(|unknown| self.bit_of[unknown as usize] = NONE);
    }
}

/// Dispatched for the instruction that counts bits.
struct Elimination<'a> {
    rows: &'a mut [u64],
    words: usize,
}

impl WithSimd for Elimination<'_> {
    type Output = Vec<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<usize> {
        eliminate(self.rows, self.words)
    }
}

/// The order in which to eliminate `rows`, each `words` long and with its own bit set.
#[inline(always)]
fn eliminate(rows: &mut [u64], words: usize) -> Vec<usize> {
    let count = rows.len() / words;
    let mut degrees: Vec<u32> = rows
        .chunks_exact(words)
        .map(|row| row.iter().map(|word| word.count_ones()).sum())
        .collect();
    let mut order = Vec::with_capacity(count);
    let (mut clique, mut live) = (vec![0; words], vec![u64::MAX; words]);
    let mut neighbours = Vec::new();
    while order.len() < count {
        let least = degrees.iter().copied().min().unwrap_or(NONE);
        let pivot = degrees
            .iter()
            .position(|&degree| degree == least)
            .unwrap_or(0);
        let before = order.len();
        neighbours.clear();
        for (index, word) in clique.iter_mut().enumerate() {
            *word = rows[pivot * words + index] & live[index];
            let mut rest = *word;
            while rest != 0 && 64 * index + (rest.trailing_zeros() as usize) < count {
                neighbours.push(64 * index + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
        let clique_size: u32 = clique.iter().map(|word| word.count_ones()).sum();
        for &other in &neighbours {
            let mut degree = 0;
            for ((word, clique), live) in rows[other * words..][..words]
                .iter_mut()
                .zip(&clique)
                .zip(&live)
            {
                *word = (*word | clique) & live;
                degree += word.count_ones();
            }
            degrees[other] = degree;
            // A row with nothing outside the clique goes with the pivot, at no cost in fill.
            if degree == clique_size {
                order.push(other);
            }
        }
        let gone = (order.len() - before) as u32;
        neighbours.iter().for_each(|&other| degrees[other] -= gone);
        for &other in &order[before..] {
            degrees[other] = NONE;
            live[other / 64] &= !(1 << (other % 64));
        }
    }
    order
}

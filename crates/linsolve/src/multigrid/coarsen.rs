//! Classical algebraic coarsening: the first pass of Ruge and Stüben, then the extended+i
//! interpolation of De Sterck, Falgout, Nolting and Yang.

use super::sparse::{Row, Sparse};

/// A coupling is strong if it has this share of its row's most negative one.
const STRENGTH: f64 = 0.25;
/// The most coarse points from which one point is interpolated.
const MOST_PARENTS: usize = 4;
const FINE: u32 = u32::MAX;

/// The interpolation from a coarser level.
pub(super) fn interpolation(matrix: &Sparse, diagonal: &[f64]) -> Sparse {
    let size = matrix.height();

    let thresholds: Vec<f64> = (0..size)
        .map(|i| {
            let most_negative = matrix
                .row(i)
                .fold(0.0, |least, (_, value)| value.min(least));
            // A row that its diagonal dominates is left to the smoother.
            (STRENGTH * most_negative).min(-1e-3 * diagonal[i])
        })
        .collect();
    let strong = Sparse::build(size, size, &|i, row| {
        row.entries.extend(
            matrix
                .row(i)
                .filter(|entry| entry.1 < thresholds[i])
                .map(|(j, value)| (j as u32, value)),
        );
    });
    let coarse = choose_coarse_points(&strong);
    let width = coarse.iter().filter(|&&index| index != FINE).count();
    let level = Level {
        matrix,
        diagonal,
        thresholds: &thresholds,
        strong: &strong,
        coarse: &coarse,
    };
    Sparse::build(size, width, &|i, row| match coarse[i] {
        FINE => level.interpolate(i, row),
        index => row.add(index as usize, 1.0),
    })
}

/// Each point's index on the coarse level, or `FINE`.
fn choose_coarse_points(strong: &Sparse) -> Vec<u32> {
    const UNDECIDED: u32 = FINE - 1;
    let dependants = strong.transposed();
    let size = strong.height();
    let mut states = vec![UNDECIDED; size];
    let mut merits: Vec<usize> = (0..size).map(|i| dependants.row(i).count()).collect();
    // Points by merit. One whose merit has risen is listed again, and its old entry ignored.
    let mut queues =
        vec![std::collections::VecDeque::new(); 2 * merits.iter().max().unwrap_or(&0) + 1];
    merits
        .iter()
        .enumerate()
        .for_each(|(i, &merit)| queues[merit].push_back(i));
    let mut top = queues.len() - 1;
    while top > 0 {
        let Some(i) = queues[top].pop_front() else {
            top -= 1;
            continue;
        };
        if states[i] != UNDECIDED {
            continue;
        }
        states[i] = 0;
        for (j, _) in dependants.row(i) {
            if states[j] != UNDECIDED {
                continue;
            }
            states[j] = FINE;
            for (k, _) in strong.row(j).filter(|entry| states[entry.0] == UNDECIDED) {
                merits[k] += 1;
                queues[merits[k]].push_back(k);
                top = top.max(merits[k]);
            }
        }
    }
    let mut count = 0..;
    states
        .iter()
        .map(|&state| {
            if state == 0 {
                count.next().unwrap_or(FINE)
            } else {
                FINE
            }
        })
        .collect()
}

struct Level<'a> {
    matrix: &'a Sparse,
    diagonal: &'a [f64],
    thresholds: &'a [f64],
    strong: &'a Sparse,
    coarse: &'a [u32],
}

impl Level<'_> {
    fn interpolate(&self, i: usize, row: &mut Row) {
        for (j, _) in self.strong.row(i) {
            if self.coarse[j] != FINE {
                row.add(self.coarse[j] as usize, 0.0);
                continue;
            }
            for (k, _) in self
                .strong
                .row(j)
                .filter(|entry| self.coarse[entry.0] != FINE)
            {
                row.add(self.coarse[k] as usize, 0.0);
            }
        }
        let parent = |row: &Row, j: usize| {
            if self.coarse[j] == FINE {
                None
            } else {
                row.find(self.coarse[j] as usize)
            }
        };
        let mut pivot = 0.0;
        for (j, coupling) in self.matrix.row(i) {
            if let Some(place) = parent(row, j) {
                row.entries[place].1 += coupling;
                continue;
            }
            // A strong fine neighbour is replaced by the mean of the parents, and of i itself.
            let negative = self.matrix.row(j).filter(|entry| entry.1 < 0.0);
            let is_strong = coupling < self.thresholds[i];
            let total: f64 = if is_strong {
                negative
                    .clone()
                    .filter(|&(k, _)| k == i || parent(row, k).is_some())
                    .map(|entry| entry.1)
                    .sum()
            } else {
                0.0
            };
            if total == 0.0 {
                pivot += coupling;
                continue;
            }
            for (k, value) in negative {
                if let Some(place) = parent(row, k) {
                    row.entries[place].1 += coupling * (value / total);
                } else if k == i {
                    pivot += coupling * (value / total);
                }
            }
        }
        let weights = &mut row.entries;
        let sum = |weights: &[(u32, f64)]| weights.iter().map(|entry| entry.1).sum::<f64>();
        let whole = sum(weights);
        weights.retain(|entry| entry.1 < 0.0);
        weights.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        weights.truncate(MOST_PARENTS);
        let scale = -whole / sum(weights) / pivot.max(1e-2 * self.diagonal[i]);
        weights.iter_mut().for_each(|entry| entry.1 *= scale);
    }
}

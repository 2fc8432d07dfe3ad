//! Adds the columns of an update to rising places in their target, eight rows at a time where the
//! places are consecutive, as most are.

use super::analysis::PADDING;
use super::scalar::Scalar;

/// Pairs of a row and its place.
#[derive(Default)]
pub(super) struct Scatter {
    eights: Vec<[u32; 2]>,
    singles: Vec<[u32; 2]>,
}

impl Scatter {
    pub(super) fn plan(&mut self, height: usize, place: impl Fn(usize) -> u32) {
        self.eights.clear();
        self.singles.clear();
        let mut row = 0;
        while row < height {
            let (first, last) = (place(row), row + PADDING - 1);
            if last < height && (place(last) - first) as usize == PADDING - 1 {
                self.eights.push([row as u32, first]);
                row += PADDING;
            } else {
                self.singles.push([row as u32, first]);
                row += 1;
            }
        }
    }

    /// Adds the rows from `start` on, and maybe a few before it.
    #[inline]
    pub(super) fn add<T: Scalar>(&self, values: &[T], start: usize, target: &mut [T]) {
        let is_before = |length| move |&&[row, _]: &&[u32; 2]| row as usize + length <= start;
        for &[row, place] in self.eights.iter().skip_while(is_before(PADDING)) {
            let values = &values[row as usize..][..PADDING];
            let target = &mut target[place as usize..][..PADDING];
            let sums: [T; PADDING] = std::array::from_fn(|k| target[k] + values[k]);
            target.copy_from_slice(&sums);
        }
        for &[row, place] in self.singles.iter().skip_while(is_before(1)) {
            target[place as usize] += values[row as usize];
        }
    }
}

//! Many short lists of numbers in one allocation.

/// Offsets are 32-bit: the limit on cells keeps the total length below 2³².
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    pub(crate) items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl Lists {
    /// Lists of zeros with the given lengths.
    pub(crate) fn zeros(lengths: impl Iterator<Item = usize>) -> Self {
        let mut starts = vec![0];
        let mut total = 0;
        starts.extend(lengths.map(|length| {
            total += length;
            total as u32
        }));
        Self {
            starts,
            items: vec![0; total],
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    #[inline]
    pub(crate) fn range(&self, index: usize) -> std::ops::Range<usize> {
        self.starts[index] as usize..self.starts[index + 1] as usize
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u32] {
        &self.items[self.range(index)]
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, index: usize) -> &mut [u32] {
        let range = self.range(index);
        &mut self.items[range]
    }

    /// Makes item `i` of a list the one that was at `from[i]`.
    pub(crate) fn permute(&mut self, index: usize, from: &[usize]) {
        let list = self.get_mut(index);
        let mut old = [0; 27];
        old[..list.len()].copy_from_slice(list);
        list.iter_mut()
            .zip(from)
            .for_each(|(item, &i)| *item = old[i]);
    }
}

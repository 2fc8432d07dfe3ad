//! Many short lists in two allocations.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Lists<T = u32> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts items into `count` lists by their key, keeping their order within each.
    pub(crate) fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(key, _)| starts[key + 1] += 1);
        for key in 0..count {
            starts[key + 1] += starts[key];
        }
        let (mut next, mut items) = (starts.clone(), vec![T::default(); starts[count]]);
        pairs.for_each(|(key, item)| {
            items[next[key]] = item;
            next[key] += 1;
        });
        Self { starts, items }
    }

    pub(crate) fn joined(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        all.items
            .reserve_exact(parts.iter().map(|part| part.items.len()).sum());
        for part in parts {
            let offset = all.items.len();
            all.starts
                .extend(part.starts[1..].iter().map(|start| start + offset));
            all.items.extend(part.items);
        }
        all
    }

    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a list stands among all items.
    pub(crate) fn span(&self, index: usize) -> Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    pub(crate) fn get(&self, index: usize) -> &[T] {
        &self.items[self.span(index)]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    pub(crate) fn into_parts(self) -> (Vec<usize>, Vec<T>) {
        (self.starts, self.items)
    }
}

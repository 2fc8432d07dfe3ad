//! The elimination tree cut into pieces that threads can take.
//!
//! A subtree owns one stretch of the factor and one of the work space, so siblings get disjoint
//! slices. The cut depends on the pattern alone, and so does the order of every sum.

use std::ops::Range;

use super::analysis::{PADDING, Panel};
use super::tree::children;
use crate::lists::Lists;

/// A subtree is worth a task if it has this share of the factor, and this many entries.
const SHARE: usize = 100;
const LEAST_ENTRIES: usize = 50_000;

/// Consecutive panels that run after their `children`.
///
/// In a substitution it works on a *front*: its own columns, then the later rows that they reach.
#[derive(Debug, Default)]
pub(super) struct Task {
    pub(super) children: Vec<Task>,
    pub(super) panels: Range<usize>,
    pub(super) columns: Range<usize>,
    /// The places of the later rows in the parent's front.
    pub(super) boundary: Vec<u32>,
    /// Length of the front and of one panel's scratch vector.
    pub(super) own_work: usize,
    /// Lengths of the work space and of the factor, descendants included.
    pub(super) work: usize,
    pub(super) values: usize,
}

/// Where a substitution leaves an unknown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Home {
    start: usize,
    stretch: u32,
    slot: u32,
}

impl Home {
    /// The place in the work space, for one of `count` right-hand sides.
    #[inline]
    pub(super) fn place(self, side: usize, count: usize) -> usize {
        self.start * count + self.stretch as usize * side + self.slot as usize
    }
}

impl Task {
    pub(super) fn plan(panels: &[Panel], parents: &[u32]) -> Self {
        let mut weights = vec![0; panels.len() + 1];
        for (index, panel) in panels.iter().enumerate() {
            weights[index] += panel.values().len();
            weights[parents[index] as usize] += weights[index];
        }
        let least = (weights[panels.len()] / SHARE).max(LEAST_ENTRIES);
        Self::subtree(0, panels.len(), panels, &children(parents), &weights, least)
    }

    /// The task of the panels from `first` up to the node `top`.
    fn subtree(
        mut first: usize,
        top: usize,
        panels: &[Panel],
        tree: &Lists<u32>,
        weights: &[usize],
        least: usize,
    ) -> Self {
        // Heavy children come first, so what is left after them is consecutive.
        let heavy = |node: usize| {
            let all = tree.get(node);
            &all[..all
                .iter()
                .take_while(|&&child| weights[child as usize] >= least)
                .count()]
        };
        let mut fork = top;
        while let &[only] = heavy(fork) {
            fork = only as usize;
        }
        let mut children = Vec::new();
        for &child in heavy(fork) {
            children.push(Self::subtree(
                first,
                child as usize,
                panels,
                tree,
                weights,
                least,
            ));
            first = child as usize + 1;
        }
        let own = first..panels.len().min(top + 1);
        let column_at = |index: usize| {
            index
                .checked_sub(1)
                .map_or(0, |before| panels[before].columns().end)
        };
        Self {
            children,
            columns: column_at(own.start)..column_at(own.end),
            panels: own,
            values: weights[top],
            ..Self::default()
        }
    }

    /// Padded, so that the scratch vector after the front is aligned.
    pub(super) fn front_length(&self) -> usize {
        (self.columns.len() + self.boundary.len()).next_multiple_of(PADDING)
    }

    /// The front and the scratch vector of each right-hand side, in the task's own work space.
    pub(super) fn fronts<'w, T>(
        &self,
        own: &'w mut [T],
    ) -> impl Iterator<Item = (&'w mut [T], &'w mut [T])> + use<'w, T> {
        let length = self.front_length();
        own.chunks_exact_mut(self.own_work.max(1))
            .map(move |stretch| stretch.split_at_mut(length))
    }

    /// Lays out the fronts, from `offset` in the work space.
    pub(super) fn place(
        &mut self,
        panels: &[Panel],
        rows: &[u32],
        slots: &mut [u32],
        homes: &mut [Home],
        offset: usize,
    ) {
        let later_rows = |task: &Task| {
            panels[task.panels.clone()]
                .last()
                .map_or(&[][..], |top| &rows[top.below()])
        };
        let (later, columns) = (later_rows(self), self.columns.clone());
        let slot = |&row: &u32| match (row as usize) < columns.end {
            true => row - columns.start as u32,
            false => (columns.len() + later.partition_point(|&other| other < row)) as u32,
        };
        for child in &mut self.children {
            child.boundary = later_rows(child).iter().map(slot).collect();
            child.place(panels, rows, slots, homes, offset + self.work);
            self.work += child.work;
        }
        let own = &panels[self.panels.clone()];
        for index in own.iter().flat_map(Panel::below) {
            slots[index] = slot(&rows[index]);
        }
        let scratch = own.iter().map(Panel::stride).max().unwrap_or(0);
        self.own_work = self.front_length() + scratch;
        for (home, slot) in homes[columns].iter_mut().zip(0..) {
            *home = Home {
                start: offset + self.work,
                stretch: self.own_work as u32,
                slot,
            };
        }
        self.work += self.own_work;
    }
}

/// Runs `action` on each task in parallel, with its stretch of `data`.
pub(super) fn for_each<T: Send>(
    tasks: &[Task],
    data: &mut [T],
    length: &(dyn Fn(&Task) -> usize + Sync),
    action: &(dyn Fn(&Task, &mut [T]) + Sync),
) {
    match tasks {
        [] => {}
        [task] => action(task, &mut data[..length(task)]),
        _ => {
            let (left, right) = tasks.split_at(tasks.len() / 2);
            let (left_data, right_data) = data.split_at_mut(left.iter().map(length).sum());
            rayon::join(
                || for_each(left, left_data, length, action),
                || for_each(right, right_data, length, action),
            );
        }
    }
}

//! Forward and backward substitution, in parallel over the tasks.
//!
//! A task's own work space has one stretch for each right-hand side: the front, then a scratch
//! vector for the rows of one panel.

use super::analysis::Analysis;
use super::scalar::Scalar;
use super::tasks::{self, Task};
use crate::prefetch::{AHEAD, prefetch_all};

/// Fills the start of a front with the given right-hand side at the listed unknowns.
pub(super) type Load<'a, T> = &'a (dyn Fn(usize, &[u32], &mut [T]) + Sync);

/// A stored factor, which substitutes with one of a task's panels in that task's own work space.
pub(super) trait Panels<T>: Sync {
    fn forward(&self, task: &Task, panel: usize, own: &mut [T]);
    fn backward(&self, task: &Task, panel: usize, own: &mut [T]);
}

pub(super) struct Substitution<'a, T> {
    pub(super) analysis: &'a Analysis,
    pub(super) panels: &'a dyn Panels<T>,
    /// The number of right-hand sides.
    pub(super) count: usize,
}

impl<T: Scalar> Substitution<'_, T> {
    /// Solves L y = b.
    pub(super) fn forward(&self, task: &Task, work: &mut [T], load: Load<'_, T>) {
        let (children, own) = work.split_at_mut((task.work - task.own_work) * self.count);
        tasks::for_each(
            &task.children,
            children,
            &|child| child.work * self.count,
            &|child, work| self.forward(child, work, load),
        );
        for (side, (front, _)) in task.fronts(own).enumerate() {
            let (columns, later) = front.split_at_mut(task.columns.len());
            load(side, &self.analysis.order[task.columns.clone()], columns);
            later.fill(T::default());
            let mut end = 0;
            for child in &task.children {
                end += child.work * self.count;
                let passed =
                    &children[end - child.own_work * (self.count - side) + child.columns.len()..];
                scatter_add(passed, &child.boundary, front);
            }
        }
        for panel in task.panels.clone() {
            self.panels.forward(task, panel, own);
        }
    }

    /// Solves Lᵀ x = y in place, given the parent's own work space.
    pub(super) fn backward(&self, task: &Task, work: &mut [T], parent: &[T]) {
        let (children, own) = work.split_at_mut((task.work - task.own_work) * self.count);
        for (side, (front, _)) in task.fronts(own).enumerate() {
            let parent = &parent[side * (parent.len() / self.count)..];
            gather(parent, &task.boundary, &mut front[task.columns.len()..]);
        }
        for panel in task.panels.clone().rev() {
            self.panels.backward(task, panel, own);
        }
        tasks::for_each(
            &task.children,
            children,
            &|child| child.work * self.count,
            &|child, work| self.backward(child, work, own),
        );
    }
}

#[inline]
pub(super) fn scatter_add<T: Scalar>(values: &[T], slots: &[u32], front: &mut [T]) {
    prefetch_all(slots, AHEAD / 4);
    for (&slot, &value) in slots.iter().zip(values) {
        front[slot as usize] += value;
    }
}

#[inline]
pub(super) fn gather<T: Scalar>(front: &[T], slots: &[u32], values: &mut [T]) {
    prefetch_all(slots, -AHEAD / 4);
    for (value, &slot) in values.iter_mut().zip(slots) {
        *value = front[slot as usize];
    }
}

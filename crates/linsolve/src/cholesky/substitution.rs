//! Forward and backward substitution, in parallel over the tasks.

use super::analysis::{Analysis, PADDING, Panel};
use super::kernels::Kernel;
use super::scalar::Scalar;
use super::tasks::{self, Task};

/// Near the root, where subtrees run out, a panel with more entries is shared between two threads.
const PARALLEL_ENTRIES: usize = 100_000;

pub(super) struct Substitution<'a, T> {
    pub(super) analysis: &'a Analysis,
    pub(super) values: &'a [T],
}

/// Splits a task's work space into its children's, its front and a scratch vector.
fn split<'w, T>(task: &Task, work: &'w mut [T]) -> [&'w mut [T]; 3] {
    let (children, own) = work.split_at_mut(task.work - task.own_work);
    let length = task.columns.len() + task.boundary.len();
    let (front, scratch) = own.split_at_mut(length.next_multiple_of(PADDING));
    [children, &mut front[..length], scratch]
}

/// The row from which a panel is shared between threads, if it is.
fn shared_from(task: &Task, panel: &Panel) -> Option<usize> {
    let top = panel.width.next_multiple_of(PADDING);
    (!task.children.is_empty() && (panel.stride() - top) * panel.width >= PARALLEL_ENTRIES)
        .then_some(top)
}

impl<T: Scalar> Substitution<'_, T> {
    /// Solves L y = b, where `load` gives b for the listed unknowns.
    pub(super) fn forward(
        &self,
        task: &Task,
        work: &mut [T],
        load: &(dyn Fn(&[u32], &mut [T]) + Sync),
    ) {
        let [children, front, scratch] = split(task, work);
        tasks::for_each(
            &task.children,
            children,
            |child| child.work,
            &|child, work| self.forward(child, work, load),
        );
        let (own, later) = front.split_at_mut(task.columns.len());
        load(&self.analysis.order[task.columns.clone()], own);
        later.fill(T::default());
        let mut end = 0;
        for child in &task.children {
            end += child.work;
            let passed = &children[end - child.own_work + child.columns.len()..];
            child
                .boundary
                .iter()
                .zip(passed)
                .for_each(|(&slot, &value)| front[slot as usize] += value);
        }

        for panel in &self.analysis.panels[task.panels.clone()] {
            let (values, stride) = (&self.values[panel.values()], panel.stride());
            let x = &mut front[panel.first - task.columns.start..][..panel.width];
            let t = &mut scratch[..stride];
            t[..panel.width].copy_from_slice(x);
            t[panel.width..].fill(T::default());
            if let Some(top) = shared_from(task, panel) {
                let (t, below) = t.split_at_mut(top);
                Kernel::Forward { x, t }.run(values, stride);
                let half = (below.len() / 2).next_multiple_of(PADDING);
                let (upper, lower) = below.split_at_mut(half);
                let subtract =
                    |t: &mut [T], row: usize| Kernel::Subtract { x, t }.run(&values[row..], stride);
                rayon::join(|| subtract(upper, top), || subtract(lower, top + half));
            } else {
                Kernel::Forward { x, t }.run(values, stride);
            }
            for (&slot, &value) in self.analysis.slots[panel.below()]
                .iter()
                .zip(&t[panel.width..])
            {
                front[slot as usize] += value;
            }
        }
    }

    /// Solves Lᵀ x = y in place, given the parent's solved front.
    pub(super) fn backward(&self, task: &Task, work: &mut [T], parent: &[T]) {
        let [children, front, scratch] = split(task, work);
        for (value, &slot) in front[task.columns.len()..].iter_mut().zip(&task.boundary) {
            *value = parent[slot as usize];
        }
        for panel in self.analysis.panels[task.panels.clone()].iter().rev() {
            let (values, stride) = (&self.values[panel.values()], panel.stride());
            let t = &mut scratch[..stride];
            t[..panel.width].fill(T::default());
            t[panel.rows.len()..].fill(T::default());
            for (value, &slot) in t[panel.width..]
                .iter_mut()
                .zip(&self.analysis.slots[panel.below()])
            {
                *value = front[slot as usize];
            }
            let x = &mut front[panel.first - task.columns.start..][..panel.width];
            let top = shared_from(task, panel).unwrap_or(stride);
            let (t, below) = t.split_at_mut(top);
            if !below.is_empty() {
                let half = panel.width / 2;
                let (left, right) = x.split_at_mut(half);
                let subtract = |x: &mut [T], column: usize| {
                    Kernel::SubtractTransposed { x, t: below }
                        .run(&values[column * stride + top..], stride)
                };
                rayon::join(|| subtract(left, 0), || subtract(right, half));
            }
            Kernel::Backward { x, t }.run(values, stride);
        }
        tasks::for_each(
            &task.children,
            children,
            |child| child.work,
            &|child, work| self.backward(child, work, front),
        );
    }
}

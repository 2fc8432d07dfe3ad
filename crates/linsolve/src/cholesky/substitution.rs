//! Forward and backward substitution, in parallel over the tasks.
//!
//! A task's own work space has one stretch for each right-hand side: the front, then a scratch
//! vector for the rows of one panel.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

use super::analysis::{Analysis, PADDING, Panel};
use super::block::as_slice;
use super::kernels::Kernel;
use super::scalar::Scalar;
use super::tasks::{self, Task};

/// Near the root, where subtrees run out, a panel with more entries is shared between two threads.
const PARALLEL_ENTRIES: usize = 100_000;
/// From this width, several right-hand sides are best served by a matrix product.
const PRODUCT_WIDTH: usize = 8;

/// Fills the start of a front with the given right-hand side at the listed unknowns.
pub(super) type Load<'a, T> = &'a (dyn Fn(usize, &[u32], &mut [T]) + Sync);

pub(super) struct Substitution<'a, T> {
    pub(super) analysis: &'a Analysis,
    pub(super) values: &'a [T],
    /// The number of right-hand sides.
    pub(super) count: usize,
}

/// The front and the scratch vector of each right-hand side.
fn fronts<'w, T>(
    task: &Task,
    own: &'w mut [T],
) -> impl Iterator<Item = (&'w mut [T], &'w mut [T])> {
    let length = task.front_length();
    own.chunks_exact_mut(task.own_work.max(1))
        .map(move |stretch| stretch.split_at_mut(length))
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
        for (side, (front, _)) in fronts(task, own).enumerate() {
            let (columns, later) = front.split_at_mut(task.columns.len());
            load(side, &self.analysis.order[task.columns.clone()], columns);
            later.fill(T::default());
            let mut end = 0;
            for child in &task.children {
                end += child.work * self.count;
                let passed =
                    &children[end - child.own_work * (self.count - side) + child.columns.len()..];
                child
                    .boundary
                    .iter()
                    .zip(passed)
                    .for_each(|(&slot, &value)| front[slot as usize] += value);
            }
        }
        for panel in &self.analysis.panels[task.panels.clone()] {
            let (stride, top) = (panel.stride(), self.top(task, panel));
            for (front, t) in fronts(task, own) {
                let x = &mut front[panel.first - task.columns.start..][..panel.width];
                t[..panel.width].copy_from_slice(x);
                t[panel.width..stride].fill(T::default());
                Kernel::Forward {
                    x,
                    t: &mut t[..top],
                }
                .run(&self.values[panel.values()], stride);
            }
            if top < stride {
                self.rectangle(task, panel, own, false);
            }
            for (front, t) in fronts(task, own) {
                for (&slot, &value) in self.analysis.slots[panel.below()]
                    .iter()
                    .zip(&t[panel.width..])
                {
                    front[slot as usize] += value;
                }
            }
        }
    }

    /// Solves Lᵀ x = y in place, given the parent's own work space.
    pub(super) fn backward(&self, task: &Task, work: &mut [T], parent: &[T]) {
        let (children, own) = work.split_at_mut((task.work - task.own_work) * self.count);
        for (side, (front, _)) in fronts(task, own).enumerate() {
            let parent = &parent[side * (parent.len() / self.count)..];
            for (value, &slot) in front[task.columns.len()..].iter_mut().zip(&task.boundary) {
                *value = parent[slot as usize];
            }
        }
        for panel in self.analysis.panels[task.panels.clone()].iter().rev() {
            let (stride, top) = (panel.stride(), self.top(task, panel));
            for (front, t) in fronts(task, own) {
                t[..panel.width].fill(T::default());
                t[panel.rows.len()..stride].fill(T::default());
                for (value, &slot) in t[panel.width..]
                    .iter_mut()
                    .zip(&self.analysis.slots[panel.below()])
                {
                    *value = front[slot as usize];
                }
            }
            if top < stride {
                self.rectangle(task, panel, own, true);
            }
            for (front, t) in fronts(task, own) {
                let x = &mut front[panel.first - task.columns.start..][..panel.width];
                Kernel::Backward {
                    x,
                    t: &mut t[..top],
                }
                .run(&self.values[panel.values()], stride);
            }
        }
        tasks::for_each(
            &task.children,
            children,
            &|child| child.work * self.count,
            &|child, work| self.backward(child, work, own),
        );
    }

    /// The number of rows that go with a panel's triangle. The others are its rectangle.
    fn top(&self, task: &Task, panel: &Panel) -> usize {
        let apart = is_shared(task, panel) || (self.count > 1 && panel.width >= PRODUCT_WIDTH);
        if apart {
            panel.width.next_multiple_of(PADDING)
        } else {
            panel.stride()
        }
    }

    /// t −= L x with a panel's rectangle, or x −= Lᵀ t.
    fn rectangle(&self, task: &Task, panel: &Panel, own: &mut [T], transposed: bool) {
        let (stride, top, width) = (panel.stride(), self.top(task, panel), panel.width);
        let (front, scratch) = MatMut::from_column_major_slice_mut(own, task.own_work, self.count)
            .split_at_row_mut(task.front_length());
        let mut x = front.subrows_mut(panel.first - task.columns.start, width);
        let mut t = scratch.subrows_mut(top, stride - top);
        let values = &self.values[panel.values()][top..];
        let (source, target) = if transposed {
            (t.rb(), x.rb_mut())
        } else {
            (x.rb(), t.rb_mut())
        };
        let update = |first: usize, target: MatMut<'_, T>| {
            let values = &values[if transposed { first * stride } else { first }..];
            subtract(target, values, stride, source, transposed);
        };
        if is_shared(task, panel) {
            let half = (target.nrows() / 2)
                .next_multiple_of(PADDING)
                .min(target.nrows());
            let (upper, lower) = target.split_at_row_mut(half);
            rayon::join(|| update(0, upper), || update(half, lower));
        } else {
            update(0, target);
        }
    }
}

fn is_shared(task: &Task, panel: &Panel) -> bool {
    !task.children.is_empty()
        && panel.width > 2 * PADDING
        && panel.below().len() * panel.width >= PARALLEL_ENTRIES
}

/// `target` −= L `source`, or Lᵀ `source`, where the columns of L are `stride` apart in `values`.
fn subtract<T: Scalar>(
    mut target: MatMut<'_, T>,
    values: &[T],
    stride: usize,
    source: MatRef<'_, T>,
    transposed: bool,
) {
    if let (1, Some(column)) = (source.ncols(), source.col(0).try_as_col_major()) {
        let (source, target) = (column.as_slice(), as_slice(target.col_mut(0)));
        let kernel = if transposed {
            Kernel::SubtractTransposed {
                x: target,
                t: source,
            }
        } else {
            Kernel::Subtract {
                x: source,
                t: target,
            }
        };
        return kernel.run(values, stride);
    }
    let block =
        |height, width| MatRef::from_column_major_slice_with_stride(values, height, width, stride);
    if !transposed {
        let block = block(target.nrows(), source.nrows());
        return T::subtract_product(target, Accum::Add, block, source.transpose());
    }
    // With the right-hand sides as rows, the product does not have to transpose the factor.
    let mut buffer = [T::default(); super::MOST_SIDES * super::analysis::MAX_WIDTH];
    let (width, count) = target.shape();
    let mut product =
        MatMut::from_column_major_slice_mut(&mut buffer[..count * width], count, width);
    T::subtract_product(
        product.rb_mut(),
        Accum::Replace,
        source.transpose(),
        block(source.nrows(), width).transpose(),
    );
    for side in 0..count {
        let products = buffer[side..].iter().step_by(count);
        as_slice(target.rb_mut().col_mut(side))
            .iter_mut()
            .zip(products)
            .for_each(|(x, &product)| *x += product);
    }
}

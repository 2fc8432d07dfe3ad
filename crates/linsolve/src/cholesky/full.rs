//! Substitution with the panels as the factorisation left them.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

use super::analysis::{Analysis, PADDING, Panel};
use super::block::as_slice;
use super::kernels::Kernel;
use super::scalar::Scalar;
use super::substitution::{Panels, gather, scatter_add};
use super::tasks::Task;

/// From this width, several right-hand sides are best served by a matrix product.
const PRODUCT_WIDTH: usize = 8;

pub(super) struct Full<'a, T> {
    pub(super) analysis: &'a Analysis,
    pub(super) values: &'a [T],
    /// The number of right-hand sides.
    pub(super) count: usize,
}

impl<T: Scalar> Panels<T> for Full<'_, T> {
    fn forward(&self, task: &Task, panel: usize, own: &mut [T]) {
        let panel = &self.analysis.panels[panel];
        let (stride, top) = (panel.stride(), self.top(task, panel));
        for (front, t) in task.fronts(own) {
            let x = &mut front[panel.first - task.columns.start..][..panel.width];
            t[..panel.width].copy_from_slice(x);
            t[panel.width..stride].fill(T::default());
            let t = &mut t[..top];
            Kernel::Forward { x, t }.run(&self.values[panel.values()], stride);
        }
        if top < stride {
            self.rectangle(task, panel, own, false);
        }
        for (front, t) in task.fronts(own) {
            scatter_add(
                &t[panel.width..],
                &self.analysis.slots[panel.below()],
                front,
            );
        }
    }

    fn backward(&self, task: &Task, panel: usize, own: &mut [T]) {
        let panel = &self.analysis.panels[panel];
        let (stride, top) = (panel.stride(), self.top(task, panel));
        for (front, t) in task.fronts(own) {
            t[..panel.width].fill(T::default());
            t[panel.rows.len()..stride].fill(T::default());
            gather(
                front,
                &self.analysis.slots[panel.below()],
                &mut t[panel.width..],
            );
        }
        if top < stride {
            self.rectangle(task, panel, own, true);
        }
        for (front, t) in task.fronts(own) {
            let x = &mut front[panel.first - task.columns.start..][..panel.width];
            let t = &mut t[..top];
            Kernel::Backward { x, t }.run(&self.values[panel.values()], stride);
        }
    }
}

impl<T: Scalar> Full<'_, T> {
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
    !task.children.is_empty() && panel.is_worth_sharing()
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

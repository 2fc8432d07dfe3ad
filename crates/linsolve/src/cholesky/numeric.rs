//! Left-looking factorisation: a panel gathers its updates, so nothing but the factor is stored.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef};

use super::analysis::{Analysis, PADDING, Panel};
use super::block::{self, as_slice};
use super::scalar::Scalar;
use super::scatter::Scatter;
use super::tasks::{self, Task};
use super::{Entries, Pivoting};

/// Panels that need more multiply-adds are shared among threads by rows.
const PARALLEL_WORK: f64 = 3e7;
/// Such a panel is halved until its parts have at most this many rows.
const PART_HEIGHT: usize = 768;

/// One pass over the panels that are out of date.
pub(super) struct Sweep<'a, T: Scalar> {
    analysis: &'a Analysis,
    entries: Entries<'a, T::Wide>,
    pivoting: Pivoting,
    outdated: &'a [bool],
    failed: AtomicBool,
    spare: Mutex<Vec<Scratch<T>>>,
}

#[derive(Default)]
struct Scratch<T> {
    /// For each row of the factor, its place in the block being assembled.
    place_of_row: Vec<u32>,
    scatter: Scatter,
    product: Vec<T>,
}

/// The finished panels of a subtree.
#[derive(Clone, Copy)]
struct Finished<'a, T> {
    values: &'a [T],
    offset: usize,
}

impl<'a, T: Scalar> Sweep<'a, T> {
    /// False if a pivot is refused.
    pub(super) fn run(
        analysis: &'a Analysis,
        entries: Entries<'a, T::Wide>,
        pivoting: Pivoting,
        outdated: &'a [bool],
        values: &mut [T],
    ) -> bool {
        let sweep = Self {
            analysis,
            entries,
            pivoting,
            outdated,
            failed: AtomicBool::new(false),
            spare: Mutex::default(),
        };
        sweep.task(&analysis.root, values);
        !sweep.failed.into_inner()
    }

    fn task(&self, task: &Task, values: &mut [T]) {
        tasks::for_each(
            &task.children,
            values,
            &|child| child.values,
            &|child, values| self.task(child, values),
        );
        let panels = &self.analysis.panels;
        let Some(top) = panels[task.panels.clone()].last() else {
            return;
        };
        let offset = top.values().end - task.values;
        for index in task.panels.clone().filter(|&index| self.outdated[index]) {
            if self.failed.load(Ordering::Relaxed) {
                return;
            }
            let (before, own) = values.split_at_mut(panels[index].offset - offset);
            if !self.panel(
                index,
                Finished {
                    values: before,
                    offset,
                },
                own,
            ) {
                self.failed.store(true, Ordering::Relaxed);
            }
        }
    }

    fn panel(&self, index: usize, finished: Finished<'_, T>, values: &mut [T]) -> bool {
        let panel = &self.analysis.panels[index];
        let mut block = MatMut::from_column_major_slice_with_stride_mut(
            values,
            panel.rows.len(),
            panel.width,
            panel.stride(),
        );
        let mut diagonal = [T::default(); super::analysis::MAX_WIDTH];
        let diagonal = &mut diagonal[..panel.width];
        for (value, column) in diagonal.iter_mut().zip(panel.columns()) {
            *value = T::narrow(self.entries.diagonal(self.analysis, column));
        }
        if self.analysis.work[index] < PARALLEL_WORK {
            self.assemble(index, finished, 0, block.rb_mut());
            return block::factorise(block, diagonal, self.pivoting);
        }
        in_parts(block.rb_mut(), 0, &|start, part| {
            self.assemble(index, finished, start, part)
        });
        let (mut triangle, below) = block.split_at_row_mut(panel.width);
        let accepted = block::factorise(triangle.rb_mut(), diagonal, self.pivoting);
        if accepted {
            in_parts(below, 0, &|_, part| block::divide(part, triangle.rb()));
        }
        accepted
    }

    /// Fills `block`, the rows of a panel from `start`, with the matrix less all updates.
    fn assemble(
        &self,
        index: usize,
        finished: Finished<'_, T>,
        start: usize,
        mut block: MatMut<'_, T>,
    ) {
        let analysis = self.analysis;
        let panel = &analysis.panels[index];
        let rows = &analysis.rows[panel.rows.clone()][start..start + block.nrows()];
        let (Some(&lowest), Some(&highest)) = (rows.first(), rows.last()) else {
            return;
        };
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = spare().pop().unwrap_or_default();
        scratch.place_of_row.resize(analysis.size(), 0);
        rows.iter()
            .zip(0..)
            .for_each(|(&row, place)| scratch.place_of_row[row as usize] = place);
        (0..panel.width).for_each(|j| as_slice(block.rb_mut().col_mut(j)).fill(T::default()));

        for update in analysis.updates.get(index) {
            let source = &analysis.panels[update.source as usize];
            let source_rows = &analysis.rows[source.rows.clone()];
            let columns = update.start as usize..update.end as usize;
            let from = source_rows.partition_point(|&row| row < lowest);
            let to = source_rows.partition_point(|&row| row <= highest);
            if from < to {
                let values = finished.block(source);
                let (left, right) = (values.get(from..to, ..), values.get(columns.clone(), ..));
                scratch.subtract(
                    block.rb_mut(),
                    panel.first,
                    (&source_rows[from..to], left),
                    (&source_rows[columns], right),
                );
            }
        }
        // The matrix comes last, so that the small updates are not rounded against it.
        for (j, column) in panel.columns().enumerate() {
            let target = as_slice(block.rb_mut().col_mut(j));
            self.entries.for_column(analysis, column, |row, value| {
                if (lowest..=highest).contains(&(row as u32)) {
                    let target = &mut target[scratch.place_of_row[row] as usize];
                    *target = T::narrow(target.widen() + value);
                }
            });
        }
        spare().push(scratch);
    }
}

impl<'a, T> Finished<'a, T> {
    fn block(self, panel: &Panel) -> MatRef<'a, T> {
        let values = &self.values[panel.offset - self.offset..];
        MatRef::from_column_major_slice_with_stride(
            values,
            panel.rows.len(),
            panel.width,
            panel.stride(),
        )
    }
}

impl<T: Scalar> Scratch<T> {
    /// Subtracts `left` `right`ᵀ at the given rows and columns of the factor.
    fn subtract(
        &mut self,
        mut block: MatMut<'_, T>,
        first_column: usize,
        (rows, left): (&[u32], MatRef<'_, T>),
        (columns, right): (&[u32], MatRef<'_, T>),
    ) {
        let (height, width) = (rows.len(), columns.len());
        let place = |row: u32| self.place_of_row[row as usize];
        let (top, leftmost) = (place(rows[0]) as usize, columns[0] as usize - first_column);
        if place(rows[height - 1]) as usize - top + 1 == height
            && (columns[width - 1] - columns[0]) as usize + 1 == width
        {
            return T::subtract_product(
                block.submatrix_mut(top, leftmost, height, width),
                Accum::Add,
                left,
                right,
            );
        }
        self.scatter.plan(height, |k| place(rows[k]));
        let stride = height.next_multiple_of(PADDING);
        if self.product.len() < stride * width {
            self.product.resize(stride * width, T::default());
        }
        let product = MatMut::from_column_major_slice_with_stride_mut(
            &mut self.product,
            height,
            width,
            stride,
        );
        T::subtract_product(product, Accum::Replace, left, right);
        let mut above = 0;
        for (&column, product) in columns.iter().zip(self.product.chunks_exact(stride)) {
            above += rows[above..]
                .iter()
                .take_while(|&&row| row < column)
                .count();
            let target = as_slice(block.rb_mut().col_mut(column as usize - first_column));
            self.scatter.add(product, above, target);
        }
    }
}

/// Runs `action` in parallel on two or more sets of rows, each with the index of its first.
fn in_parts<T: Scalar>(
    block: MatMut<'_, T>,
    start: usize,
    action: &(dyn Fn(usize, MatMut<'_, T>) + Sync),
) {
    let half = (block.nrows() / 2)
        .next_multiple_of(2 * PADDING)
        .min(block.nrows());
    let (upper, lower) = block.split_at_row_mut(half);
    let run = |part: MatMut<'_, T>, start| {
        if half > PART_HEIGHT {
            in_parts(part, start, action)
        } else {
            action(start, part)
        }
    };
    rayon::join(|| run(upper, start), || run(lower, start + half));
}

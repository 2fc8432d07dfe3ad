//! The layout of a factor, computed once for a pattern.

use std::ops::Range;

use super::tasks::{Home, Task};
use super::tree::{Supernodes, children, inverse};
use crate::lists::Lists;
use crate::{EdgeSpace, Pattern, ordering};

/// Columns are padded to a multiple of this, so that vector loops have no remainder.
pub(super) const PADDING: usize = 8;
/// Wider supernodes are cut into panels.
pub(super) const MAX_WIDTH: usize = 256;

/// Adjacent columns of the factor with the same rows, stored as a dense block by columns.
#[derive(Debug, Clone)]
pub(super) struct Panel {
    pub(super) first: usize,
    pub(super) width: usize,
    /// Into `Analysis::rows`: the panel's own columns, then the rows below.
    pub(super) rows: Range<usize>,
    /// Where its values start.
    pub(super) offset: usize,
}

impl Panel {
    pub(super) fn columns(&self) -> Range<usize> {
        self.first..self.first + self.width
    }

    pub(super) fn below(&self) -> Range<usize> {
        self.rows.start + self.width..self.rows.end
    }

    pub(super) fn stride(&self) -> usize {
        self.rows.len().next_multiple_of(PADDING)
    }

    /// Whether two threads gain by substituting with half of it each.
    pub(super) fn is_worth_sharing(&self) -> bool {
        self.width > 2 * PADDING && self.below().len() * self.width >= 100_000
    }

    pub(super) fn values(&self) -> Range<usize> {
        self.offset..self.offset + self.stride() * self.width
    }
}

/// The rows `start..end` of panel `source` are columns of the panel that it updates.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Update {
    pub(super) source: u32,
    pub(super) start: u32,
    pub(super) end: u32,
}

/// Ordering, panels and parallel schedule. Factors of any precision can share it.
#[derive(Debug)]
pub(crate) struct Analysis {
    /// The unknown of each column, and the column of each unknown.
    pub(super) order: Vec<u32>,
    pub(super) rank: Vec<u32>,
    pub(super) panels: Vec<Panel>,
    pub(super) rows: Vec<u32>,
    /// For each panel, the earlier ones that update it.
    pub(super) updates: Lists<Update>,
    /// For each panel, the multiply-adds that complete it.
    pub(super) work: Vec<f64>,
    pub(super) root: Task,
    /// Beside `rows`: each row's place in the front of its panel's task.
    pub(super) slots: Vec<u32>,
    /// Each unknown's place in the work space of a substitution.
    pub(super) homes: Vec<Home>,
}

impl Analysis {
    /// Analyses the first `size` rows and columns; `None` if their pattern is not symmetric.
    pub(crate) fn new(pattern: &Pattern, size: usize, space: Option<&EdgeSpace>) -> Option<Self> {
        if !pattern.is_symmetric(size) {
            return None;
        }

        let supernodes = Supernodes::new(pattern, &ordering::order(pattern, size, space));
        let rank = inverse(&supernodes.order);
        let (rows, spans) = row_lists(pattern, &supernodes, &rank);
        let panels = cut_into_panels(&supernodes.starts, &spans);
        let mut panel_of = Vec::with_capacity(size);
        for (panel, index) in panels.iter().zip(0_u32..) {
            panel_of.extend(panel.columns().map(|_| index));
        }

        let mut updates = Vec::new();
        let mut work = vec![0.0; panels.len()];
        for (panel, source) in panels.iter().zip(0..) {
            let (height, width) = (panel.rows.len(), panel.width);
            work[source as usize] += (width * width * height) as f64 / 2.0;
            let mut start = width;
            for run in
                rows[panel.below()].chunk_by(|&a, &b| panel_of[a as usize] == panel_of[b as usize])
            {
                let target = panel_of[run[0] as usize] as usize;
                updates.push((
                    target,
                    Update {
                        source,
                        start: start as u32,
                        end: (start + run.len()) as u32,
                    },
                ));
                work[target] += (width * run.len() * (height - start)) as f64;
                start += run.len();
            }
        }
        let updates = Lists::group(panels.len(), updates.iter().copied());

        let parents = panel_parents(&panels, &supernodes, &panel_of);
        let mut root = Task::plan(&panels, &parents);
        let (mut slots, mut homes) = (vec![0; rows.len()], vec![Home::default(); size]);
        root.place(&panels, &rows, &mut slots, &mut homes, 0);
        let homes = rank.iter().map(|&column| homes[column as usize]).collect();
        Some(Self {
            order: supernodes.order,
            rank,
            panels,
            rows,
            updates,
            work,
            root,
            slots,
            homes,
        })
    }

    pub(crate) fn size(&self) -> usize {
        self.order.len()
    }

    /// The values that a factor stores, padding included.
    pub(crate) fn entries(&self) -> usize {
        self.root.values
    }

    /// The memory of a factor whose entries have `entry_bytes` bytes.
    pub(crate) fn factor_bytes(&self, entry_bytes: usize) -> u64 {
        (self.entries() + self.root.work) as u64 * entry_bytes as u64 + 16 * self.size() as u64
    }

    /// The multiply-adds of a whole factorisation.
    pub(crate) fn multiply_adds(&self) -> f64 {
        self.work.iter().sum()
    }
}

/// The rows of all supernodes, and the span of each among them.
fn row_lists(
    pattern: &Pattern,
    supernodes: &Supernodes,
    rank: &[u32],
) -> (Vec<u32>, Vec<Range<usize>>) {
    let size = rank.len();
    let children = children(&supernodes.parents);
    let mut rows: Vec<u32> = Vec::with_capacity(size + supernodes.below.iter().sum::<usize>());
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut seen_from = vec![usize::MAX; size];
    let mut below = Vec::new();
    for (node, columns) in supernodes.starts.windows(2).enumerate() {
        let inherited = children
            .get(node)
            .iter()
            .flat_map(|&child| &rows[spans[child as usize].clone()]);
        let unknowns = &supernodes.order[columns[0]..columns[1]];
        let own = unknowns
            .iter()
            .flat_map(|&i| pattern.leading_row(i as usize, size))
            .map(|&j| &rank[j as usize]);
        inherited.chain(own).for_each(|&row| {
            if row as usize >= columns[1]
                && std::mem::replace(&mut seen_from[row as usize], node) != node
            {
                below.push(row);
            }
        });
        debug_assert_eq!(below.len(), supernodes.below[node]);
        below.sort();
        let start = rows.len();
        rows.extend(columns[0] as u32..columns[1] as u32);
        rows.append(&mut below);
        spans.push(start..rows.len());
    }
    (rows, spans)
}

fn cut_into_panels(starts: &[usize], spans: &[Range<usize>]) -> Vec<Panel> {
    let mut panels = Vec::new();
    let mut offset = 0;
    for (columns, span) in starts.windows(2).zip(spans) {
        let total = columns[1] - columns[0];
        let width = total
            .div_ceil(total.div_ceil(MAX_WIDTH))
            .next_multiple_of(PADDING);
        for done in (0..total).step_by(width) {
            let panel = Panel {
                first: columns[0] + done,
                width: width.min(total - done),
                rows: span.start + done..span.end,
                offset,
            };
            offset = panel.values().end;
            panels.push(panel);
        }
    }
    panels
}

/// A supernode's panels form a chain. Its children all hang from the first of them, even those
/// that reach only later ones: that keeps every subtree consecutive.
fn panel_parents(panels: &[Panel], supernodes: &Supernodes, panel_of: &[u32]) -> Vec<u32> {
    let mut parents: Vec<u32> = (1..=panels.len() as u32).collect();
    for (&end, &parent) in supernodes.starts[1..].iter().zip(&supernodes.parents) {
        let first_panel = panel_of.get(supernodes.starts[parent as usize]);
        parents[panel_of[end - 1] as usize] = first_panel.copied().unwrap_or(panels.len() as u32);
    }
    parents
}

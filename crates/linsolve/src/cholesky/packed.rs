//! A copy of a real single-precision factor in 16-bit integers, for when it has grown old.
//!
//! Substitution is bound by memory, so half the bytes take little over half the time. Rounding L
//! costs far less accuracy than rounding the matrix would: the error in L Lᵀ's weakest modes is of
//! second order, like one more shift of about 10⁻⁸. An old factor is much further off than that.
//!
//! A panel is cut into *strips* of eight columns. The top eight rows of a strip, its *head*, stay in
//! single precision. The rest is stored in the order in which substitution reads it.

use std::ops::Range;

use memmap2::MmapMut;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::analysis::{Analysis, MAX_WIDTH, PADDING, Panel};
use super::registers::{Lanes, Words};
use super::scalar::Scalar;
use super::strip::{self, Column};
use super::substitution::{Panels, gather, scatter_add};
use super::tasks::Task;
use crate::Error;

pub(super) struct Packed {
    words: MmapMut,
    /// Where each panel starts among the [`Words`], and last their number.
    starts: Vec<usize>,
    columns: Vec<Column>,
    /// For each unknown, the factor that brought the diagonal of the packed matrix to one.
    pub(super) scales: Vec<f64>,
}

/// The rows of a panel, in eights, that go with its triangle and with each of two threads.
fn parts(panel: &Panel) -> [Range<usize>; 3] {
    let end = panel.stride() / PADDING;
    if !panel.is_worth_sharing() {
        return [0..end, end..end, end..end];
    }
    let top = panel.width.div_ceil(PADDING);
    [0..top, top..top.midpoint(end), top.midpoint(end)..end]
}

/// The rows of `part` that lie below the head of a strip.
fn below_head(part: &Range<usize>, strip: usize) -> Range<usize> {
    part.start.max(strip + 1)..part.end
}

/// The number of [`Words`] that hold a part of a panel.
fn length(panel: &Panel, part: &Range<usize>) -> usize {
    let widths = (0..panel.width).step_by(PADDING);
    widths
        .map(|first| PADDING.min(panel.width - first) * below_head(part, first / PADDING).len())
        .sum()
}

impl Packed {
    /// The most memory that a copy takes.
    pub(super) fn bytes(analysis: &Analysis) -> u64 {
        (2 * analysis.entries() + (size_of::<Column>() + 16) * analysis.size()) as u64
    }

    pub(super) fn new(analysis: &Analysis) -> Result<Self, Error> {
        let mut starts = vec![0];
        for (index, panel) in analysis.panels.iter().enumerate() {
            let words: usize = parts(panel).iter().map(|part| length(panel, part)).sum();
            starts.push(starts[index] + words);
        }
        Ok(Self {
            words: super::pages(starts[analysis.panels.len()].max(1) * size_of::<Words>())?,
            starts,
            columns: vec![Column::default(); analysis.size()],
            scales: vec![0.0; analysis.size()],
        })
    }

    /// Copies the factor `values` of a matrix with this `diagonal`, which was given these `scales`.
    pub(super) fn fill(
        &mut self,
        analysis: &Analysis,
        values: &[f32],
        scales: &[f64],
        diagonal: impl Fn(usize) -> f64,
    ) {
        // Rows of equal length suffer equally from the rounding.
        for (i, scale) in self.scales.iter_mut().enumerate() {
            *scale = diagonal(i).sqrt().recip();
        }
        let unknowns = analysis.order.iter().map(|&i| i as usize);
        let stretches: Vec<f32> = unknowns
            .map(|i| (self.scales[i] / scales[i]) as f32)
            .collect();
        let (mut words, mut columns) = (cast_slice_mut(&mut self.words), &mut self.columns[..]);
        let mut pieces = Vec::with_capacity(analysis.panels.len());
        for (panel, span) in analysis.panels.iter().zip(self.starts.windows(2)) {
            let (own_words, own_columns);
            (own_words, words) = words.split_at_mut(span[1] - span[0]);
            (own_columns, columns) = columns.split_at_mut(panel.width);
            pieces.push((panel, own_words, own_columns));
        }
        let pack = |rows: &mut Vec<f32>, (panel, words, columns): (&Panel, _, _)| {
            rows.clear();
            let own = analysis.rows[panel.rows.clone()].iter();
            rows.extend(own.map(|&row| stretches[row as usize]));
            rows.resize(panel.stride(), 0.0);
            Arch::new().dispatch(Packing {
                panel,
                values: cast_slice(&values[panel.values()]),
                stretches: cast_slice(rows),
                words,
                columns,
            });
        };
        pieces.into_par_iter().for_each_init(Vec::new, pack);
    }

    pub(super) fn panels<'a>(&'a self, analysis: &'a Analysis) -> PackedPanels<'a> {
        PackedPanels {
            analysis,
            packed: self,
        }
    }
}

struct Packing<'a> {
    panel: &'a Panel,
    values: &'a [Lanes],
    /// What each row is multiplied by.
    stretches: &'a [Lanes],
    words: &'a mut [Words],
    columns: &'a mut [Column],
}

impl WithSimd for Packing<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let (parts, height) = (parts(self.panel), self.stretches.len());
        let (first, second) = (length(self.panel, &parts[0]), length(self.panel, &parts[1]));
        let mut cursors = [0, first, first + second];
        let strips = self.columns.chunks_mut(PADDING);
        for (index, (columns, values)) in
            strips.zip(self.values.chunks(PADDING * height)).enumerate()
        {
            let width = columns.len();
            for (j, (column, values)) in columns.iter_mut().zip(values.chunks(height)).enumerate() {
                *column = Column::new(j, &values[index..], &self.stretches[index..]);
                for (part, &cursor) in parts.iter().zip(&cursors) {
                    let rows = below_head(part, index);
                    let words = self.words[cursor..].iter_mut().skip(j).step_by(width);
                    column.round(&values[rows.clone()], &self.stretches[rows], words);
                }
            }
            for (part, cursor) in parts.iter().zip(&mut cursors) {
                *cursor += width * below_head(part, index).len();
            }
        }
    }
}

/// Substitutes one right-hand side. `T` must be `f32`.
pub(super) struct PackedPanels<'a> {
    analysis: &'a Analysis,
    packed: &'a Packed,
}

impl PackedPanels<'_> {
    fn columns(&self, panel: &Panel) -> &[Column] {
        &self.packed.columns[panel.columns()]
    }

    /// The words of a panel's three parts.
    fn words(&self, index: usize, parts: &[Range<usize>; 3]) -> [&[Words]; 3] {
        let (starts, width) = (&self.packed.starts, self.analysis.panels[index].width);
        let words = &cast_slice(&self.packed.words)[starts[index]..starts[index + 1]];
        let (rest, lower) = words.split_at(words.len() - width * parts[2].len());
        let (top, upper) = rest.split_at(rest.len() - width * parts[1].len());
        [top, upper, lower]
    }
}

impl<T: Scalar> Panels<T> for PackedPanels<'_> {
    fn forward(&self, task: &Task, index: usize, own: &mut [T]) {
        let panel = &self.analysis.panels[index];
        let (front, t) = cast_slice_mut::<T, f32>(own).split_at_mut(task.front_length());
        let (t, first) = (&mut t[..panel.stride()], panel.first - task.columns.start);
        t[..panel.width].copy_from_slice(&front[first..][..panel.width]);
        t[panel.width..].fill(0.0);

        let (parts, columns) = (parts(panel), self.columns(panel));
        let [top_words, upper_words, lower_words] = self.words(index, &parts);
        let (top, below) = cast_slice_mut::<f32, Lanes>(t).split_at_mut(parts[0].end);
        strip::solve(columns, top_words, top);
        if !below.is_empty() {
            let (upper, lower) = below.split_at_mut(parts[1].len());
            rayon::join(
                || strip::subtract(columns, upper_words, top, upper),
                || strip::subtract(columns, lower_words, top, lower),
            );
        }
        front[first..][..panel.width].copy_from_slice(&t[..panel.width]);
        scatter_add(
            &t[panel.width..],
            &self.analysis.slots[panel.below()],
            front,
        );
    }

    fn backward(&self, task: &Task, index: usize, own: &mut [T]) {
        let panel = &self.analysis.panels[index];
        let (front, t) = cast_slice_mut::<T, f32>(own).split_at_mut(task.front_length());
        let (t, first) = (&mut t[..panel.stride()], panel.first - task.columns.start);
        t[..panel.width].copy_from_slice(&front[first..][..panel.width]);
        t[panel.rows.len()..].fill(0.0);
        gather(
            front,
            &self.analysis.slots[panel.below()],
            &mut t[panel.width..],
        );

        let (parts, columns) = (parts(panel), self.columns(panel));
        let [top_words, upper_words, lower_words] = self.words(index, &parts);
        let (top, below) = cast_slice_mut::<f32, Lanes>(t).split_at_mut(parts[0].end);
        if !below.is_empty() {
            let (upper, lower) = below.split_at(parts[1].len());
            let mut other = [Lanes::default(); MAX_WIDTH / PADDING];
            rayon::join(
                || strip::subtract_transposed(columns, lower_words, lower, top),
                || strip::subtract_transposed(columns, upper_words, upper, &mut other),
            );
            let sums = top.as_flattened_mut().iter_mut().zip(other.as_flattened());
            sums.for_each(|(sum, term)| *sum += term);
        }
        strip::solve_transposed(columns, top_words, top);
        front[first..][..panel.width].copy_from_slice(&t[..panel.width]);
    }
}

//! Supernodal L Lᵀ of a real or complex symmetric matrix, in single or double precision.
//!
//! What is factorised is S (A + shift · diag A) S, where the diagonal S brings the diagonal to one.
//! The shift makes a singular matrix definite.

mod analysis;
mod block;
mod full;
mod kernels;
mod numeric;
mod packed;
mod registers;
mod scalar;
mod scatter;
mod strip;
mod substitution;
mod tasks;
mod tree;

use std::sync::Arc;

use memmap2::MmapMut;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;

pub(crate) use analysis::Analysis;
pub(crate) use scalar::Scalar;

use crate::field::{Field, Fingerprint};
use crate::inverse::Inverse;
use crate::operator::Operator;
use crate::vector::{for_blocks, reduce_blocks};
use crate::{Error, Structure};
use full::Full;
use numeric::Sweep;
use packed::Packed;
use substitution::{Panels, Substitution};

/// The most right-hand sides in one pass over the factor.
const MOST_SIDES: usize = 8;
/// A factor with fewer entries lies in the cache, where a packed copy gains nothing.
const LEAST_PACKED_ENTRIES: usize = 2_000_000;
/// A change of the diagonal by this share makes a factor's full precision useless.
const AGED: f64 = 0.01;

/// How the diagonal is treated. Both are relative to the matrix's own diagonal entry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pivoting {
    pub(crate) shift: f64,
    /// Pivots below this stop the factorisation.
    pub(crate) refuse_below: f64,
}

impl Pivoting {
    /// Hysteresis can leave a symmetric part indefinite in a few places. A single-precision factor is
    /// only a preconditioner, so it raises those pivots: the extra iterations cost far less than LU.
    fn suited_to<T: Scalar>(mut self, structure: Structure) -> Self {
        let is_single = size_of::<T>() < size_of::<T::Wide>();
        if is_single && structure == Structure::NearlySymmetric {
            self.refuse_below = f64::MIN;
        }
        self
    }

    /// No exact pivot is below the shift, so one that is comes from rounding and is raised.
    fn accept<F: Field>(self, pivot: F, diagonal: F) -> Option<F> {
        let ratio = (pivot / diagonal).real();
        if !(ratio >= self.refuse_below && pivot.is_finite()) {
            return None;
        }
        Some(if ratio < 0.5 * self.shift {
            diagonal.times(8.0 * self.shift.max(-ratio))
        } else {
            pivot
        })
    }
}

/// The lower triangle of the scaled, shifted and reordered symmetric part.
#[derive(Clone, Copy)]
struct Entries<'a, F> {
    operator: &'a dyn Operator<F>,
    scales: &'a [f64],
    diagonal: &'a [F],
    shift: f64,
}

impl<F: Field> Entries<'_, F> {
    fn diagonal(&self, analysis: &Analysis, column: usize) -> F {
        let unknown = analysis.order[column] as usize;
        self.diagonal[unknown]
            .times(self.scales[unknown])
            .times(self.scales[unknown])
    }

    fn for_column(&self, analysis: &Analysis, column: usize, mut visit: impl FnMut(usize, F)) {
        visit(
            column,
            self.diagonal(analysis, column).times(1.0 + self.shift),
        );
        let (pattern, i) = (self.operator.pattern(), analysis.order[column] as usize);
        let average = self.operator.structure() == Structure::NearlySymmetric;
        for (&j, position) in pattern
            .leading_row(i, analysis.size())
            .iter()
            .zip(pattern.span(i))
        {
            let (j, row) = (j as usize, analysis.rank[j as usize] as usize);
            if row > column {
                let mut value = self.operator.value(position);
                if average && let Some(mirror) = pattern.position(j, i) {
                    value = (value + self.operator.value(mirror)).times(0.5);
                }
                visit(row, value.times(self.scales[i]).times(self.scales[j]));
            }
        }
    }
}

pub(crate) struct Cholesky<T: Scalar> {
    analysis: Arc<Analysis>,
    pivoting: Pivoting,

    values: MmapMut,
    scales: Vec<f64>,
    diagonal: Vec<T::Wide>,
    /// Of the matrix entries in each panel, when it was last factorised.
    fingerprints: Vec<Option<Fingerprint>>,
    outdated: Vec<bool>,
    work: MmapMut,
    /// Whether there may be a packed copy.
    packs: bool,
    packed: Option<Packed>,
    packed_is_current: bool,
    uses_packed: bool,
}

impl<T: Scalar> Cholesky<T> {
    /// `room` is the memory in bytes that is to spare beside the factor.
    pub(crate) fn new(
        analysis: Arc<Analysis>,
        pivoting: Pivoting,
        room: u64,
    ) -> Result<Self, Error> {
        Ok(Self {
            packs: size_of::<T>() == size_of::<f32>()
                && analysis.entries() >= LEAST_PACKED_ENTRIES
                && Packed::bytes(&analysis) <= room,
            packed: None,
            packed_is_current: false,
            uses_packed: false,
            pivoting,
            values: pages(analysis.entries() * size_of::<T>())?,
            scales: vec![0.0; analysis.size()],
            diagonal: vec![T::Wide::default(); analysis.size()],
            fingerprints: vec![None; analysis.panels.len()],
            outdated: vec![true; analysis.panels.len()],
            work: pages(analysis.root.work * size_of::<T>())?,
            analysis,
        })
    }

    /// Computes the panels that a change since the last call has reached, and returns the
    /// multiply-adds that took; `None` if a pivot is refused.
    fn factorise(&mut self, operator: &dyn Operator<T::Wide>) -> Option<f64> {
        if !self.read_diagonal(operator) {
            return None;
        }
        let analysis = &*self.analysis;
        let entries = Entries {
            operator,
            scales: &self.scales,
            diagonal: &self.diagonal,
            shift: self.pivoting.shift,
        };
        let panels = analysis
            .panels
            .par_iter()
            .zip(&mut self.fingerprints)
            .zip(&mut self.outdated);
        panels
            .with_min_len(256)
            .for_each(|((panel, kept), outdated)| {
                let mut fingerprint = Fingerprint::default();
                for column in panel.columns() {
                    entries.for_column(analysis, column, |_, value| {
                        fingerprint = value.add_to(fingerprint)
                    });
                }
                *outdated = kept.replace(fingerprint) != Some(fingerprint);
            });
        let mut work = 0.0;
        for index in 0..analysis.panels.len() {
            let reached = analysis
                .updates
                .get(index)
                .iter()
                .any(|update| self.outdated[update.source as usize]);
            self.outdated[index] |= reached;
            work += if self.outdated[index] {
                analysis.work[index]
            } else {
                0.0
            };
        }
        if Sweep::<T>::run(
            analysis,
            entries,
            self.pivoting.suited_to::<T>(operator.structure()),
            &self.outdated,
            cast_slice_mut(&mut self.values),
        ) {
            return Some(work);
        }
        self.fingerprints.fill(None);
        None
    }

    /// Solves for the start of each of `count` vectors that lie end to end.
    fn substitute(&mut self, rhs: &[T::Wide], x: &mut [T::Wide], count: usize) {
        let (analysis, length) = (&*self.analysis, rhs.len() / count);
        let packed = self
            .packed
            .as_ref()
            .filter(|_| self.uses_packed && count == 1);
        let scales = packed.map_or(&self.scales, |packed| &packed.scales);
        // Each right-hand side is brought to size one, to be in the range of single precision.
        let mut sizes = [f64::MIN_POSITIVE; MOST_SIDES];
        // Scaling in one pass leaves a single scattered read for each unknown.
        let sides = x.chunks_exact_mut(length.max(1));
        for ((size, x), rhs) in sizes.iter_mut().zip(sides).zip(rhs.chunks(length.max(1))) {
            let scale = |start: usize, x: &mut [T::Wide]| {
                let terms = rhs[start..].iter().zip(&scales[start..]);
                x.iter_mut()
                    .zip(terms)
                    .fold(0.0, |most, (x, (rhs, &scale))| {
                        *x = rhs.times(scale);
                        let size = x.magnitude();
                        if size > most { size } else { most }
                    })
            };
            *size = size.max(reduce_blocks(&mut x[..scales.len()], 0, &scale, f64::max));
        }
        let panels: &dyn Panels<T> = match packed {
            Some(packed) => &packed.panels(analysis),
            None => &Full {
                analysis,
                values: cast_slice(&self.values),
                count,
            },
        };
        let substitution = Substitution {
            analysis,
            panels,
            count,
        };
        let work = &mut cast_slice_mut(&mut self.work)[..count * analysis.root.work];
        substitution.forward(&analysis.root, work, &|side, unknowns, front| {
            let (scaled, reciprocal) = (&x[side * length..], sizes[side].recip());
            for (value, &i) in front.iter_mut().zip(unknowns) {
                *value = T::narrow(scaled[i as usize].times(reciprocal)).flushed();
            }
        });
        substitution.backward(&analysis.root, work, &[]);
        for (side, x) in x.chunks_exact_mut(length.max(1)).enumerate() {
            for_blocks(&mut x[..scales.len()], |start, x| {
                for ((x, home), &scale) in x
                    .iter_mut()
                    .zip(&analysis.homes[start..])
                    .zip(&scales[start..])
                {
                    *x = work[home.place(side, count)]
                        .widen()
                        .times(scale * sizes[side]);
                }
            });
        }
    }

    /// False if the diagonal shows that the matrix is indefinite.
    fn read_diagonal(&mut self, operator: &dyn Operator<T::Wide>) -> bool {
        let mut drifted = false;
        for (i, (entry, scale)) in self.diagonal.iter_mut().zip(&self.scales).enumerate() {
            *entry = operator.diagonal(i);
            if *entry == T::Wide::default() {
                // An empty row stands alone, and any pivot will do.
                *entry = 1.0.into();
            }
            if entry.real() < -1e-3 * entry.magnitude() {
                return false;
            }
            drifted |= !(1e-6..1e6).contains(&(entry.magnitude() * scale * scale));
        }
        // The scales only keep the numbers in range. New ones would outdate every panel.
        if drifted {
            self.scales
                .iter_mut()
                .zip(&self.diagonal)
                .for_each(|(scale, entry)| *scale = entry.magnitude().sqrt().recip());
            self.fingerprints.fill(None);
        }
        true
    }
}

impl<T: Scalar> Inverse<T::Wide> for Cholesky<T> {
    fn prepare(&mut self, operator: &dyn Operator<T::Wide>) -> Result<Option<f64>, Error> {
        self.packed_is_current = false;
        let work = self
            .factorise(operator)
            .ok_or(Error::Unsuitable("the matrix is not positive semidefinite"))?;
        // In units of the time in which substitution passes one entry of the factor twice.
        let (entries, matrix) = (
            self.analysis.entries() as f64,
            operator.pattern().columns().len() as f64,
        );
        let factorisation = work * T::Wide::PARTS as f64 / 20.0
            + 10.0 * entries * work / self.analysis.multiply_adds()
            + 30.0 * matrix;
        let pass = if self.packs { 0.5 * entries } else { entries };
        Ok((work > 0.0).then(|| factorisation / (pass + 5.0 * matrix)))
    }

    fn hurry(&mut self, operator: Option<&dyn Operator<T::Wide>>) {
        let has_aged = |operator: &dyn Operator<T::Wide>| {
            let mut samples = self.diagonal.iter().enumerate().step_by(16);
            samples.any(|(i, &old)| {
                let new = operator.diagonal(i);
                new != T::Wide::default() && (new - old).magnitude() > AGED * old.magnitude()
            })
        };
        self.uses_packed = self.packs && operator.is_some_and(has_aged);
        if !self.uses_packed || self.packed_is_current {
            return;
        }
        if self.packed.is_none() {
            // Without the memory, the factor itself serves.
            self.packed = Packed::new(&self.analysis).ok();
        }
        if let Some(packed) = &mut self.packed {
            let diagonal = |i: usize| self.diagonal[i].magnitude();
            packed.fill(
                &self.analysis,
                cast_slice(&self.values),
                &self.scales,
                diagonal,
            );
            self.packed_is_current = true;
        }
    }

    fn apply(&mut self, rhs: &[T::Wide], x: &mut [T::Wide]) {
        self.substitute(rhs, x, 1);
    }

    fn apply_many(&mut self, rhs: &[T::Wide], x: &mut [T::Wide], length: usize, _: usize) {
        let bytes = |count: usize| count * self.analysis.root.work * size_of::<T>();
        // For two vectors the matrix products do not pay.
        let mut batch = if rhs.len() > 2 * length {
            MOST_SIDES.min(rhs.len() / length)
        } else {
            1
        };
        if self.work.len() < bytes(batch) {
            match pages(bytes(batch)) {
                Ok(work) => self.work = work,
                Err(_) => batch = 1,
            }
        }
        for (rhs, x) in rhs.chunks(batch * length).zip(x.chunks_mut(batch * length)) {
            self.substitute(rhs, x, rhs.len() / length);
        }
    }
}

/// Memory that is aligned, zero without being touched, and in huge pages where the system has them.
fn pages(bytes: usize) -> Result<MmapMut, Error> {
    let pages = MmapMut::map_anon(bytes).map_err(|_| Error::OutOfMemory)?;
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    Ok(pages)
}

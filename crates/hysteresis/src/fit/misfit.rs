//! How far a model is from measured loops.

use alloc::vec::Vec;

use crate::measured_loop::{area, largest};
use crate::{Error, MeasuredLoop, ScalarMaterial};

pub(super) const SAMPLES_PER_BRANCH: usize = 48;

/// How far a model is from one loop.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LoopMisfit {
    /// The root mean square of ΔH/√(H² + Hc²), with the measured H and the loop's coercivity.
    pub relative: f64,
    /// The root mean square of ΔH, in A/m.
    pub field: f64,
    /// The model's loss per cycle over the measured one, less 1.
    pub loss: f64,
}

/// How far a model is from a set of loops. Each figure is the root mean square over the loops.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Misfit {
    /// See [`LoopMisfit::relative`]. This is what [`from_loops`](super::from_loops) minimises.
    pub relative: f64,
    /// See [`LoopMisfit::field`]; in A/m.
    pub field: f64,
    /// See [`LoopMisfit::loss`].
    pub loss: f64,
    /// The misfit of each loop, in the order given.
    pub loops: Vec<LoopMisfit>,
}

/// The samples of a loop that a model is compared with.
pub(super) struct Target {
    pub(super) samples: Vec<[f64; 2]>,
    pub(super) coercivity: f64,
    descending: usize,
    tips: (f64, f64),
}

impl Target {
    pub(super) fn new(measured: &MeasuredLoop, samples_per_branch: usize) -> Self {
        let branches = measured.thinned(samples_per_branch);
        Self {
            descending: branches[0].len(),
            samples: branches.concat(),
            coercivity: measured.coercivity(),
            tips: measured.range(1),
        }
    }

    /// The model's H at each sample's B, once its cycle repeats to within `settled`.
    pub(super) fn fields<M: ScalarMaterial>(
        &self,
        model: &M,
        settled: f64,
    ) -> Result<Vec<f64>, Error> {
        const MAX_CYCLES: usize = 40;
        let (bottom, top) = self.tips;
        let mut at = model.field(&model.demagnetised(), top)?;
        for _ in 0..MAX_CYCLES {
            let before = at.h;
            at = model.field(&model.field(&at.state, bottom)?.state, top)?;
            if (at.h - before).abs() <= settled * self.coercivity {
                break;
            }
        }
        let mut fields = Vec::with_capacity(self.samples.len());
        for (index, &[_, b]) in self.samples.iter().enumerate() {
            if index == self.descending {
                at = model.field(&at.state, bottom)?;
            }
            at = model.field(&at.state, b)?;
            fields.push(at.h);
        }
        Ok(fields)
    }
}

const SETTLED: f64 = 1e-5;

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    libm::sqrt(values.map(|value| value * value).sum::<f64>() / count)
}

/// The misfit of any scalar model to 1 to 200 loops.
///
/// The model is cycled between the measured tips of B until it repeats. Its H is then compared at
/// up to 49 measured samples of each branch, evenly spaced along the branch.
pub fn misfit<M: ScalarMaterial>(model: &M, loops: &[MeasuredLoop]) -> Result<Misfit, Error> {
    largest(loops)?;
    let of_loop = |measured: &MeasuredLoop| {
        let target = Target::new(measured, SAMPLES_PER_BRANCH);
        let fields = target.fields(model, SETTLED)?;
        let pairs = || target.samples.iter().zip(&fields);
        let modelled: Vec<[f64; 2]> = pairs().map(|(&[_, b], &h)| [h, b]).collect();
        Ok(LoopMisfit {
            relative: root_mean_square(
                pairs().map(|([h, _], found)| (found - h) / libm::hypot(*h, target.coercivity)),
            ),
            field: root_mean_square(pairs().map(|([h, _], found)| found - h)),
            // Both polygons have the same B, so that their errors of discretisation cancel.
            loss: (area(&modelled) - area(&target.samples)) / measured.loss(),
        })
    };
    let loops = loops
        .iter()
        .map(of_loop)
        .collect::<Result<Vec<_>, Error>>()?;
    let overall = |figure: fn(&LoopMisfit) -> f64| root_mean_square(loops.iter().map(figure));
    Ok(Misfit {
        relative: overall(|one| one.relative),
        field: overall(|one| one.field),
        loss: overall(|one| one.loss),
        loops,
    })
}

/// The model's repeating cycle as `[H, B]`, at the flux densities of [`MeasuredLoop::points`].
pub fn settled_loop<M: ScalarMaterial>(
    model: &M,
    measured: &MeasuredLoop,
) -> Result<Vec<[f64; 2]>, Error> {
    let target = Target {
        samples: measured.points().collect(),
        descending: measured.descending_len(),
        ..Target::new(measured, 1)
    };
    let fields = target.fields(model, SETTLED)?;
    Ok(target
        .samples
        .iter()
        .zip(fields)
        .map(|(&[_, b], h)| [h, b])
        .collect())
}

//! The default update of the scalar model, which needs no sub-steps.
//!
//! Along one axis He moves one way during an update, and the lag w = Man − M is known as a
//! function of He. While w opposes the motion, no wall moves and M − c Man stays put. After
//! that the equation for w is linear, so w is that of the major branch plus a term that fades
//! as exp(−ΔHe/k). What is left is one scalar equation for He, solved by Halley's method.

use super::major_branch::MajorBranch;
use super::model::{Drive, Update};
use super::{Counts, JaParameters, JaState, langevin};
use crate::{Error, MU0};

const MAX_ITERATIONS: usize = 200;

/// The last correction is applied too, which leaves an error of about the cube of this.
const LAST_CORRECTION: f64 = 3e-4;

/// A point of a path that has been mirrored, if need be, so that He rises.
#[derive(Clone, Copy)]
struct Sample {
    he: f64,
    /// Man and its first two derivatives by He.
    man: [f64; 3],
    /// Man − M.
    lag: f64,
}

impl Sample {
    fn m(&self) -> f64 {
        self.man[0] - self.lag
    }
}

struct Rise<'a> {
    parameters: &'a JaParameters,
    branch: &'a MajorBranch,
    over_a: f64,
    over_k: f64,
    /// The drive is He + β M.
    beta: f64,
    evaluations: u32,
}

pub(super) fn update(
    parameters: &JaParameters,
    branch: &MajorBranch,
    from: &JaState<1>,
    drive: Drive,
    target: f64,
) -> Result<Update<1>, Error> {
    drive.check([target])?;
    let alpha = parameters.alpha;
    let ([b], [h]) = (from.b, from.h);
    let (delta, beta) = match drive {
        Drive::FluxDensity => ((target - b) * (1.0 / MU0), 1.0 - alpha),
        Drive::Field => (target - h, -alpha),
    };
    let (over_a, over_k) = (1.0 / parameters.a, 1.0 / parameters.k);
    let mut rise = Rise {
        parameters,
        branch,
        over_a,
        over_k,
        beta,
        evaluations: 0,
    };
    let sign = 1.0_f64.copysign(delta);
    let m = sign * (b * (1.0 / MU0) - h);
    let he = sign * h + alpha * m;
    let man = rise.anhysteretic(he);
    let start = Sample {
        he,
        man,
        lag: man[0] - m,
    };

    let (end, work, yielding) = if delta == 0.0 {
        let lag = start.lag.abs();
        (Sample { lag, ..start }, 0.0, from.yielding)
    } else {
        rise.follow(start, delta.abs())?
    };
    let susceptibility = rise.derivatives(&end, yielding).0;
    let gain = if delta == 0.0 {
        0.0
    } else {
        sign * (end.m() - start.m())
    };
    let (by_h, by_b) = (
        1.0 - alpha * susceptibility,
        1.0 + (1.0 - alpha) * susceptibility,
    );
    let (b, h, slope) = match drive {
        Drive::FluxDensity => (
            target,
            h + (sign * (end.he - he) - alpha * gain),
            by_h / (MU0 * by_b),
        ),
        Drive::Field => (b + MU0 * (delta + gain), target, MU0 * by_b / by_h),
    };
    Ok(Update {
        state: JaState {
            b: [b],
            h: [h],
            work: from.work + work,
            yielding,
        },
        slope: [[slope]],
        counts: Counts {
            evaluations: rise.evaluations,
            steps: 1,
            refinements: 0,
        },
    })
}

impl Rise<'_> {
    #[inline(always)]
    fn anhysteretic(&mut self, he: f64) -> [f64; 3] {
        self.evaluations += 1;
        let z = he * self.over_a;
        let square = z * z;
        let [ratio, first, second] = langevin::ratio(square);
        let scale = self.parameters.ms * self.over_a;
        [
            scale * he * ratio,
            scale * (ratio + 2.0 * square * first),
            scale * self.over_a * z * (6.0 * first + 4.0 * square * second),
        ]
    }

    /// The first two derivatives of M by He.
    #[inline(always)]
    fn derivatives(&self, at: &Sample, yielding: bool) -> (f64, f64) {
        let c = self.parameters.c;
        let (first, second) = (c * at.man[1], c * at.man[2]);
        if !yielding {
            return (first, second);
        }
        let walls = at.lag.max(0.0) * self.over_k;
        (
            first + walls,
            second + ((1.0 - c) * at.man[1] - walls) * self.over_k,
        )
    }

    /// Raises the drive by `delta`: the end, ∫(Man − M) dHe, and whether walls move there.
    fn follow(&mut self, mut start: Sample, mut delta: f64) -> Result<(Sample, f64, bool), Error> {
        let JaParameters { ms, a, k, c, .. } = *self.parameters;
        let mut work = 0.0;
        if start.lag < 0.0 {
            let pinned = start.m() - c * start.man[0];
            let mut end = self.solve(start, delta, false, |_, man| {
                start.lag + (1.0 - c) * (man - start.man[0])
            })?;
            let walls_start = end.lag > 0.0;
            if walls_start {
                let level = pinned / ((1.0 - c) * ms);
                let z = langevin::inverse(level.abs().min(1.0_f64.next_down())).copysign(level);
                self.evaluations += 4;
                let he = (a * z).max(start.he).min(end.he);
                end = Sample {
                    he,
                    man: self.anhysteretic(he),
                    lag: 0.0,
                };
            }
            let integral = |he: f64| langevin::integral(he.abs() * self.over_a);
            work = (1.0 - c) * ms * a * (integral(end.he) - integral(start.he))
                - pinned * (end.he - start.he);
            delta -= end.he - start.he + self.beta * (end.m() - start.m());
            if !walls_start || delta <= 0.0 {
                return Ok((end, work, false));
            }
            start = end;
        }
        let (branch, over_a, over_k) = (self.branch, self.over_a, self.over_k);
        let major = |he: f64| (1.0 - c) * ms * k * over_a * branch.at(he * over_a);
        let fading = start.lag - major(start.he);
        let end = self.solve(start, delta, true, |he, _| {
            major(he) + fading * libm::exp((start.he - he) * over_k)
        })?;
        work += k * ((1.0 - c) * (end.man[0] - start.man[0]) - (end.lag - start.lag));
        Ok((end, work, true))
    }

    /// Finds where the drive has risen by `delta`, given the `lag` as a function of He and Man.
    #[inline(always)]
    fn solve(
        &mut self,
        start: Sample,
        delta: f64,
        yielding: bool,
        lag: impl Fn(f64, f64) -> f64,
    ) -> Result<Sample, Error> {
        let JaParameters { ms, a, k, c, alpha } = *self.parameters;
        let (mut low, mut high) = (start.he, start.he + 2.0 * delta + 2.0 * alpha * ms);
        let mut at = start;
        for iteration in 0..MAX_ITERATIONS {
            let shortfall = delta - (at.he - start.he) - self.beta * (at.m() - start.m());
            *(if shortfall > 0.0 { &mut low } else { &mut high }) = at.he;
            let (first, second) = self.derivatives(&at, yielding);
            let (slope, bend) = (1.0 + self.beta * first, 0.5 * self.beta * second);
            let step =
                shortfall * slope / (slope * slope + bend * shortfall).max(0.02 * slope * slope);

            let reach = LAST_CORRECTION * k.min(a + at.he.abs()) * slope.min(1.0);
            let straight = (bend * shortfall).abs() <= LAST_CORRECTION * slope * slope;
            let exhausted = high - low <= 4.0 * f64::EPSILON * at.he.abs();
            if (step.abs() <= reach && straight) || (exhausted && slope > 0.0) {
                let step = if exhausted && iteration > 0 {
                    0.0
                } else {
                    step
                };
                let man_gain = step * (at.man[1] + 0.5 * step * at.man[2]);
                let m_gain = if yielding {
                    step * (first + 0.5 * step * second)
                } else {
                    c * man_gain
                };
                return Ok(Sample {
                    he: at.he + step,
                    man: [
                        at.man[0] + man_gain,
                        at.man[1] + step * at.man[2],
                        at.man[2],
                    ],
                    lag: at.lag + man_gain - m_gain,
                });
            }
            let mut he = at.he + step;
            if !(low < he && he < high) || iteration % 8 == 7 {
                he = middle(low, high, a);
            }
            let man = self.anhysteretic(he);
            at = Sample {
                he,
                man,
                lag: lag(he, man[0]),
            };
        }
        Err(Error::NotConverged {
            what: "the Jiles-Atherton update",
            advice: "check that the state belongs to this material",
        })
    }
}

/// Halves a bracket; a wide one on a scale that is logarithmic beyond `a`.
#[cold]
fn middle(low: f64, high: f64, a: f64) -> f64 {
    if high - low < a + low.abs().min(high.abs()) {
        0.5 * (low + high)
    } else {
        a * libm::sinh(0.5 * (libm::asinh(low / a) + libm::asinh(high / a)))
    }
}

//! One step of the Preisach model: reversal, wiping-out, and the branch on which it ends.

use alloc::vec::Vec;

use super::density::{Density, Foot};
use super::energy::Energies;
use super::state::{Point, PreisachState};
use crate::{Error, MU0, ScalarResponse};

/// The quantity that is imposed.
#[derive(Clone, Copy)]
pub(super) enum Drive {
    Field,
    FluxDensity,
}

impl Drive {
    fn of(self, point: Point) -> f64 {
        match self {
            Self::Field => point.h,
            Self::FluxDensity => point.b,
        }
    }
}

/// A branch, turned by `sign` so that it rises.
struct Branch<'a> {
    density: &'a Density,
    sign: f64,
    /// The reversal that it starts from, and its polarisation; none on the first curve.
    foot: Option<(Foot, f64)>,
}

impl<'a> Branch<'a> {
    fn new(density: &'a Density, sign: f64, reversal: Option<Point>) -> Self {
        let foot = reversal.map(|turn| (density.foot(sign * turn.h), sign * turn.j));
        Self {
            density,
            sign,
            foot,
        }
    }

    /// The point at `h`, and dB/dH there.
    #[inline]
    fn at(&self, h: f64) -> (Point, f64) {
        let (j, slope) = match &self.foot {
            Some((foot, start)) => {
                let (gain, slope) = self.density.rise(foot, self.sign * h);
                (start + gain, slope)
            }
            None => self.density.first_curve(self.sign * h),
        };
        let j = self.sign * j;
        (
            Point {
                h,
                b: j + MU0 * h,
                j,
            },
            slope + MU0,
        )
    }

    /// The point with flux density `b`, which lies between `start` and the field strength `end`.
    fn reach(&self, b: f64, start: Point, end: Option<f64>) -> Result<(Point, f64), Error> {
        // No slope is below μ0.
        let furthest = start.h + (b - start.b) / MU0;
        let end = end
            .filter(|end| self.sign * (furthest - end) > 0.0)
            .unwrap_or(furthest);
        let (least, most) = (start.h.min(end), start.h.max(end));
        let (mut low, mut high) = (least, most);
        let (mut h, mut earlier_steps) = (start.h, [f64::INFINITY; 2]);
        for _ in 0..300 {
            let (point, slope) = self.at(h);
            let step = (b - point.b) / slope;
            // After a step this short, the error of Newton's method is at the level of rounding.
            let size = h.abs() + self.density.grid.upper_half()[1];
            if step.abs() <= 1e-9 * size || high - low <= 1e-15 * size {
                let found = if b == start.b {
                    h
                } else {
                    (h + step).clamp(least, most)
                };
                let j = point.j + (slope - MU0) * (found - h);
                return Ok((Point { h: found, b, j }, slope));
            }
            *(if step > 0.0 { &mut low } else { &mut high }) = h;
            let newton = (h + step).clamp(least, most);
            let promising = (low..=high).contains(&newton)
                && newton != h
                && step.abs() < 0.5 * earlier_steps[0];
            let next = if promising {
                newton
            } else {
                0.5 * (low + high)
            };
            earlier_steps = [earlier_steps[1], (next - h).abs()];
            h = next;
        }
        Err(Error::NotConverged {
            what: "the inversion of the Preisach model",
            advice: "check that the state belongs to this model",
        })
    }
}

/// The direction of travel after `turns`; zero at the very start.
fn heading(turns: &[Point], now: Point) -> f64 {
    match turns.first() {
        None if now.h == 0.0 => 0.0,
        None => now.h.signum(),
        Some(first) if turns.len() % 2 == 1 => -first.h.signum(),
        Some(first) => first.h.signum(),
    }
}

/// Moves the driving quantity to `target`. The slope is dB/dH whichever drives.
pub(super) fn advance(
    tables: &Energies,
    from: &PreisachState,
    drive: Drive,
    target: f64,
) -> Result<ScalarResponse<PreisachState>, Error> {
    let turns = from.turns();
    let (change, heading) = (target - drive.of(from.now), heading(turns, from.now));
    let sign = if change == 0.0 { heading } else { change }.signum();
    // A reversal in this step comes on top of the remembered ones.
    let turn = |index: usize| turns.get(index).copied().unwrap_or(from.now);
    let mut depth = turns.len() + usize::from(sign == -heading);
    let (mut start, mut end, mut past_loss) = (from.now, None, from.past_loss);
    while depth > 0 {
        let (closing, branches) = if depth == 1 {
            (turn(0).mirrored(), 1)
        } else {
            (turn(depth - 2), 2)
        };
        if sign * (target - drive.of(closing)) <= 0.0 {
            end = Some(closing.h);
            break;
        }
        past_loss += branches as f64 * tables.branch_loss(turn(depth - 1).h, closing.h);
        (start, depth) = (closing, depth - branches);
    }

    let branch = Branch::new(&tables.density, sign, depth.checked_sub(1).map(turn));
    let (now, slope) = match drive {
        _ if change == 0.0 => (from.now, branch.at(from.now.h).1),
        Drive::Field => branch.at(target),
        Drive::FluxDensity => branch.reach(target, start, end)?,
    };
    let state = if depth <= turns.len() {
        PreisachState {
            now,
            stack: from.stack.as_ref().filter(|_| depth > 0).cloned(),
            depth,
            past_loss,
        }
    } else if depth <= PreisachState::MAX_REVERSALS {
        PreisachState {
            now,
            stack: Some((0..depth).map(turn).collect()),
            depth,
            past_loss,
        }
    } else {
        forget_two(
            tables,
            (0..depth).map(turn).chain([now]).collect(),
            past_loss,
        )
    };
    Ok(ScalarResponse::new(now.b, now.h, slope, state))
}

/// The state at the end of `path`, less the two adjacent reversals that matter least to it.
fn forget_two(tables: &Energies, mut path: Vec<Point>, past_loss: f64) -> PreisachState {
    let shift = |four: &[Point]| {
        let sign = (four[3].h - four[0].h).signum();
        Branch::new(&tables.density, sign, Some(four[0]))
            .at(four[3].h)
            .0
            .j
            - four[3].j
    };
    let shifts = path.windows(4).map(shift).enumerate();
    let (at, shift) = shifts
        .min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
        .unwrap_or_default();
    let loss = |from: usize, to: usize| tables.branch_loss(path[at + from].h, path[at + to].h);
    let past_loss = past_loss + loss(0, 1) + loss(1, 2) + loss(2, 3) - loss(0, 3);
    path.drain(at + 1..at + 3);
    for point in &mut path[at + 1..] {
        point.j += shift;
        point.b += shift;
    }
    let now = path.pop().unwrap_or_default();
    PreisachState::with_turns(path, now, past_loss)
}

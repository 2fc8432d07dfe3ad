//! How a run's past and counts are laid out in version 1. A change here needs a new version.

use std::io;

use super::file::{Reader, Writer};
use crate::Counts;
use crate::past::Past;
use crate::trail::{MAX_DEPTH, Trail};

fn counters(counts: &mut Counts) -> [&mut usize; 10] {
    [
        &mut counts.steps,
        &mut counts.rejected_steps,
        &mut counts.failed_steps,
        &mut counts.stages,
        &mut counts.iterations,
        &mut counts.evaluations,
        &mut counts.jacobians,
        &mut counts.factorisations,
        &mut counts.substitutions,
        &mut counts.linear_iterations,
    ]
}

pub(super) fn write(out: &mut Writer, past: &Past, mut counts: Counts) -> io::Result<()> {
    let (t, origin, shown, step) = (past.t, past.origin, past.shown, past.step);
    out.numbers(&[
        t,
        origin,
        past.breakpoint,
        past.amplification,
        past.ramp,
        past.rest,
    ])?;
    out.numbers(&[shown, step])?;
    out.numbers(&[past.slop, past.noise, past.rejected])?;
    let settings = [
        past.at_breakpoint.into(),
        past.hold,
        past.order,
        past.predictor,
    ];
    for count in settings
        .into_iter()
        .chain(counters(&mut counts).map(|n| *n))
    {
        out.count(count)?;
    }
    for trail in [&past.x, &past.q] {
        out.numbers(&trail.ages[..trail.len])?;
        let mut rows = trail.rows[..trail.len].iter();
        rows.try_for_each(|row| out.numbers(row))?;
    }
    let vectors = [&past.rate, &past.slope, &past.slope_before];
    vectors
        .into_iter()
        .try_for_each(|vector| out.numbers(vector))
}

/// Fills a `past` that has room for the method, or gives `None` if no run could have written this.
pub(super) fn read(from: &mut Reader<'_>, past: &mut Past, counts: &mut Counts) -> Option<()> {
    let finite: [f64; 6] = from.vector(6)?.try_into().ok()?;
    [
        past.t,
        past.origin,
        past.breakpoint,
        past.amplification,
        past.ramp,
        past.rest,
    ] = finite;
    [past.shown, past.step] = from.numbers()?.try_into().ok()?;
    [past.slop, past.noise, past.rejected] = from.numbers()?.try_into().ok()?;
    past.at_breakpoint = from.count()? != 0;
    (past.hold, past.order, past.predictor) = (from.count()?, from.count()?, from.count()?);
    for counter in counters(counts) {
        *counter = from.count()?.min(usize::MAX / 2);
    }
    let size = past.rate.len();
    read_trail(from, &mut past.x, size)?;
    read_trail(from, &mut past.q, size)?;
    for vector in [&mut past.rate, &mut past.slope, &mut past.slope_before] {
        *vector = from.vector(size)?;
    }
    let sound = (past.origin..=past.t).contains(&past.rest)
        && past.shown < f64::INFINITY
        && past.step > 0.0
        && past.ramp >= 0.0
        && past.noise >= 1.0
        && (1..=past.q.rows.len()).contains(&past.order)
        && past.predictor < MAX_DEPTH
        && past.q.len == past.x.len.min(past.q.rows.len());
    sound.then_some(())
}

fn read_trail(from: &mut Reader<'_>, trail: &mut Trail, size: usize) -> Option<()> {
    let ages = from.numbers()?;
    let sound = ages.first() == Some(&0.0) && ages.is_sorted_by(|a, b| a < b && b.is_finite());
    trail.len = sound.then_some(ages.len())?;
    for row in trail.rows.get_mut(..ages.len())? {
        *row = from.vector(size)?;
    }
    trail.ages[..ages.len()].copy_from_slice(&ages);
    Some(())
}

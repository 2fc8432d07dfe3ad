//! The stiffly stable half of the default integrator: extrapolated backward Euler.
//!
//! Every value that enters the extrapolation is itself a damped, physical state, and the order
//! holds in the stiff limit, where the lag Man − M follows the slope of Man.

use super::backward_euler::Node;
use super::control::shorten_until_accurate;
use super::dual::{Dual, dot, plain, values, vector};
use super::leg::{Leg, Point};
use crate::Error;

pub(super) const MAX_COLUMNS: usize = 5;
const MAX_STEPS: usize = 20_000;

/// Goes from `at` to the end of the leg.
#[inline(never)]
pub(super) fn advance<const N: usize>(leg: &Leg<N>, at: &mut Point<N>) -> Result<(), Error> {
    let order = leg.model.effort.columns as f64;
    let mut proposed = Dual::ONE;
    for _ in 0..MAX_STEPS {
        let left = Dual::ONE - at.t;
        let travel = leg.travel(at.t);
        let start = Node::new(leg, &travel, &at.gain);
        let rate = leg.rate(&plain(&travel), &plain(&at.gain), &plain(&leg.delta), None);
        let velocity: [_; N] = vector(|i| leg.delta[i].plain() - rate.m[i] * leg.beta[i]);
        let step = shorten_until_accurate(proposed.min(left), order, |h| {
            let t = if h.value < left.value {
                at.t + h
            } else {
                Dual::ONE
            };
            let guess = start.towards(leg, values(&vector(|i| velocity[i] * h.value)));
            attempt(leg, &start, guess, h, t)
        });
        let Some(step) = step.filter(|step| step.outcome.t.value > at.t.value) else {
            break;
        };
        leg.accept(at, step.outcome);
        if at.t.value >= 1.0 {
            return Ok(());
        }
        proposed = step.next_length();
    }
    Err(Error::NotConverged {
        what: "the Jiles-Atherton update",
        advice: "if H drives, the loop may fold back on this path: lower alpha or let B drive; \
                 otherwise take a shorter step or loosen the tolerance",
    })
}

/// One step of length `h` to `t`, where He is about `guess`: its squared error and its end.
fn attempt<const N: usize>(
    leg: &Leg<N>,
    start: &Node<N>,
    mut guess: [f64; N],
    h: Dual<N>,
    t: Dual<N>,
) -> Option<(Dual<N>, Point<N>)> {
    let columns = leg.model.effort.columns;
    let mut table = [([Dual::ZERO; N], 0.0); MAX_COLUMNS];
    let mut node = *start;
    for parts in 1..=columns {
        node = *start;
        for left in (0..parts).rev() {
            let here = values(&node.he);
            let near = core::array::from_fn(|i| here[i] + (guess[i] - here[i]) / (left + 1) as f64);
            node = node.step(leg, t - h * (left as f64 / parts as f64), near)?;
        }
        guess = values(&node.he);

        // Aitken and Neville's scheme in place: the best value ends up first.
        table[parts - 1] = (node.gain, node.work);
        for coarse in (1..parts).rev() {
            let weight = coarse as f64 / (parts - coarse) as f64;
            let (rough, fine) = (table[coarse - 1], table[coarse]);
            table[coarse - 1] = (
                vector(|i| fine.0[i] + (fine.0[i] - rough.0[i]) * weight),
                fine.1 + (fine.1 - rough.1) * weight,
            );
        }
    }
    let (gain, work) = table[0];

    // Moving walls forget an error exponentially over the rest of the leg. Crediting only the
    // first term of that leaves room for He to slow down.
    let forgetting = node.relaxation * (Dual::ONE - t) / h * columns as f64;
    let kept = (forgetting + 1.0).recip();
    let error: [_; N] = vector(|i| (gain[i] - table[1].0[i]) * kept);
    let yielding = node.relaxation.value > 0.0;
    let end = Point {
        t,
        gain,
        work,
        yielding,
    };
    Some((
        leg.squared_error(dot(&error, &error), &leg.travel(t), &gain),
        end,
    ))
}

//! Splits the work ∫H·dB into a stored and a dissipated part.
//!
//! With Ψ the integral of Man along the ray to He,
//!
//! H·dB/μ0 = d(H²/2 − M·αM/2 + He·M − Ψ) + (Man − M)·dHe,
//!
//! and updates accumulate the last term. It is negative just after a reversal, when the pinned
//! walls give energy back. So the energy that they hold is moved to the stored part, and what
//! remains of an isotropic material's loss never falls.

use core::array::from_fn;

use nalgebra::SVector;

use super::{JaParameters, JaState, langevin};
use crate::MU0;

fn magnetisation_and_effective_field<const N: usize>(
    axes: &[JaParameters; N],
    state: &JaState<N>,
) -> (SVector<f64, N>, SVector<f64, N>) {
    let m = SVector::from(state.b) / MU0 - SVector::from(state.h);
    (
        m,
        SVector::from(from_fn(|i| state.h[i] + axes[i].alpha * m[i])),
    )
}

pub(super) fn stored<const N: usize>(axes: &[JaParameters; N], state: &JaState<N>) -> f64 {
    let (m, he) = magnetisation_and_effective_field(axes, state);
    let size = he.norm();
    let mut energy = held_by_walls(axes, state);
    for (i, axis) in axes.iter().enumerate() {
        energy += 0.5 * (state.h[i] * state.h[i] - axis.alpha * m[i] * m[i]) + he[i] * m[i];
        if size > 0.0 && he[i] != 0.0 {
            let cosine = he[i] / size;
            energy -= cosine * cosine * axis.ms * axis.a * langevin::integral(size / axis.a);
        }
    }
    MU0 * energy
}

pub(super) fn dissipated<const N: usize>(axes: &[JaParameters; N], state: &JaState<N>) -> f64 {
    MU0 * (state.work - held_by_walls(axes, state))
}

/// The energy over μ0 by which the pinned share of M is out of balance with He: the Bregman
/// distance between its level and the anhysteretic one, in the potential ∫L⁻¹.
pub(super) fn held_by_walls<const N: usize>(axes: &[JaParameters; N], state: &JaState<N>) -> f64 {
    let (m, he) = magnetisation_and_effective_field(axes, state);
    let square = he.norm_squared();
    let free = SVector::<f64, N>::from_fn(|i, _| {
        let a = axes[i].a;
        langevin::ratio(square / (a * a))[0] * he[i] / a
    });
    let capacity = SVector::<f64, N>::from_fn(|i, _| (1.0 - axes[i].c) * axes[i].ms);
    let lag = SVector::<f64, N>::from_fn(|i, _| {
        if capacity[i] > 0.0 {
            (axes[i].ms * free[i] - m[i]) / capacity[i]
        } else {
            0.0
        }
    });
    if lag.norm_squared() == 0.0 {
        return 0.0;
    }
    let scale = (0..N)
        .map(|i| lag[i] * lag[i] * capacity[i] * axes[i].a)
        .sum::<f64>()
        / lag.norm_squared();
    let (_, free_potential, field) = potential(free);
    let (pinned, pinned_potential, _) = potential(free - lag);
    scale * (pinned_potential - free_potential - field.dot(&(pinned - free))).max(0.0)
}

/// A level M/Ms kept inside the unit ball, the integral of L⁻¹ up to it, and that integral's gradient.
fn potential<const N: usize>(level: SVector<f64, N>) -> (SVector<f64, N>, f64, SVector<f64, N>) {
    let size = level.norm();
    if size == 0.0 {
        return (level, 0.0, level);
    }
    let inside = size.min(1.0 - 1e-9);
    let z = langevin::inverse(inside);
    (
        level * (inside / size),
        z * inside - langevin::integral(z),
        level * (z / size),
    )
}

/// What a turn of He adds to the accumulated work when the axes differ.
///
/// Man is then no gradient, and Man·dHe exceeds dΨ by Σ (|He| Man_i/2 − Ψ_i) d(cos² θ_i), with
/// Man_i and Ψ_i those of the axis at |He|. This is the midpoint rule for it.
pub(super) fn turning_work<const N: usize>(
    axes: &[JaParameters; N],
    from: [f64; N],
    to: [f64; N],
) -> f64 {
    let (from, to) = (SVector::from(from), SVector::from(to));
    let (from_square, to_square) = (from.norm_squared(), to.norm_squared());
    if from_square == 0.0 || to_square == 0.0 {
        return 0.0;
    }
    let size = 0.5 * (from.norm() + to.norm());
    let (mut work, mut factor) = (0.0, 0.0);
    for (i, axis) in axes.iter().enumerate() {
        if i == 0 || axis.a != axes[i - 1].a {
            let z = size / axis.a;
            factor = langevin::integral(z) - 0.5 * z * langevin::with_slope(z).0;
        }
        work += axis.ms
            * axis.a
            * factor
            * (to[i] * to[i] / to_square - from[i] * from[i] / from_square);
    }
    work
}

//! Newton's method on the whole period, with the decoupled harmonics as its preconditioner.

use num_complex::Complex64;
use timeint::Dae;

use crate::averaged::Scales;
use crate::damping::Step;
use crate::gmres::{Gmres, norm};
use crate::grid::Band;
use crate::run::{Ending, Run};
use crate::sweep::Sweep;
use crate::{Error, Orbit, stepping};

pub(crate) const MAX_ITERATIONS: usize = 200;
/// Iterations without a new least residual after which Newton's method has stalled.
const PATIENCE: usize = 12;
/// The periods stepped through after each stall, before Newton's method tries again.
const RESCUE_PERIODS: [usize; 3] = [2, 8, 32];
/// The loosest and the tightest relative accuracy of a nonlinear problem's steps.
const LOOSEST: f64 = 0.1;
const TIGHTEST: f64 = 1e-4;
/// The most Krylov vectors, with costly factors and with cheap ones.
const DEPTH: u64 = 40;
const CHEAP_DEPTH: u64 = 400;
/// Costly factors serve this many sweeps at least, and for good once made at a residual of `SETTLED`.
const SWEEPS_PER_FACTOR: usize = 20;
const SETTLED: f64 = 0.01;
/// The times at which a large problem's Jacobians are averaged.
const AVERAGED_TIMES: usize = 10;
/// The factor by which a step that is damped time by time may raise the residual, if the step
/// before it reached a new low. A shift of the mean flux does, on its way to the solution.
const GROWTH: f64 = 30.0;
/// The number of unknowns from which a problem starts by passes of time steps.
const LARGE: usize = 500;
const BACKTRACKS: usize = 8;
const MOST_WARM_UPS: usize = 256;

/// The progress of the history towards repeating itself.
struct Ageing {
    /// The residual at which the history's origin is next moved to the end of the period.
    target: f64,
    /// The residual, with any even harmonics, that the last such move caused.
    drift: f64,
}

impl<P: Dae + ?Sized> Run<'_, P> {
    pub(crate) fn newton(&mut self) -> Result<Ending, Error> {
        self.cycle.evaluate(&mut self.report.counts)?;
        self.linearise()?;
        let tolerance = self.tolerance();
        let has_history = self.cycle.problem.has_history();
        let mut ageing = Ageing {
            target: if has_history { tolerance.sqrt() } else { 0.0 },
            drift: f64::INFINITY,
        };
        let mut gmres = Gmres::default();
        let mut rescues = RESCUE_PERIODS.into_iter();
        let (mut least, mut idle) = (f64::INFINITY, 0);
        let mut forcing = LOOSEST;
        // The residual and the count of sweeps when the operator was last averaged.
        let mut averaged = None;
        let mut may_relax = self.grid.band != Band::Fundamental
            && self.grid.clock.samples >= 4
            && self.settings.starting_passes > 0
            && self.has_own_measure()
            && !self.cycle.problem.is_linear();
        loop {
            let mut measure = self.measure();
            if measure <= tolerance.max(ageing.target) {
                if let Some(ending) = self.finish_or_age(&mut measure, &mut ageing)? {
                    self.record(measure)?;
                    return Ok(ending);
                }
                least = f64::INFINITY;
            }
            self.record(measure)?;
            if self.breaks_symmetry(measure)? {
                return Ok(Ending::Asymmetric);
            }
            self.check_limit(MAX_ITERATIONS)?;
            if measure <= tolerance {
                continue;
            }
            (least, idle) = if measure < 0.95 * least {
                (measure, 0)
            } else {
                (least, idle + 1)
            };
            if idle == PATIENCE {
                let Some(periods) = rescues
                    .next()
                    .filter(|_| self.grid.band != Band::Fundamental)
                else {
                    return Err(Error::NotConverged(self.unfinished()));
                };
                self.step_through(periods)?;
                (least, idle, averaged) = (f64::INFINITY, 0, Some((f64::INFINITY, 0)));
                continue;
            }
            let sweeps = self.report.counts.sweeps;
            let is_cheap = self.sweep.as_ref().is_some_and(Sweep::is_cheap);
            let is_stale = |(before, since): (f64, usize)| {
                !self.cycle.problem.is_linear()
                    && (is_cheap
                        || since == 0
                        || (sweeps - since >= SWEEPS_PER_FACTOR && before > SETTLED))
            };
            if self.sweep.is_none() || averaged.is_none_or(is_stale) {
                if averaged.is_some() {
                    self.linearise()?;
                }
                self.publish_operator(true)?;
                averaged = Some((measure, sweeps));
            }
            if std::mem::take(&mut may_relax) && measure > SETTLED && self.grid.size >= LARGE {
                self.relax()?;
                (least, averaged) = (f64::INFINITY, Some((f64::INFINITY, 0)));
                continue;
            }
            let needed = 0.3 * tolerance.max(ageing.target) / measure;
            if self.cycle.problem.is_linear() {
                forcing = 0.0;
            }
            let growth = if idle == 0 && !has_history {
                GROWTH
            } else {
                1.0
            };
            forcing =
                self.newton_step(&mut gmres, forcing.max(needed).max(1e-6), measure, growth)?;
        }
    }

    /// Averages the Jacobians over the period.
    fn linearise(&mut self) -> Result<(), Error> {
        let times = match (self.cycle.problem.is_linear(), self.grid.size < LARGE) {
            (true, _) => 1,
            (false, true) => 64,
            (false, false) => AVERAGED_TIMES,
        };
        self.operator
            .average(&self.cycle, times, &mut self.report.counts)
    }

    /// Called when the residual is small: lets any history run on, and says whether the solve ends.
    fn finish_or_age(
        &mut self,
        measure: &mut f64,
        ageing: &mut Ageing,
    ) -> Result<Option<Ending>, Error> {
        let has_history = self.cycle.problem.has_history();
        if has_history {
            self.cycle.age();
            self.cycle.evaluate(&mut self.report.counts)?;
            *measure = self.measure();
        }
        let whole = self.whole_measure(*measure)?;
        let is_slow = whole > 0.2 * ageing.drift;
        let is_even = whole > 2.0 * *measure;
        if *measure <= self.tolerance() && whole <= 2.0 * self.tolerance() {
            return Ok(Some(Ending::Converged));
        }
        if !has_history || (is_even && whole > 0.9 * ageing.drift) {
            return Ok(Some(Ending::Asymmetric));
        }
        // Minor loops creep for many periods. Newton's method sees through all the warm-ups, so
        // more of them act as a longer implicit step towards the limit.
        if is_slow && self.cycle.warm_ups < MOST_WARM_UPS {
            self.cycle.warm_ups *= 2;
            self.cycle.evaluate(&mut self.report.counts)?;
            *measure = self.measure();
        }
        *ageing = Ageing {
            target: 0.03 * whole,
            drift: whole,
        };
        Ok(None)
    }

    /// Solves for a step to the relative accuracy `forcing` and takes it. Returns the next forcing.
    fn newton_step(
        &mut self,
        gmres: &mut Gmres,
        forcing: f64,
        measure: f64,
        growth: f64,
    ) -> Result<f64, Error> {
        let scales = self.scales();
        let weights = scales.weights(&self.grid);
        let rhs: Vec<Complex64> = self
            .residual
            .iter()
            .zip(&weights)
            .map(|(r, weight)| -r * weight)
            .collect();
        let before = norm(&rhs);
        let is_cheap = self.sweep.as_ref().is_some_and(Sweep::is_cheap);
        let room = (self.settings.memory_limit - self.held_bytes()) / self.krylov_vector_bytes();
        let depth = room.min(if is_cheap { CHEAP_DEPTH } else { DEPTH }) as usize;
        // A change of the residual well above the laws' noise, and well below what is to be removed.
        let difference = (0.01 * measure).clamp(1e-7, 1e-5)
            * if self.has_own_measure() {
                before / measure.min(1.0)
            } else {
                0.01
            };

        let Self {
            grid,
            cycle,
            sweep,
            report,
            ..
        } = self;
        let sweep = sweep.as_mut().expect("the operator has been published");
        let [mut direction, mut dq, mut dg] = [(); 3].map(|()| vec![0.0; cycle.x.len()]);
        let mut harmonics = grid.zeros();
        let left = gmres.solve(&rhs, &mut harmonics, (forcing, depth), |vector, solved| {
            vector
                .iter_mut()
                .zip(&weights)
                .for_each(|(v, weight)| *v /= weight);
            sweep.solve(grid, vector, solved, None, report)?;
            grid.synthesise(solved, &mut direction);
            match cycle.problem.has_history() {
                true => cycle.difference(
                    &direction,
                    difference,
                    &mut dq,
                    &mut dg,
                    &mut report.counts,
                )?,
                false => cycle.directional(&direction, &mut dq, &mut dg, &mut report.counts)?,
            }
            grid.balance(&dq, &dg, vector);
            vector
                .iter_mut()
                .zip(&weights)
                .for_each(|(v, weight)| *v *= weight);
            Ok(())
        })?;
        drop((dq, dg, rhs));
        grid.synthesise(&harmonics, &mut direction);
        self.note_storage(gmres.stored());

        let step = Step::new(&self.cycle, direction, &mut self.report.counts)?;
        let (ratio, is_whole) = self.search(&step, &scales, &weights, before, growth)?;
        // What the linear solve did not leave is due to nonlinearity, and shrinks with the residual.
        let nonlinearity = (ratio - left).abs() * ratio.min(1.0);

        Ok(if is_whole {
            nonlinearity.clamp(TIGHTEST, LOOSEST)
        } else {
            LOOSEST
        })
    }

    /// Takes the step, or a part of it. Returns the share of the weighted residual that is left, and
    /// whether the step was whole.
    fn search(
        &mut self,
        step: &Step,
        scales: &Scales,
        weights: &[f64],
        before: f64,
        growth: f64,
    ) -> Result<(f64, bool), Error> {
        let mut share = 1.0;
        for trial in 0.. {
            let ratio = match step.take(&mut self.cycle, share, scales, &mut self.report.counts) {
                Ok(()) => {
                    self.cycle.residual(&self.grid, &mut self.residual);
                    self.residual
                        .iter_mut()
                        .zip(weights)
                        .for_each(|(r, weight)| *r *= weight);
                    norm(&self.residual) / before
                }
                Err(error) if error.is_recoverable() && trial < BACKTRACKS => f64::INFINITY,
                Err(error) => return Err(error),
            };
            if ratio < (if trial == 0 { growth } else { 1.0 }) || trial == BACKTRACKS {
                return Ok((ratio, trial == 0));
            }
            share *= (1.0 / (1.0 + ratio)).max(0.1);
        }
        unreachable!("the last trial is always taken")
    }

    /// Replaces the iterate by the last of some periods of time stepping from its start.
    fn step_through(&mut self, periods: usize) -> Result<(), Error> {
        let (clock, size) = (self.grid.clock, self.grid.size);
        let mut orbit = self.unfinished().best;
        // The factors make room for those of the steps.
        self.sweep = None;
        let mut integrator =
            stepping::integrator(self.cycle.problem, clock, orbit.samples().next());
        let Orbit { x, .. } = &mut orbit;
        let outcome = (0..periods).try_for_each(|period| {
            stepping::step_period(&mut integrator, clock, period, |k, sample| {
                x[k * size..][..size].copy_from_slice(sample.x)
            })
        });
        self.report.counts.add_stepping(integrator.counts());
        outcome.map_err(|_| Error::NotConverged(self.unfinished()))?;
        self.load(&orbit);
        self.cycle.evaluate(&mut self.report.counts)
    }
}

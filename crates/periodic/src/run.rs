//! What the methods over decoupled harmonics share: storage, the residual's measure and symmetry.

use num_complex::Complex64;
use timeint::{Dae, Flow, Weights};

use crate::averaged::{Averaged, Scales};
use crate::cycle::{Cycle, evaluate, probe};
use crate::fourier::Fourier;
use crate::grid::{Band, Grid};
use crate::sweep::Sweep;
use crate::{Error, Method, Orbit, Periodic, Report, Solution, Unfinished, gmres};

const OWN_MEASURE_TOLERANCE: f64 = 1e-6;
const BACKWARD_ERROR_TOLERANCE: f64 = 1e-10;
const ROUNDING: f64 = 1e-15;
/// The Krylov vectors for which the factors must leave room.
const LEAST_DEPTH: u64 = 8;

/// How an iteration ended well.
pub(crate) enum Ending {
    Converged,
    /// Half-wave symmetry does not hold, and the solve must go on with all harmonics.
    Asymmetric,
}

/// One solve in progress.
pub(crate) struct Run<'a, P: Dae + ?Sized> {
    pub settings: &'a Periodic<'a>,
    pub grid: Grid,
    pub cycle: Cycle<'a, P>,
    pub operator: Averaged,
    pub sweep: Option<Sweep<'a>>,
    /// The harmonics of the residual at the latest [`measure`](Self::measure).
    pub residual: Vec<Complex64>,
    pub report: Report,
    /// The time whose state gives the problem's own measure its scale, if it has such a measure.
    reference: Option<usize>,
    best: (f64, Vec<f64>),
    observer: &'a mut dyn FnMut(&Report) -> Flow,
}

fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

impl<'a, P: Dae + ?Sized> Run<'a, P> {
    pub(crate) fn new(
        settings: &'a Periodic<'a>,
        problem: &'a P,
        band: Band,
        observer: &'a mut dyn FnMut(&Report) -> Flow,
    ) -> Result<Self, Error> {
        let grid = Grid::new(
            settings.clock,
            band,
            problem.size(),
            problem.conserved_rows(),
        );
        let mut run = Self {
            settings,
            cycle: Cycle::new(problem, settings.clock, band),
            operator: Averaged::new(problem, settings.clock.start)?,
            sweep: None,
            residual: grid.zeros(),
            grid,
            report: Report::default(),
            reference: None,
            best: (f64::INFINITY, Vec::new()),
            observer,
        };
        if let Some(guess) = settings.guess {
            run.load(guess);
        }
        Ok(run)
    }

    /// Takes the harmonics that an orbit has in common with the band.
    pub(crate) fn load(&mut self, orbit: &Orbit) {
        let samples = orbit.samples().len();
        let orders = &self.grid.orders[..self
            .grid
            .orders
            .partition_point(|&order| 2 * order <= samples)];
        let harmonics = Fourier::new(samples, orbit.size).harmonics(&orbit.x, orders);
        self.grid
            .fourier
            .synthesise(&harmonics, orders, &mut self.cycle.x);
    }

    pub(crate) fn iterate(&mut self) -> Result<Ending, Error> {
        self.report.half_wave = self.grid.band == Band::Odd;
        self.report.harmonics = self.grid.orders.len();
        let problem = self.cycle.problem;
        match (self.settings.method, problem.frozen()) {
            (Method::FixedPoint | Method::FixedPointOnChords, Some(laws)) => self.fixed_point(laws),
            (Method::FixedPoint | Method::FixedPointOnChords, None) => Err(Error::Invalid(
                "the fixed point needs material laws that can be frozen: implement `Dae::frozen`, or use the default method".into(),
            )),
            (Method::TimeHarmonic, Some(laws)) if !problem.is_linear() => self.time_harmonic(laws),
            _ => self.newton(),
        }
    }

    fn whole_grid(&self) -> Grid {
        Grid::new(
            self.grid.clock,
            Band::All,
            self.grid.size,
            self.grid.conserved.clone(),
        )
    }

    /// Goes over to all harmonics.
    pub(crate) fn widen(&mut self) -> Result<(), Error> {
        self.sweep = None;
        self.grid = self.whole_grid();
        self.residual = self.grid.zeros();
        // The iterate will be measured again.
        self.report.residuals.pop();
        self.best.0 = f64::INFINITY;
        self.cycle.unfold(&mut self.report.counts)
    }

    /// The storage of waveforms and of the real matrices, with the copies that factorising takes.
    fn fixed_bytes(&self) -> u64 {
        self.settings.waveform_bytes(self.grid.size) + 5 * 8 * self.operator.g.values().len() as u64
    }

    pub(crate) fn krylov_vector_bytes(&self) -> u64 {
        gmres::BYTES_PER_ENTRY * self.residual.len() as u64
    }

    /// Hands the present operator to the harmonics' solver.
    pub(crate) fn publish_operator(&mut self, renew: bool) -> Result<(), Error> {
        if let Some(sweep) = &mut self.sweep {
            return sweep.update(&self.operator, renew || sweep.is_cheap());
        }
        let others = self.fixed_bytes() + LEAST_DEPTH * self.krylov_vector_bytes();
        // Krylov vectors and factors both save iterations, so they share what is left.
        let room = self.settings.memory_limit.saturating_sub(others) / 4 * 3;
        let sweep = Sweep::new(&self.operator, &self.grid, self.settings.ranks, room)?;
        self.settings.check_fits(others + sweep.bytes())?;
        self.sweep = Some(sweep);
        self.note_storage(0);
        Ok(())
    }

    /// The storage without Krylov vectors.
    pub(crate) fn held_bytes(&self) -> u64 {
        self.fixed_bytes() + self.sweep.as_ref().map_or(0, Sweep::bytes)
    }

    pub(crate) fn note_storage(&mut self, krylov_vectors: usize) {
        let bytes = self.held_bytes() + krylov_vectors as u64 * self.krylov_vector_bytes();
        self.report.memory = self.report.memory.max(bytes);
    }

    /// Subtracts from x the decoupled harmonics' answer to the residual, to a relative `tolerance`.
    pub(crate) fn correct(&mut self, tolerance: f64) -> Result<(), Error> {
        let (mut harmonics, mut change) = (self.grid.zeros(), vec![0.0; self.cycle.x.len()]);
        let sweep = self
            .sweep
            .as_mut()
            .expect("the operator has been published");
        sweep.solve(
            &self.grid,
            &mut self.residual,
            &mut harmonics,
            Some(tolerance),
            &mut self.report,
        )?;
        self.grid.synthesise(&harmonics, &mut change);
        self.cycle
            .x
            .iter_mut()
            .zip(change)
            .for_each(|(x, change)| *x -= change);
        Ok(())
    }

    pub(crate) fn tolerance(&self) -> f64 {
        let default = if self.has_own_measure() {
            OWN_MEASURE_TOLERANCE
        } else {
            BACKWARD_ERROR_TOLERANCE
        };
        self.settings.tolerance.unwrap_or(default).max(ROUNDING)
    }

    pub(crate) fn has_own_measure(&self) -> bool {
        self.own_measure(0, &self.cycle.g[..self.grid.size])
            .is_some()
    }

    fn own_measure(&self, reference: usize, residual: &[f64]) -> Option<f64> {
        let weights = Weights::new(self.grid.clock.omega(), 1.0);
        let measure = self.cycle.problem.relative_residual(
            &self.cycle.states[reference],
            weights,
            residual,
        )?;
        Some(if !measure.is_nan() {
            measure
        } else if peak(residual) == 0.0 {
            0.0
        } else {
            f64::INFINITY
        })
    }

    /// The scales that make the rows comparable.
    pub(crate) fn scales(&self) -> Scales {
        match self.has_own_measure() {
            true => self.operator.diagonal_scales(self.grid.clock.omega()),
            false => self.operator.term_scales(&self.cycle.x, &self.cycle.g),
        }
    }

    /// Finds the residual's harmonics and returns its relative size.
    pub(crate) fn measure(&mut self) -> f64 {
        self.cycle.residual(&self.grid, &mut self.residual);
        let measure;
        (measure, self.reference) = self.size_of(&self.grid, &self.residual);
        measure
    }

    /// The relative size of a residual, and the time that gave the problem's own measure its scale.
    fn size_of(&self, grid: &Grid, residual: &[Complex64]) -> (f64, Option<usize>) {
        if !self.has_own_measure() {
            let is_at_rest = peak(&self.cycle.x) == 0.0;
            let error = backward_error(residual, &self.scales().weights(grid));
            return (
                if is_at_rest && error > 0.0 {
                    1.0
                } else {
                    error / (1.0 + error)
                },
                None,
            );
        }
        let mut rows = vec![0.0; self.cycle.x.len()];
        grid.synthesise(residual, &mut rows);
        let worst = &rows[largest_row(&rows, grid.size) * grid.size..][..grid.size];
        // Near a zero crossing the problem's terms all vanish, so take its scale at their peak.
        let measures =
            (0..self.cycle.rows()).filter_map(|k| Some((self.own_measure(k, worst)?, k)));
        let reference = measures
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |least| least.1);
        (
            rows.chunks(grid.size)
                .filter_map(|row| self.own_measure(reference, row))
                .fold(0.0, f64::max),
            Some(reference),
        )
    }

    /// Whether the equations are plainly not odd at the present iterate, whose residual is `measure`.
    pub(crate) fn breaks_symmetry(&mut self, measure: f64) -> Result<bool, Error> {
        let Cycle {
            problem,
            clock,
            size,
            ..
        } = self.cycle;
        if self.grid.band != Band::Odd {
            return Ok(false);
        }
        self.report.counts.evaluations += 2;
        let at = self.cycle.point(largest_row(&self.cycle.x, size));
        let mirrored: Vec<f64> = at.x.iter().map(|x| -x).collect();
        let mut even = match probe(problem, clock, at.t + 0.5 * clock.period, &mirrored) {
            Err(error) if error.is_recoverable() => return Ok(true),
            outcome => outcome?,
        };
        even.iter_mut()
            .zip(probe(problem, clock, at.t, at.x)?)
            .for_each(|(sum, term)| *sum += term);
        // Only a shortcut: what slips through is caught in the result.
        let noise = self.tolerance().max(1e-12);
        if let Some(size) = self
            .reference
            .and_then(|reference| self.own_measure(reference, &even))
        {
            return Ok(size > noise.max(1e-6 * measure));
        }
        let scales = self.scales();
        let size = even
            .iter()
            .enumerate()
            .map(|(row, r)| r.abs() * scales.weight(row, clock.omega()))
            .fold(0.0, f64::max);
        let odd = backward_error(&self.residual, &scales.weights(&self.grid));
        Ok(size > 1e-6 * odd && (size > noise || peak(&self.cycle.x) == 0.0))
    }

    /// The relative residual with the even harmonics, where they were left out.
    pub(crate) fn whole_measure(&mut self, measure: f64) -> Result<f64, Error> {
        if self.grid.band != Band::Odd {
            return Ok(measure);
        }
        match self.cycle.unfold(&mut self.report.counts) {
            Err(error) if error.is_recoverable() => return Ok(f64::INFINITY),
            outcome => outcome?,
        }
        let grid = self.whole_grid();
        let mut residual = grid.zeros();
        self.cycle.residual(&grid, &mut residual);
        Ok(self.size_of(&grid, &residual).0)
    }

    /// Adds an iterate to the history, and asks the observer.
    pub(crate) fn record(&mut self, measure: f64) -> Result<(), Error> {
        self.report.record(measure);
        if measure <= self.best.0 {
            self.best.0 = measure;
            self.best.1.clone_from(&self.cycle.x);
        }
        match (self.observer)(&self.report) {
            Flow::Continue => Ok(()),
            Flow::Stop => Err(Error::Stopped(self.unfinished())),
        }
    }

    /// An error once the iterations have run out.
    pub(crate) fn check_limit(&self, default: usize) -> Result<(), Error> {
        match self.report.iterations < self.settings.max_iterations.unwrap_or(default) {
            true => Ok(()),
            false => Err(Error::NotConverged(self.unfinished())),
        }
    }

    pub(crate) fn unfinished(&self) -> Box<Unfinished> {
        let mut x = self.best.1.clone();
        if x.len() < self.grid.clock.samples * self.grid.size {
            x.extend(self.best.1.iter().map(|x| -x));
        }
        Box::new(Unfinished {
            best: Orbit {
                size: self.grid.size,
                x,
            },
            report: self.report.clone(),
        })
    }

    pub(crate) fn into_solution(mut self) -> Result<Solution<P::State>, Error> {
        self.sweep = None;
        self.cycle.unfold(&mut self.report.counts)?;
        let Self {
            grid,
            mut cycle,
            report,
            ..
        } = self;
        let (clock, size) = (grid.clock, grid.size);
        let mut closing = cycle.origin;
        let from = &cycle.states[clock.samples - 1];
        let out = (&mut cycle.q[..size], &mut cycle.g[..size]);
        evaluate(
            cycle.problem,
            (clock.time(clock.samples), &cycle.x[..size]),
            from,
            &mut closing,
            out,
        )?;
        cycle.states.push(closing);

        let (mut harmonics, mut rates) = (self.residual, cycle.q);
        grid.fourier.analyse(
            &cycle.x,
            &grid.orders,
            &mut harmonics,
            |entry, index, _, x| *entry = x * grid.symbols[index],
        );
        grid.synthesise(&harmonics, &mut rates);
        Ok(Solution {
            clock,
            orbit: Orbit { size, x: cycle.x },
            rates,
            states: cycle.states,
            report,
        })
    }
}

/// The index of the row with the largest entry.
fn largest_row(rows: &[f64], size: usize) -> usize {
    rows.chunks(size)
        .map(peak)
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |largest| largest.0)
}

/// The largest weighted entry.
fn backward_error(residual: &[Complex64], weights: &[f64]) -> f64 {
    residual
        .iter()
        .zip(weights)
        .map(|(r, weight)| r.norm() * weight)
        .fold(0.0, f64::max)
}

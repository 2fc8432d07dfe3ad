//! What the methods over decoupled harmonics share: their storage and the record of a solve.

use num_complex::Complex64;
use timeint::{Dae, Flow};

use crate::averaged::Averaged;
use crate::cycle::{Cycle, evaluate};
use crate::fourier::Fourier;
use crate::grid::{Band, Grid};
use crate::sweep::Sweep;
use crate::{Error, Method, Orbit, Periodic, Report, Solution, Unfinished, gmres};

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
    pub reference: Option<usize>,
    best: (f64, Vec<f64>),
    observer: &'a mut dyn FnMut(&Report) -> Flow,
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

    pub(crate) fn whole_grid(&self) -> Grid {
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
        self.report.memory_bytes = self.report.memory_bytes.max(bytes);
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

    /// Adds an iterate to the history, and asks the observer.
    pub(crate) fn record(&mut self, measure: f64) -> Result<(), Error> {
        self.report.record(measure);
        if measure <= self.best.0 {
            self.best.0 = measure;
            self.best.1.clone_from(&self.cycle.x);
        }
        match (self.observer)(&self.report) {
            Flow::Stop => Err(Error::Stopped(self.unfinished())),
            _ => Ok(()),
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

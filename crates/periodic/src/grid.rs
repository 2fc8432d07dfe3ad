//! The samples of a period, the harmonics solved for, and the time derivative on them.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use crate::fourier::Fourier;

/// The rule for d/dt on the samples of a period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivative {
    /// First order, and Bíró's choice. It damps: at 40 samples its phase is 4.5° off.
    BackwardEuler,
    /// Second order.
    #[default]
    Bdf2,
    /// Exact for every harmonic that the samples resolve, but it rings at jumps and sharp fronts.
    Spectral,
}

/// Which harmonics are solved for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Band {
    All,
    /// Those of a waveform with half-wave symmetry.
    Odd,
    Fundamental,
}

/// Equally spaced times over one period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub start: f64,
    pub period: f64,
    pub samples: usize,
    pub derivative: Derivative,
}

impl Clock {
    pub(crate) fn time(&self, sample: usize) -> f64 {
        self.start + self.period * (sample as f64 / self.samples as f64)
    }

    pub(crate) fn step(&self) -> f64 {
        self.period / self.samples as f64
    }

    pub(crate) fn omega(&self) -> f64 {
        TAU / self.period
    }

    /// The factor γ by which d/dt multiplies a harmonic.
    pub(crate) fn symbol(&self, order: usize) -> Complex64 {
        let alternates = 2 * order == self.samples;
        let back = Complex64::cis(-TAU * order as f64 / self.samples as f64);
        let difference = if alternates { 2.0.into() } else { 1.0 - back };
        match self.derivative {
            Derivative::BackwardEuler => difference / self.step(),
            Derivative::Bdf2 => (difference + 0.5 * difference * difference) / self.step(),
            // The true derivative of this harmonic vanishes at the samples, which would leave it
            // undetermined. A real factor of the right size damps it.
            Derivative::Spectral if alternates => (order as f64 * self.omega()).into(),
            Derivative::Spectral => Complex64::new(0.0, order as f64 * self.omega()),
        }
    }
}

/// A band of harmonics for a problem's unknowns.
pub(crate) struct Grid {
    pub clock: Clock,
    pub band: Band,
    pub size: usize,
    pub orders: Vec<usize>,
    pub symbols: Vec<Complex64>,
    pub conserved: Range<usize>,
    pub fourier: Fourier,
}

impl Grid {
    pub(crate) fn new(clock: Clock, band: Band, size: usize, conserved: Range<usize>) -> Self {
        let orders: Vec<usize> = match band {
            Band::All => (0..=clock.samples / 2).collect(),
            Band::Odd => (1..=clock.samples / 2).step_by(2).collect(),
            Band::Fundamental => vec![1],
        };
        let symbols = orders.iter().map(|&order| clock.symbol(order)).collect();
        Self {
            clock,
            band,
            size,
            orders,
            symbols,
            conserved,
            fourier: Fourier::new(clock.samples, size),
        }
    }

    pub(crate) fn zeros(&self) -> Vec<Complex64> {
        vec![Complex64::ZERO; self.orders.len() * self.size]
    }

    /// Whether this equation is the mean of a conserved row, which reads ω q = 0.
    fn is_conserved_mean(&self, index: usize, row: usize) -> bool {
        self.orders[index] == 0 && self.conserved.contains(&row)
    }

    /// Overwrites `out` with the harmonics of d/dt q + g.
    pub(crate) fn balance(&self, q: &[f64], g: &[f64], out: &mut [Complex64]) {
        self.fourier
            .analyse(g, &self.orders, out, |entry, _, _, g| *entry = g);
        self.fourier
            .analyse(q, &self.orders, out, |entry, index, row, q| {
                *entry += if self.is_conserved_mean(index, row) {
                    q * self.clock.omega()
                } else {
                    q * self.symbols[index]
                };
            });
    }

    pub(crate) fn synthesise(&self, harmonics: &[Complex64], rows: &mut [f64]) {
        self.fourier.synthesise(harmonics, &self.orders, rows);
    }
}

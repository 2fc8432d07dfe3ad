//! A periodic solution, and the waveforms drawn from it.

use std::fmt;

use num_complex::Complex64;
use timeint::Sample;

use crate::Report;
use crate::fourier::Fourier;
use crate::grid::Clock;

/// The unknowns over one period, without any history: a [guess](crate::Periodic::guess) for
/// another solve of the same size.
#[derive(Clone, PartialEq)]
pub struct Orbit {
    pub(crate) size: usize,
    /// A row for each sample.
    pub(crate) x: Vec<f64>,
}

impl Orbit {
    /// The unknowns at each of the equally spaced times.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.x.chunks(self.size)
    }

    /// The complex amplitude of one harmonic of every unknown, as in [`SampledWaveform::spectrum`]. It is
    /// zero for a harmonic above half the number of samples.
    pub fn phasors(&self, order: usize) -> Vec<Complex64> {
        let samples = self.samples().len();
        if order > samples / 2 {
            return vec![Complex64::ZERO; self.size];
        }
        Fourier::new(samples, self.size).harmonics(&self.x, &[order])
    }
}

impl fmt::Debug for Orbit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Orbit({} unknowns at {} times)",
            self.size,
            self.samples().len()
        )
    }
}

/// The periodic steady state at equally spaced times.
pub struct Solution<S> {
    pub(crate) clock: Clock,
    pub(crate) orbit: Orbit,
    pub(crate) rates: Vec<f64>,
    /// One more than the samples: the last closes the period.
    pub(crate) states: Vec<S>,
    pub(crate) report: Report,
}

impl<S> Solution<S> {
    fn at(&self, k: usize) -> Sample<'_, S> {
        let first = k % self.clock.samples * self.orbit.size;
        let row = first..first + self.orbit.size;
        Sample::new(
            self.clock.time(k),
            &self.orbit.x[row.clone()],
            &self.rates[row],
            &self.states[k],
        )
    }

    /// The solution at each time of the period, from its start to one step before its end.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = Sample<'_, S>> + DoubleEndedIterator {
        (0..self.clock.samples).map(|k| self.at(k))
    }

    /// The solution at the start of the period. Its `snapshot()` starts a transient.
    pub fn start(&self) -> Sample<'_, S> {
        self.at(0)
    }

    /// The solution one period after the start: the same, but for what the history accumulates.
    pub fn end(&self) -> Sample<'_, S> {
        self.at(self.clock.samples)
    }

    /// The period in s.
    pub fn period(&self) -> f64 {
        self.clock.period
    }

    /// The unknowns alone.
    pub fn orbit(&self) -> &Orbit {
        &self.orbit
    }

    /// The course and the cost of the solve.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// A quantity over the period.
    pub fn waveform(&self, mut quantity: impl FnMut(Sample<'_, S>) -> f64) -> SampledWaveform {
        let Ok(waveform) =
            self.try_waveform(|sample| Ok::<_, std::convert::Infallible>(quantity(sample)));
        waveform
    }

    /// As [`waveform`](Self::waveform), for a quantity that may fail.
    pub fn try_waveform<E>(
        &self,
        quantity: impl FnMut(Sample<'_, S>) -> Result<f64, E>,
    ) -> Result<SampledWaveform, E> {
        let values = self.samples().map(quantity).collect::<Result<_, _>>()?;
        Ok(SampledWaveform {
            times: self.samples().map(|sample| sample.t).collect(),
            values,
        })
    }

    /// The mean rate per second of a quantity that accumulates, such as the energy lost to hysteresis.
    pub fn mean_rate(&self, mut total: impl FnMut(Sample<'_, S>) -> f64) -> f64 {
        (total(self.end()) - total(self.start())) / self.period()
    }
}

impl<S> fmt::Debug for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("orbit", &self.orbit)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

/// One quantity at the equally spaced times of a period.
#[derive(Clone, Debug, PartialEq)]
pub struct SampledWaveform {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl SampledWaveform {
    /// The times in s.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The value at each time.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The mean over the period.
    pub fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.values.len() as f64
    }

    /// The root of the mean square.
    pub fn rms(&self) -> f64 {
        (self.values.iter().map(|value| value * value).sum::<f64>() / self.values.len() as f64)
            .sqrt()
    }

    /// The largest magnitude among the samples.
    pub fn peak(&self) -> f64 {
        self.values
            .iter()
            .map(|value| value.abs())
            .max_by(f64::total_cmp)
            .unwrap_or(0.0)
    }

    /// The complex amplitudes cₘ, from the mean up to half the number of samples, with which the
    /// value is Σ Re(cₘ exp(jmω(t − t₀))) for a period that starts at t₀.
    pub fn spectrum(&self) -> Vec<Complex64> {
        let orders: Vec<usize> = (0..=self.values.len() / 2).collect();
        Fourier::new(self.values.len(), 1).harmonics(&self.values, &orders)
    }
}

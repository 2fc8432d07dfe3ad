//! Bíró's two methods with frozen laws: the time-domain fixed point and the time-harmonic one.

use std::f64::consts::TAU;

use nonlinear::{SecantUpdate, SlopeChange, chord_slope};
use num_complex::Complex64;
use rayon::prelude::*;
use timeint::{Dae, FrozenDae};

use crate::cycle::{in_order, row_pairs};
use crate::gmres::norm;
use crate::run::{Ending, Run};
use crate::{Error, Method};

const MAX_ITERATIONS: usize = 5000;
/// The relative accuracy of each harmonic's correction.
const LINEAR_TOLERANCE: f64 = 1e-3;
const TIME_HARMONIC_TOLERANCE: f64 = 1e-6;
const ANDERSON_DEPTH: usize = 10;

/// Equation 76 for one point, from its slopes over the period.
fn fixed_point_slope(slopes: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut squares, mut least, mut greatest) = (0.0, 0.0, f64::INFINITY, 0.0_f64);
    for slope in slopes {
        sum += slope;
        squares += slope * slope;
        (least, greatest) = (least.min(slope), greatest.max(slope));
    }
    (squares / sum).max(0.5 * (least + greatest))
}

/// The longer half-axis of the ellipse that a sinusoidal vector traces.
fn ellipse_peak(amplitudes: [Complex64; 3]) -> f64 {
    let squares: Complex64 = amplitudes.iter().map(|c| c * c).sum();
    (0.5 * (norm(&amplitudes).powi(2) + squares.norm())).sqrt()
}

impl<P: Dae + ?Sized> Run<'_, P> {
    /// Equations 72 to 76, solved for the change in the unknowns.
    pub(crate) fn fixed_point(&mut self, laws: &dyn FrozenDae<P::State>) -> Result<Ending, Error> {
        let count = laws.count();
        let on_chords = self.settings.method == Method::FixedPointOnChords;
        let (mut chords, mut fixed) = (Vec::new(), vec![0.0; count]);
        loop {
            self.cycle.evaluate(&mut self.report.counts)?;
            self.cycle.age();
            let old_chords = std::mem::take(&mut chords);
            chords = self.chords(laws)?;
            let slopes = if on_chords {
                &chords
            } else {
                &self.differential_slopes(laws)
            };
            fixed.par_iter_mut().enumerate().for_each(|(point, fixed)| {
                let [slopes, chords] =
                    [slopes, &chords].map(|rows| rows[point..].iter().step_by(count).copied());
                // Across its field a point's slope is the chord. Equation 76 falls far below that, and
                // the iteration diverges, where a point is saturated at every sample.
                let least = chords.fold(0.0, f64::max);
                *fixed = fixed_point_slope(slopes).max(if on_chords { 0.0 } else { least });
            });
            self.operator
                .freeze(laws, &fixed, self.grid.clock.start, &mut self.report.counts)?;

            let measure = self.measure();
            self.record(measure)?;
            if self.breaks_symmetry(measure)? {
                return Ok(Ending::Asymmetric);
            }
            let has_settled = !old_chords.is_empty()
                && self.meets_slope_test(SlopeChange::between(laws, &old_chords, &chords));
            if measure <= self.tolerance() || has_settled {
                let is_symmetric =
                    self.whole_measure(measure)? <= 2.0 * measure.max(self.tolerance());
                return Ok(if is_symmetric {
                    Ending::Converged
                } else {
                    Ending::Asymmetric
                });
            }
            self.check_limit(MAX_ITERATIONS)?;
            self.publish_operator(false)?;
            self.correct(if self.cycle.problem.is_linear() {
                1e-8
            } else {
                LINEAR_TOLERANCE
            })?;
        }
    }

    fn meets_slope_test(&self, change: SlopeChange) -> bool {
        self.settings
            .slope_test
            .is_some_and(|(mean, greatest)| change.mean < mean && change.greatest < greatest)
    }

    /// A row of differential slopes for each time.
    fn differential_slopes(&self, laws: &dyn FrozenDae<P::State>) -> Vec<f64> {
        let mut slopes = vec![0.0; self.cycle.rows() * laws.count()];
        let rows = slopes.par_chunks_mut(laws.count().max(1));
        rows.zip(&self.cycle.states)
            .for_each(|(row, state)| laws.slopes(state, row));
        slopes
    }

    /// A row of |output| / |input| for each time.
    fn chords(&self, laws: &dyn FrozenDae<P::State>) -> Result<Vec<f64>, Error> {
        let cycle = &self.cycle;
        let mut chords = vec![0.0; cycle.rows() * laws.count()];
        let fill = |(k, row): (usize, &mut [f64])| {
            let at = cycle.point(k);
            let mut inputs = vec![[0.0; 3]; row.len()];
            laws.inputs(at.t, at.x, &mut inputs);
            for (point, (chord, [x, y, z])) in row.iter_mut().zip(inputs).enumerate() {
                *chord = chord_slope(laws, point, (x * x + y * y + z * z).sqrt())
                    .map_err(Error::at(at.t))?;
            }
            Ok(())
        };
        in_order(
            chords
                .par_chunks_mut(laws.count().max(1))
                .enumerate()
                .map(fill),
        )?;
        Ok(chords)
    }

    /// Equation 51 by the secant iteration, which is accelerated unless the paper's test is used.
    pub(crate) fn time_harmonic(
        &mut self,
        laws: &dyn FrozenDae<P::State>,
    ) -> Result<Ending, Error> {
        let start = self.grid.clock.start;
        let tolerance = self
            .settings
            .tolerance
            .unwrap_or(TIME_HARMONIC_TOLERANCE)
            .max(1e-14);
        let mut update = SecantUpdate::new(if self.settings.slope_test.is_some() {
            0
        } else {
            ANDERSON_DEPTH
        });
        let chords = self
            .peaks(laws)
            .into_iter()
            .enumerate()
            .map(|(point, peak)| chord_slope(laws, point, peak));
        let mut slopes = chords
            .collect::<Result<Vec<_>, _>>()
            .map_err(Error::at(start))?;
        self.record(1.0)?;
        loop {
            self.check_limit(MAX_ITERATIONS)?;
            self.frozen_residual(laws, &slopes)?;
            self.operator
                .freeze(laws, &slopes, start, &mut self.report.counts)?;
            self.publish_operator(false)?;
            self.correct(0.1 * LINEAR_TOLERANCE)?;
            let peaks = self.peaks(laws);
            let change = update.apply(laws, &mut slopes, |point| peaks[point])?;
            self.record(change.mean)?;
            // Slopes that hardly depend on the field do not show the first solve's inaccuracy.
            if self.meets_slope_test(change)
                || (change.mean <= tolerance && self.report.iterations > 1)
            {
                self.cycle.evaluate(&mut self.report.counts)?;
                return Ok(Ending::Converged);
            }
        }
    }

    fn frozen_residual(
        &mut self,
        laws: &dyn FrozenDae<P::State>,
        slopes: &[f64],
    ) -> Result<(), Error> {
        self.report.counts.evaluations += self.cycle.rows();
        let (clock, size, x) = (self.grid.clock, self.grid.size, &self.cycle.x);
        let rows = row_pairs(&mut self.cycle.q, &mut self.cycle.g, size);
        in_order(rows.map(|(k, (q, g))| {
            let t = clock.time(k);
            laws.evaluate_frozen(slopes, t, &x[k * size..][..size], q, g)
                .map_err(Error::at(t))
        }))?;
        self.cycle.residual(&self.grid, &mut self.residual);
        Ok(())
    }

    /// The peak of the fundamental of each point's input.
    fn peaks(&self, laws: &dyn FrozenDae<P::State>) -> Vec<f64> {
        let samples = self.cycle.rows() as f64;
        let mut amplitudes = vec![[Complex64::ZERO; 3]; laws.count()];
        let mut inputs = vec![[0.0; 3]; laws.count()];
        for k in 0..self.cycle.rows() {
            let at = self.cycle.point(k);
            laws.inputs(at.t, at.x, &mut inputs);
            let phase = Complex64::from_polar(2.0 / samples, -TAU * k as f64 / samples);
            amplitudes
                .as_flattened_mut()
                .iter_mut()
                .zip(inputs.as_flattened())
                .for_each(|(sum, input)| *sum += phase * input);
        }
        amplitudes.into_iter().map(ellipse_peak).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equation_76_takes_the_larger_of_its_two_means() {
        assert_eq!(fixed_point_slope([1.0, 3.0].into_iter()), 2.5);
        assert_eq!(fixed_point_slope([1.0; 20].into_iter().chain([5.0])), 3.0);
    }

    #[test]
    fn a_rotating_field_peaks_at_its_longer_axis() {
        let turned = Complex64::cis(0.7);
        let peak = ellipse_peak([3.0 * turned, 2.0 * Complex64::I * turned, Complex64::ZERO]);
        assert!((peak - 3.0).abs() < 1e-14);
    }
}

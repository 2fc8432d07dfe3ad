//! The view of the material laws that the fixed-point methods need.

use hysteresis::{Kind, MU0, Matrix3, Vector3};
use linsolve::Matrix;
use nonlinear::{MaterialPoints, ModelError};
use timeint::{FrozenDae, Weights};

use super::{Problem, State};
use crate::error::{Error, Result};
use crate::law::Operating;
use crate::model::Formulation;

/// A law's slopes are sampled up to this flux density in T, in so many steps.
const SURVEYED_FLUX_DENSITY: f64 = 3.0;
const SURVEY_STEPS: i32 = 600;

impl Problem {
    fn region_of_point(&self, point: usize) -> Result<usize> {
        let batch = self
            .nonlinear
            .first_points
            .partition_point(|&first| first <= point)
            - 1;
        Ok(self
            .nonlinear
            .batches
            .get(batch)
            .ok_or(Error::Foreign { what: "point" })?
            .region)
    }

    /// The first-magnetisation curve along x.
    fn on_curve(&self, point: usize, driven_as: Formulation, input: f64) -> Result<Operating> {
        Ok(self.media[self.region_of_point(point)?].law.probe(
            driven_as,
            None,
            Vector3::x() * input,
        )?)
    }

    /// The least and the greatest slope of a region's law, met on the way up and down each axis.
    pub(super) fn region_slope_range(&self, region: usize) -> (f64, f64) {
        *self.slope_ranges[region].get_or_init(|| {
            let law = &self.media[region].law;
            let (mut least, mut greatest) = (1.0 / MU0, 1.0 / MU0);
            let last = if law.kind() == Kind::Hysteretic {
                3 * SURVEY_STEPS
            } else {
                SURVEY_STEPS
            };
            for axis in 0..3 {
                let (mut from, mut to, mut point) = (
                    law.demagnetised(1),
                    law.demagnetised(1),
                    [Operating::default()],
                );
                for step in 0..=last {
                    point[0].input[axis] = SURVEYED_FLUX_DENSITY
                        * f64::from(SURVEY_STEPS - (step - SURVEY_STEPS).abs())
                        / f64::from(SURVEY_STEPS);
                    if law
                        .respond(Formulation::A, from.as_ref(), to.as_mut(), &mut point)
                        .is_ok()
                    {
                        let slope = point[0].slope[(axis, axis)];
                        (least, greatest) = (least.min(slope), greatest.max(slope));
                        std::mem::swap(&mut from, &mut to);
                    }
                }
            }
            match self.formulation {
                Formulation::A => (least, greatest),
                Formulation::TPhi => (1.0 / greatest, 1.0 / least),
            }
        })
    }

    fn check_slopes(&self, slopes: &[f64]) -> Result<()> {
        if slopes.len() == self.count() {
            Ok(())
        } else {
            Err(Error::Foreign {
                what: "list of slopes",
            })
        }
    }
}

impl MaterialPoints for Problem {
    fn count(&self) -> usize {
        self.nonlinear.point_count()
    }

    fn inputs(&self, t: f64, x: &[f64], out: &mut [[f64; 3]]) {
        let mut extended = Vec::new();
        if out.len() == self.count() && self.extend(t, x, &mut extended).is_ok() {
            self.nonlinear.inputs(&extended, out);
        } else {
            // The law's error for this input tells the solver.
            out.fill([f64::NAN; 3]);
        }
    }

    fn curve(&self, point: usize, input: f64) -> Result<(f64, f64), ModelError> {
        let at = self.on_curve(point, self.formulation, input)?;
        Ok((at.output.norm(), at.slope[(0, 0)]))
    }

    fn inverse_curve(&self, point: usize, output: f64) -> Result<f64, ModelError> {
        let other = if self.formulation == Formulation::A {
            Formulation::TPhi
        } else {
            Formulation::A
        };
        Ok(self.on_curve(point, other, output)?.output.norm())
    }

    fn slope_range(&self, point: usize) -> (f64, f64) {
        self.region_of_point(point)
            .map_or((f64::NAN, f64::NAN), |region| {
                self.region_slope_range(region)
            })
    }
}

impl FrozenDae<State> for Problem {
    fn slopes(&self, state: &State, out: &mut [f64]) {
        for (out, point) in out
            .iter_mut()
            .zip(state.batches.iter().flat_map(|batch| &batch.points))
        {
            let along = point.input.try_normalize(0.0);
            *out = along.map_or(point.slope.trace() / 3.0, |along| {
                along.dot(&(point.slope * along))
            });
        }
    }

    fn evaluate_frozen(
        &self,
        slopes: &[f64],
        t: f64,
        x: &[f64],
        q: &mut [f64],
        g: &mut [f64],
    ) -> Result<(), ModelError> {
        self.check_slopes(slopes)?;
        let mut extended = Vec::new();
        self.extend(t, x, &mut extended)?;
        Ok(self.evaluate_scaled(slopes, &extended, q, g)?)
    }

    fn frozen_matrix(
        &self,
        slopes: &[f64],
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        self.check_slopes(slopes)?;
        let slope = |batch: usize, point: usize| {
            Matrix3::identity() * slopes[self.nonlinear.first_points[batch] + point]
        };
        Ok(self.assemble(slope, true, weights, out)?)
    }
}

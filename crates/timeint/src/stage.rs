//! One implicit equation, as a nonlinear solver sees it.

use std::ops::Range;

use linsolve::Matrix;
use nonlinear::{Frozen, MaterialPoints, ModelError, System};

use crate::error::require;
use crate::vector::{add_scaled, set_difference};
use crate::{Dae, Error, FrozenDae, Point, Weights};

/// The most unknowns that a problem may have.
pub const MAX_SIZE: usize = 100_000_000;

/// Refuses a problem whose size or conserved rows make no sense.
pub(crate) fn check_problem<P: Dae + ?Sized>(problem: &P) -> Result<(), Error> {
    let (size, rows): (usize, Range<usize>) = (problem.size(), problem.conserved_rows());
    require((1..=MAX_SIZE).contains(&size), || {
        format!("a problem needs 1 to {MAX_SIZE} unknowns, not {size}")
    })?;
    require(rows.start <= rows.end && rows.end <= size, || {
        format!("the conserved rows {rows:?} do not fit {size} equations")
    })
}

/// The coefficients of `weight` (q − base) + g + `mass` M x = 0 at time `t`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Equation {
    pub(crate) t: f64,
    pub(crate) weight: f64,
    pub(crate) mass: f64,
}

impl Equation {
    pub(crate) fn new(t: f64, weight: f64) -> Self {
        let mass = 0.0;
        Self { t, weight, mass }
    }

    fn weights(&self) -> Weights {
        Weights::new(self.weight, 1.0)
    }
}

/// The vectors of an [`Equation`]. All but `base` are from the latest residual.
#[derive(Debug)]
pub(crate) struct Terms {
    pub(crate) base: Vec<f64>,
    pub(crate) q: Vec<f64>,
    pub(crate) g: Vec<f64>,
    /// M x; empty without inertia.
    pub(crate) moment: Vec<f64>,
    frozen_q: Vec<f64>,
}

impl Terms {
    pub(crate) fn new(size: usize, inertia: bool) -> Self {
        Self {
            base: vec![0.0; size],
            q: vec![0.0; size],
            g: vec![0.0; size],
            moment: vec![0.0; if inertia { size } else { 0 }],
            frozen_q: Vec::new(),
        }
    }
}

pub(crate) struct Stage<'a, P: Dae + ?Sized> {
    pub(crate) problem: &'a P,
    pub(crate) equation: Equation,
    pub(crate) from: &'a P::State,
    pub(crate) to: &'a mut P::State,
    pub(crate) terms: &'a mut Terms,
}

impl<'a, P: Dae + ?Sized> Stage<'a, P> {
    /// The weighted derivatives of q and g at the latest residual, without the inertia.
    pub(crate) fn derivative(
        &self,
        x: &[f64],
        weights: Weights,
        out: &mut Matrix,
    ) -> Result<(), ModelError> {
        let at = Point::new(self.equation.t, x, &*self.to);
        self.problem.jacobian(at, self.from, weights, out)
    }

    pub(crate) fn add_inertia(&self, out: &mut Matrix) {
        if let Some(inertia) = self.problem.inertia().filter(|_| self.equation.mass != 0.0) {
            inertia.add_to(self.equation.mass, out);
        }
    }

    fn laws(&self) -> &'a dyn FrozenDae<P::State> {
        let laws = self.problem.frozen();
        laws.expect("a stage is only offered as `Frozen` if its problem is")
    }

    #[inline]
    fn check(&self, x: &[f64], residual: &[f64]) -> Result<(), ModelError> {
        if [x.len(), residual.len()] == [self.size(); 2] {
            return Ok(());
        }
        Err(ModelError::fatal(
            "the solver passed a vector of the wrong length",
        ))
    }
}

impl<P: Dae + ?Sized> System for Stage<'_, P> {
    fn size(&self) -> usize {
        self.terms.base.len()
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), ModelError> {
        self.check(x, residual)?;
        let Equation { t, weight, mass } = self.equation;
        let Terms {
            base, q, g, moment, ..
        } = &mut *self.terms;
        self.problem.evaluate(t, x, self.from, self.to, q, g)?;
        set_difference(residual, weight, q, base);
        add_scaled(residual, 1.0, g);
        if let Some(inertia) = self.problem.inertia().filter(|_| mass != 0.0) {
            inertia.apply(x, moment);
            add_scaled(residual, mass, moment);
        }
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        self.problem.matrix()
    }

    fn jacobian(&mut self, x: &[f64], out: &mut Matrix) -> Result<(), ModelError> {
        self.derivative(x, self.equation.weights(), out)?;
        self.add_inertia(out);
        Ok(())
    }

    fn relative_residual(&self, residual: &[f64]) -> Option<f64> {
        self.problem
            .relative_residual(self.to, self.equation.weights(), residual)
    }

    fn energy_slope(&self, residual: &[f64], step: &[f64]) -> Option<f64> {
        // A stage that runs backwards minimises nothing.
        if self.equation.weight < 0.0 {
            return None;
        }
        self.problem
            .energy_slope(self.equation.weights(), residual, step)
    }

    fn is_linear(&self) -> bool {
        self.problem.is_linear()
    }

    fn frozen(&mut self) -> Option<&mut dyn Frozen> {
        self.problem.frozen()?;
        Some(self)
    }
}

impl<P: Dae + ?Sized> Frozen for Stage<'_, P> {
    fn points(&self) -> &dyn MaterialPoints {
        self.laws()
    }

    fn time(&self) -> f64 {
        self.equation.t
    }

    fn slopes(&self, out: &mut [f64]) {
        self.laws().slopes(self.to, out);
    }

    fn frozen_residual(
        &mut self,
        slopes: &[f64],
        x: &[f64],
        residual: &mut [f64],
    ) -> Result<(), ModelError> {
        self.check(x, residual)?;
        let (laws, Equation { t, weight, mass }) = (self.laws(), self.equation);
        let Terms { base, frozen_q, .. } = &mut *self.terms;
        frozen_q.resize(x.len(), 0.0);
        laws.evaluate_frozen(slopes, t, x, frozen_q, residual)?;
        for ((r, q), base) in residual.iter_mut().zip(&*frozen_q).zip(&*base) {
            *r += weight * (q - base);
        }
        if let Some(inertia) = self.problem.inertia().filter(|_| mass != 0.0) {
            inertia.apply(x, frozen_q);
            add_scaled(residual, mass, frozen_q);
        }
        Ok(())
    }

    fn frozen_matrix(&mut self, slopes: &[f64], out: &mut Matrix) -> Result<(), ModelError> {
        self.laws()
            .frozen_matrix(slopes, self.equation.weights(), out)?;
        self.add_inertia(out);
        Ok(())
    }
}

//! A square with an L-shaped steel core in linear triangles, in either direction of the law.

use std::sync::Arc;

use hysteresis::{BhCurve, MU0, Material, Response, Vector3};
use linsolve::{Matrix, Pattern};
use nonlinear::{Frozen, MaterialPoints, ModelError, System};

/// Every third or so row of the TEAM 10 table, whose chord first rises and then falls.
pub(crate) fn steel() -> BhCurve {
    let h = [
        0.0, 30.0, 93.0, 191.0, 222.0, 258.0, 313.0, 433.0, 648.0, 1228.0, 2913.0, 9423.0,
    ];
    let b = [
        0.0, 0.005, 0.025, 0.1, 0.3, 0.6, 0.9, 1.2, 1.4, 1.55, 1.65, 1.8,
    ];
    BhCurve::new(&h, &b).unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// The input is B and the output H, as with a vector potential.
    FluxDriven,
    /// The input is H and the output B, as with a scalar potential.
    FieldDriven,
}

struct Triangle {
    /// The unknown at each corner off the boundary, and its shape function's gradient.
    corners: Vec<(usize, Vector3)>,
    is_steel: bool,
}

/// ∫ f(drive + ∇u)·∇v + mass (u − u_old) v = 0 on the unit square, with u = 0 on its boundary.
pub(crate) struct Section<M: Material> {
    /// The applied input: in T if flux-driven, else in A/m.
    pub drive: Vector3,
    pub mass: f64,
    pub has_hooks: bool,
    form: Form,
    material: M,
    curve: BhCurve,
    triangles: Vec<Triangle>,
    pattern: Arc<Pattern>,
    old: Vec<f64>,
    history: Vec<M::State>,
    responses: Vec<Response<M::State>>,
    scale: f64,
    /// Where the latest residual was evaluated.
    pub latest: Vec<f64>,
}

impl<M: Material> Section<M> {
    pub(crate) fn new(form: Form, material: M, cells: usize) -> Self {
        let inner = |i: usize| (1..cells).contains(&i);
        let steep = cells as f64;
        let mut triangles = Vec::new();
        for (i, j) in (0..cells * cells).map(|k| (k % cells, k / cells)) {
            let (x, y) = ((i as f64 + 0.5) / steep, (j as f64 + 0.5) / steep);
            let is_steel =
                ((0.2..0.45).contains(&y) && x < 0.7) || ((0.5..0.9).contains(&x) && y > 0.2);
            for (sign, nodes) in [
                (1.0, [(i, j), (i + 1, j), (i, j + 1)]),
                (-1.0, [(i + 1, j + 1), (i, j + 1), (i + 1, j)]),
            ] {
                let gradients = [(-1.0, -1.0), (1.0, 0.0), (0.0, 1.0)]
                    .map(|(x, y)| Vector3::new(x, y, 0.0) * sign * steep);
                let corners = nodes
                    .into_iter()
                    .zip(gradients)
                    .filter(|&((i, j), _)| inner(i) && inner(j));
                let corners = corners
                    .map(|((i, j), gradient)| ((j - 1) * (cells - 1) + i - 1, gradient))
                    .collect();
                triangles.push(Triangle { corners, is_steel });
            }
        }
        let size = (cells - 1) * (cells - 1);
        let pairs = triangles.iter().flat_map(|t| {
            t.corners
                .iter()
                .flat_map(|a| t.corners.iter().map(|b| (a.0, b.0)))
        });
        Self {
            drive: Vector3::zeros(),
            mass: 0.0,
            has_hooks: true,
            form,
            pattern: Arc::new(Pattern::from_entries(size, pairs).unwrap()),
            old: vec![0.0; size],
            history: vec![material.demagnetised(); triangles.len()],
            responses: Vec::new(),
            scale: 0.0,
            latest: Vec::new(),
            material,
            curve: steel(),
            triangles,
        }
    }

    pub(crate) fn driven(mut self, size: f64) -> Self {
        self.drive = Vector3::new(0.8, 0.6, 0.0) * size;
        self
    }

    pub(crate) fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.old.len()]
    }

    /// Keeps the latest residual's point as the start of the next time step.
    pub(crate) fn commit(&mut self) {
        self.old.clone_from(&self.latest);
        self.history = self
            .responses
            .iter()
            .map(|response| response.state.clone())
            .collect();
    }

    /// The largest difference from `other` in flux density, in T, at the latest residual.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        self.responses
            .iter()
            .zip(&other.responses)
            .map(|(a, b)| (a.b - b.b).norm())
            .fold(0.0, f64::max)
    }

    fn input(&self, point: usize, x: &[f64]) -> Vector3 {
        self.triangles[point]
            .corners
            .iter()
            .fold(self.drive, |sum, (i, gradient)| sum + gradient * x[*i])
    }

    fn air_slope(&self) -> f64 {
        if self.form == Form::FluxDriven {
            1.0 / MU0
        } else {
            MU0
        }
    }

    fn respond(
        &self,
        point: usize,
        input: Vector3,
    ) -> Result<Response<M::State>, hysteresis::Error> {
        let (from, air) = (&self.history[point], self.air_slope());
        let slope = hysteresis::Matrix3::identity() * air;
        match (self.triangles[point].is_steel, self.form) {
            (true, Form::FluxDriven) => self.material.field(from, input),
            (true, Form::FieldDriven) => self.material.flux_density(from, input),
            (false, Form::FluxDriven) => Ok(Response::new(input, input * air, slope, from.clone())),
            (false, Form::FieldDriven) => {
                Ok(Response::new(input * air, input, slope, from.clone()))
            }
        }
    }

    /// Writes the residual for the given outputs, and returns the norm of its terms.
    fn gather(&self, x: &[f64], residual: &mut [f64], output: impl Fn(usize) -> Vector3) -> f64 {
        let mut terms = self.zeros();
        for (i, r) in residual.iter_mut().enumerate() {
            *r = self.mass * (x[i] - self.old[i]);
        }
        for (point, triangle) in self.triangles.iter().enumerate() {
            for (i, gradient) in &triangle.corners {
                residual[*i] += output(point).dot(gradient);
                terms[*i] += output(point).dot(gradient).abs();
            }
        }
        dot(&terms, &terms).sqrt()
    }

    fn assemble(
        &self,
        out: &mut Matrix,
        slope: impl Fn(usize, &Vector3) -> Vector3,
    ) -> Result<(), ModelError> {
        out.values_mut().fill(0.0);
        for (point, triangle) in self.triangles.iter().enumerate() {
            for (i, test) in &triangle.corners {
                for (j, trial) in &triangle.corners {
                    out.add(*i, *j, test.dot(&slope(point, trial)))?;
                }
            }
        }
        Ok((0..self.old.len()).try_for_each(|i| out.add(i, i, self.mass))?)
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<M: Material> System for Section<M> {
    fn size(&self) -> usize {
        self.old.len()
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), ModelError> {
        let responses = (0..self.count()).map(|point| self.respond(point, self.input(point, x)));
        self.responses = responses
            .collect::<Result<_, _>>()
            .map_err(ModelError::recoverable)?;
        self.scale = self.gather(x, residual, |point| match self.form {
            Form::FluxDriven => self.responses[point].h,
            Form::FieldDriven => self.responses[point].b,
        });
        self.latest = x.to_vec();
        Ok(())
    }

    fn matrix(&self) -> Result<Matrix, ModelError> {
        Ok(Matrix::zeros(self.pattern.clone()))
    }

    fn jacobian(&mut self, x: &[f64], out: &mut Matrix) -> Result<(), ModelError> {
        assert_eq!(
            x, self.latest,
            "a Jacobian was asked for away from the latest residual"
        );
        self.assemble(out, |point, trial| self.responses[point].slope * trial)
    }

    fn relative_residual(&self, residual: &[f64]) -> Option<f64> {
        self.has_hooks
            .then(|| dot(residual, residual).sqrt() / self.scale)
    }

    fn energy_slope(&self, residual: &[f64], step: &[f64]) -> Option<f64> {
        self.has_hooks.then(|| dot(residual, step))
    }

    fn frozen(&mut self) -> Option<&mut dyn Frozen> {
        Some(self)
    }
}

impl<M: Material> MaterialPoints for Section<M> {
    fn count(&self) -> usize {
        self.triangles.len()
    }

    fn inputs(&self, _t: f64, x: &[f64], out: &mut [[f64; 3]]) {
        for (point, out) in out.iter_mut().enumerate() {
            *out = self.input(point, x).into();
        }
    }

    fn curve(&self, _point: usize, input: f64) -> Result<(f64, f64), ModelError> {
        let input = Vector3::x() * input;
        match self.form {
            Form::FluxDriven => self.curve.field(&(), input).map(|at| (at.h.x, at.slope[0])),
            Form::FieldDriven => self
                .curve
                .flux_density(&(), input)
                .map(|at| (at.b.x, at.slope[0])),
        }
        .map_err(ModelError::recoverable)
    }

    fn inverse_curve(&self, _point: usize, output: f64) -> Result<f64, ModelError> {
        let output = Vector3::x() * output;
        match self.form {
            Form::FluxDriven => self.curve.flux_density(&(), output).map(|at| at.b.x),
            Form::FieldDriven => self.curve.field(&(), output).map(|at| at.h.x),
        }
        .map_err(ModelError::recoverable)
    }

    fn slope_range(&self, point: usize) -> (f64, f64) {
        match (self.triangles[point].is_steel, self.form) {
            (false, _) => (self.air_slope(), self.air_slope()),
            (true, Form::FluxDriven) => (90.0, 1.0 / MU0),
            (true, Form::FieldDriven) => (MU0, 1.0 / 90.0),
        }
    }
}

impl<M: Material> Frozen for Section<M> {
    fn points(&self) -> &dyn MaterialPoints {
        self
    }

    fn slopes(&self, out: &mut [f64]) {
        for (out, response) in out.iter_mut().zip(&self.responses) {
            let along = response.b.try_normalize(0.0).unwrap_or(Vector3::x());
            *out = along.dot(&(response.slope * along));
        }
    }

    fn frozen_residual(
        &mut self,
        slopes: &[f64],
        x: &[f64],
        residual: &mut [f64],
    ) -> Result<(), ModelError> {
        self.gather(x, residual, |point| self.input(point, x) * slopes[point]);
        Ok(())
    }

    fn frozen_matrix(&mut self, slopes: &[f64], out: &mut Matrix) -> Result<(), ModelError> {
        out.set_structure(linsolve::Structure::PositiveSemidefinite);
        self.assemble(out, |point, trial| trial * slopes[point])
    }
}

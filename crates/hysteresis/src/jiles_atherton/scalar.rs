//! The model along one direction.

use super::major_branch::MajorBranch;
use super::model::{Drive, Model};
use super::{Counts, JaMethod, JaParameters, JaState, closed_form, energy};
use crate::{Error, ScalarMaterial, ScalarResponse};

/// The Jiles-Atherton model along one direction.
///
/// It is the same law as [`JilesAtherton`](crate::JilesAtherton), with the same limits, but its
/// default update is in closed form: the result does not depend on how finely a path is sampled.
/// Building one fills a small table; updates do not allocate.
#[derive(Debug, Clone, PartialEq)]
pub struct ScalarJilesAtherton {
    model: Model<1>,
    branch: MajorBranch,
}

impl ScalarJilesAtherton {
    /// A material with the given parameters.
    pub fn new(parameters: JaParameters) -> Result<Self, Error> {
        Model::new([parameters]).map(Self::tabulate)
    }

    fn tabulate(model: Model<1>) -> Self {
        let [JaParameters { a, k, .. }] = model.axes;
        let branch = MajorBranch::new(k / a, model.tolerance);
        Self { model, branch }
    }

    /// Replaces the closed form by one of the paper's integrators, or restores it.
    #[must_use]
    pub fn method(mut self, method: JaMethod) -> Self {
        self.model.method = method;
        self
    }

    /// Sets the relative error allowed in an update, from 10⁻¹⁰ to 10⁻²; the default is 10⁻⁴.
    ///
    /// The closed form is far more accurate than that, and only refines its table below 10⁻⁶.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        self.model.with_tolerance(tolerance).map(Self::tabulate)
    }

    /// The integrator and the tolerance in use.
    pub fn settings(&self) -> (JaMethod, f64) {
        (self.model.method, self.model.tolerance)
    }

    /// The parameters.
    pub fn parameters(&self) -> JaParameters {
        self.model.axes[0]
    }

    /// The remanence of the major loop in T, which is the most that a state can retain.
    pub fn remanence(&self) -> Result<f64, Error> {
        let JaParameters { a, k, .. } = self.parameters();
        let saturated = self.flux_density(&JaState::DEMAGNETISED, 100.0 * a.max(k))?;
        Ok(self.flux_density(&saturated.state, 0.0)?.b)
    }

    /// [`ScalarMaterial::field`] with the work that it took.
    #[inline]
    pub fn field_counted(
        &self,
        from: &JaState<1>,
        b: f64,
    ) -> Result<(ScalarResponse<JaState<1>>, Counts), Error> {
        self.update(from, Drive::FluxDensity, b)
    }

    /// [`ScalarMaterial::flux_density`] with the work that it took.
    #[inline]
    pub fn flux_density_counted(
        &self,
        from: &JaState<1>,
        h: f64,
    ) -> Result<(ScalarResponse<JaState<1>>, Counts), Error> {
        self.update(from, Drive::Field, h)
    }

    fn update(
        &self,
        from: &JaState<1>,
        drive: Drive,
        target: f64,
    ) -> Result<(ScalarResponse<JaState<1>>, Counts), Error> {
        let update = match self.model.method {
            JaMethod::Adaptive => {
                closed_form::update(&self.model.axes[0], &self.branch, from, drive, target)
            }
            _ => self.model.update(from, drive, [target]),
        }?;
        let (state, [[slope]]) = (update.state, update.slope);
        Ok((
            ScalarResponse::new(state.b[0], state.h[0], slope, state),
            update.counts,
        ))
    }
}

impl ScalarMaterial for ScalarJilesAtherton {
    type State = JaState<1>;

    fn demagnetised(&self) -> JaState<1> {
        JaState::DEMAGNETISED
    }

    fn remanent(&self, b: f64) -> Result<JaState<1>, Error> {
        self.model.remanent([b], |_| self.remanence())
    }

    #[inline]
    fn field(&self, from: &JaState<1>, b: f64) -> Result<ScalarResponse<JaState<1>>, Error> {
        self.field_counted(from, b).map(|(response, _)| response)
    }

    #[inline]
    fn flux_density(&self, from: &JaState<1>, h: f64) -> Result<ScalarResponse<JaState<1>>, Error> {
        self.flux_density_counted(from, h)
            .map(|(response, _)| response)
    }

    fn stored_energy(&self, at: &ScalarResponse<JaState<1>>) -> f64 {
        energy::stored(&self.model.axes, &at.state)
    }

    fn dissipated_energy(&self, state: &JaState<1>) -> f64 {
        energy::dissipated(&self.model.axes, state)
    }
}

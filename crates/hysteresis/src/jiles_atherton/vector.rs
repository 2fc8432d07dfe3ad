//! The model as a vector material.

use super::model::{Drive, Model};
use super::{Counts, JaMethod, JaParameters, JaState, energy};
use crate::{Error, Material, Matrix3, Response, Vector3};

/// The vector Jiles-Atherton model, isotropic or with parameters for each axis.
///
/// An update moves B, or H, along a straight line, up to 10⁶ T or 10¹² A/m. It does not
/// allocate. A zero step returns the slope of going on as before.
#[derive(Debug, Clone, PartialEq)]
pub struct JilesAtherton(Model<3>);

impl JilesAtherton {
    /// An isotropic material.
    pub fn new(parameters: JaParameters) -> Result<Self, Error> {
        Self::anisotropic([parameters; 3])
    }

    /// A material with its own parameters along x, y and z.
    pub fn anisotropic(axes: [JaParameters; 3]) -> Result<Self, Error> {
        Model::new(axes).map(Self)
    }

    /// Chooses the integrator.
    #[must_use]
    pub fn method(self, method: JaMethod) -> Self {
        Self(Model { method, ..self.0 })
    }

    /// Sets the error allowed in a sub-step, from 10⁻¹⁰ to 10⁻²; the default is 10⁻⁴.
    ///
    /// It is relative to the output, or to k (for B, to μ0 Ms/100) if that is larger.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        self.0.with_tolerance(tolerance).map(Self)
    }

    /// The integrator and the tolerance in use.
    pub fn settings(&self) -> (JaMethod, f64) {
        (self.0.method, self.0.tolerance)
    }

    /// The parameters along x, y and z.
    pub fn parameters(&self) -> [JaParameters; 3] {
        self.0.axes
    }

    /// [`Material::field`] with the work that it took.
    #[inline]
    pub fn field_counted(
        &self,
        from: &JaState,
        b: Vector3,
    ) -> Result<(Response<JaState>, Counts), Error> {
        self.update(from, Drive::FluxDensity, b)
    }

    /// [`Material::flux_density`] with the work that it took.
    #[inline]
    pub fn flux_density_counted(
        &self,
        from: &JaState,
        h: Vector3,
    ) -> Result<(Response<JaState>, Counts), Error> {
        self.update(from, Drive::Field, h)
    }

    fn update(
        &self,
        from: &JaState,
        drive: Drive,
        target: Vector3,
    ) -> Result<(Response<JaState>, Counts), Error> {
        let update = self.0.update(from, drive, target.into())?;
        let (state, slope) = (update.state, Matrix3::from(update.slope).transpose());
        Ok((
            Response::new(state.b.into(), state.h.into(), slope, state),
            update.counts,
        ))
    }
}

impl Material for JilesAtherton {
    type State = JaState;

    fn demagnetised(&self) -> JaState {
        JaState::DEMAGNETISED
    }

    fn remanent(&self, b: Vector3) -> Result<JaState, Error> {
        self.0
            .remanent(b.into(), |direction| self.0.remanence(direction))
    }

    #[inline]
    fn field(&self, from: &JaState, b: Vector3) -> Result<Response<JaState>, Error> {
        self.field_counted(from, b).map(|(response, _)| response)
    }

    #[inline]
    fn flux_density(&self, from: &JaState, h: Vector3) -> Result<Response<JaState>, Error> {
        self.flux_density_counted(from, h)
            .map(|(response, _)| response)
    }

    fn stored_energy(&self, at: &Response<JaState>) -> f64 {
        energy::stored(&self.0.axes, &at.state)
    }

    fn dissipated_energy(&self, state: &JaState) -> f64 {
        energy::dissipated(&self.0.axes, state)
    }
}

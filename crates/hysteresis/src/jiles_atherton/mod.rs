//! The Jiles-Atherton model of hysteresis, in the vector form of Bergqvist and of Leite et al.

mod backward_euler;
mod classical;
mod control;
mod dual;
mod energy;
mod explicit;
mod implicit;
mod langevin;
mod leg;
mod model;
mod parameters;
mod state;

pub use parameters::JaParameters;
pub use state::JaState;

use crate::{Error, Material, Matrix3, Response, ScalarMaterial, ScalarResponse, Vector3};
use model::{Drive, Model};

/// How a Jiles-Atherton update is integrated.
///
/// All but the default are those of Yan, Jin, Wang and Kotulski (2015). They return the slope at
/// the end point, not the derivative of the update, and the subdivided ones jump when the number
/// of refinements changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Integrator {
    /// Error-controlled, stiffly stable and continuous in its input, with the exact derivative.
    #[default]
    Adaptive,
    /// One Euler step, whatever the tolerance.
    Euler,
    /// Euler steps, halved until two passes agree within the tolerance.
    EulerSubdivided,
    /// One classical Runge-Kutta step, whatever the tolerance.
    RungeKutta,
    /// Classical Runge-Kutta steps, halved until two passes agree within the tolerance.
    RungeKuttaSubdivided,
}

/// The work of one Jiles-Atherton update.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Counts {
    /// Evaluations of the anhysteretic curve: one Langevin function for each distinct `a`.
    pub evaluations: u32,
    /// Sub-steps that make up the result.
    pub steps: u32,
    /// Times that a subdivided integrator halved its steps.
    pub refinements: u32,
}

/// The vector Jiles-Atherton model, isotropic or with parameters for each axis.
///
/// An update moves B, or H, along a straight line, up to 10⁶ T or 10¹² A/m. It does not
/// allocate. A zero step returns the slope of going on as before.
#[derive(Debug, Clone, PartialEq)]
pub struct JilesAtherton(Model<3>);

/// The Jiles-Atherton model along one direction: the same results as [`JilesAtherton`], sooner.
#[derive(Debug, Clone, PartialEq)]
pub struct ScalarJilesAtherton(Model<1>);

/// The settings that both types share.
macro_rules! settings {
    () => {
        /// Chooses the integrator.
        #[must_use]
        pub fn integrator(self, integrator: Integrator) -> Self {
            Self(Model {
                integrator,
                ..self.0
            })
        }

        /// Sets the error allowed in a sub-step, from 10⁻¹⁰ to 10⁻²; the default is 10⁻⁴.
        ///
        /// It is relative to the output, or to k (for B, to μ0 Ms/100) if that is larger.
        pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
            self.0.with_tolerance(tolerance).map(Self)
        }

        /// The integrator and the tolerance in use.
        pub fn settings(&self) -> (Integrator, f64) {
            (self.0.integrator, self.0.tolerance)
        }
    };
}

impl JilesAtherton {
    /// An isotropic material.
    pub fn new(parameters: JaParameters) -> Result<Self, Error> {
        Self::anisotropic([parameters; 3])
    }

    /// A material with its own parameters along x, y and z.
    pub fn anisotropic(axes: [JaParameters; 3]) -> Result<Self, Error> {
        Model::new(axes).map(Self)
    }

    settings!();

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
        self.0.remanent(b.into())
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

impl ScalarJilesAtherton {
    /// A material with the given parameters.
    pub fn new(parameters: JaParameters) -> Result<Self, Error> {
        Model::new([parameters]).map(Self)
    }

    settings!();

    /// The parameters.
    pub fn parameters(&self) -> JaParameters {
        self.0.axes[0]
    }

    /// The remanence of the major loop in T, which is the most that a state can retain.
    pub fn remanence(&self) -> Result<f64, Error> {
        self.0.remanence([1.0])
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
        let update = self.0.update(from, drive, [target])?;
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
        self.0.remanent([b])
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
        energy::stored(&self.0.axes, &at.state)
    }

    fn dissipated_energy(&self, state: &JaState<1>) -> f64 {
        energy::dissipated(&self.0.axes, state)
    }
}

//! Three scalar Preisach models at right angles, as a material for field solvers.

use alloc::vec::Vec;

use super::{Preisach, PreisachState};
use crate::{Error, History, Material, Matrix3, Response, ScalarMaterial, ScalarResponse, Vector3};

/// One scalar [`Preisach`] model on each of the axes x, y and z, with no coupling between them.
///
/// This is exact for flux along an axis, and its slope is diagonal and positive. It is not
/// isotropic: along a diagonal it saturates at up to √2 (in 3-D, √3) times the polarisation of an
/// axis, and its loss in a rotating field does not vanish in saturation. Where oblique or rotating
/// flux saturates the iron, use the Jiles-Atherton model.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct VectorPreisach {
    axes: [Preisach; 3],
}

/// The memory of a [`VectorPreisach`] model.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct VectorPreisachState {
    axes: [PreisachState; 3],
}

impl VectorPreisachState {
    /// The memories of x, y and z.
    pub fn axes(&self) -> &[PreisachState; 3] {
        &self.axes
    }
}

impl History for VectorPreisachState {
    fn save(&self, out: &mut Vec<f64>) {
        self.axes.iter().for_each(|axis| axis.save(out));
    }

    fn load(words: &mut &[f64]) -> Result<Self, Error> {
        let mut axis = || PreisachState::load(words);
        Ok(Self {
            axes: [axis()?, axis()?, axis()?],
        })
    }
}

impl VectorPreisach {
    /// The same model on every axis.
    pub fn new(model: Preisach) -> Self {
        Self::per_axis([model.clone(), model.clone(), model])
    }

    /// A model each for x, y and z.
    pub fn per_axis(axes: [Preisach; 3]) -> Self {
        Self { axes }
    }
}

/// The responses of the three axes as one.
#[inline]
fn gather(
    axis: impl Fn(usize) -> Result<ScalarResponse<PreisachState>, Error>,
) -> Result<Response<VectorPreisachState>, Error> {
    let (x, y, z) = (axis(0)?, axis(1)?, axis(2)?);
    Ok(Response::new(
        Vector3::new(x.b, y.b, z.b),
        Vector3::new(x.h, y.h, z.h),
        Matrix3::from_diagonal(&Vector3::new(x.slope, y.slope, z.slope)),
        VectorPreisachState {
            axes: [x.state, y.state, z.state],
        },
    ))
}

impl Material for VectorPreisach {
    type State = VectorPreisachState;

    fn demagnetised(&self) -> Self::State {
        VectorPreisachState::default()
    }

    fn remanent(&self, b: Vector3) -> Result<VectorPreisachState, Error> {
        let axis = |index: usize| self.axes[index].remanent(b[index]);
        Ok(VectorPreisachState {
            axes: [axis(0)?, axis(1)?, axis(2)?],
        })
    }

    fn field(&self, from: &Self::State, b: Vector3) -> Result<Response<Self::State>, Error> {
        gather(|index| self.axes[index].field(&from.axes[index], b[index]))
    }

    fn flux_density(&self, from: &Self::State, h: Vector3) -> Result<Response<Self::State>, Error> {
        gather(|index| self.axes[index].flux_density(&from.axes[index], h[index]))
    }

    fn stored_energy(&self, at: &Response<Self::State>) -> f64 {
        self.axes
            .iter()
            .zip(&at.state.axes)
            .map(|(model, state)| model.stored_in(state))
            .sum()
    }

    fn dissipated_energy(&self, state: &Self::State) -> f64 {
        self.axes
            .iter()
            .zip(&state.axes)
            .map(|(model, state)| model.dissipated_energy(state))
            .sum()
    }

    fn data_limit(&self) -> Option<f64> {
        self.axes
            .iter()
            .filter_map(Preisach::data_limit)
            .reduce(f64::min)
    }
}

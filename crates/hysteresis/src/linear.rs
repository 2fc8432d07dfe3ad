//! Linear materials and ideal permanent magnets.

use crate::{Error, Kind, MU0, Material, Matrix3, Response, Vector3, check};

/// The law B = μ0 μr H + Br.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Linear {
    mu_r: Matrix3,
    reluctivity: Matrix3,
    remanence: Vector3,
}

impl Linear {
    /// An isotropic material of relative permeability `mu_r`.
    pub fn new(mu_r: f64) -> Result<Self, Error> {
        check::positive("mu_r", mu_r)?;
        Ok(Self::isotropic(mu_r))
    }

    /// Empty space, which also serves for air, copper and insulation.
    pub fn vacuum() -> Self {
        Self::isotropic(1.0)
    }

    /// A material whose relative permeability is a symmetric positive definite tensor.
    pub fn anisotropic(mu_r: Matrix3) -> Result<Self, Error> {
        for &entry in mu_r.iter() {
            check::parameter("mu_r", entry, true, "finite")?;
        }
        for &entry in mu_r.diagonal().iter() {
            check::positive("mu_r", entry)?;
        }
        let asymmetry = (mu_r - mu_r.transpose()).amax();
        let symmetric = asymmetry <= 1e-10 * mu_r.amax();
        check::parameter("mu_r − mu_rᵀ", asymmetry, symmetric, "zero")?;
        let mu_r = (mu_r + mu_r.transpose()) * 0.5;
        if mu_r == Matrix3::from_diagonal_element(mu_r[0]) {
            return Self::new(mu_r[0]);
        }
        let Some(factor) = mu_r.cholesky() else {
            return Err(Error::Parameter {
                name: "the least eigenvalue of mu_r",
                value: mu_r.symmetric_eigenvalues().min(),
                requirement: "positive",
            });
        };
        let inverse = factor.inverse();
        Ok(Self {
            mu_r,
            reluctivity: (inverse + inverse.transpose()) * (0.5 / MU0),
            remanence: Vector3::zeros(),
        })
    }

    /// A permanent magnet with recoil permeability `mu_r` and `remanence` in T.
    pub fn magnet(mu_r: f64, remanence: Vector3) -> Result<Self, Error> {
        Self::new(mu_r)?.magnetised(remanence)
    }

    /// The same material with the given `remanence` in T.
    pub fn magnetised(self, remanence: Vector3) -> Result<Self, Error> {
        let size = remanence.norm();
        check::parameter("remanence", size, size < 1e30, "finite and below 1e30 T")?;
        Ok(Self { remanence, ..self })
    }

    /// The relative permeability tensor.
    pub fn relative_permeability(&self) -> Matrix3 {
        self.mu_r
    }

    /// The flux density in T at zero field strength.
    pub fn remanence(&self) -> Vector3 {
        self.remanence
    }

    fn isotropic(mu_r: f64) -> Self {
        Self {
            mu_r: Matrix3::from_diagonal_element(mu_r),
            reluctivity: Matrix3::from_diagonal_element(1.0 / (MU0 * mu_r)),
            remanence: Vector3::zeros(),
        }
    }
}

impl Material for Linear {
    type State = ();

    fn demagnetised(&self) {}

    #[inline]
    fn field(&self, _: &(), b: Vector3) -> Result<Response<()>, Error> {
        check::magnitude("the flux density", &b)?;
        let h = self.reluctivity * (b - self.remanence);
        Ok(Response::new(b, h, self.reluctivity, ()))
    }

    #[inline]
    fn flux_density(&self, _: &(), h: Vector3) -> Result<Response<()>, Error> {
        check::magnitude("the field strength", &h)?;
        let slope = self.mu_r * MU0;
        Ok(Response::new(slope * h + self.remanence, h, slope, ()))
    }

    /// ∫H·dB from the point where H = 0.
    fn stored_energy(&self, at: &Response<()>) -> f64 {
        0.5 * at.h.dot(&(at.b - self.remanence))
    }

    fn kind(&self) -> Kind {
        Kind::Linear
    }
}

//! A stack of sheets as one homogeneous material.

use crate::{Error, Kind, MU0, Material, Matrix3, Response, Vector3, check, roots};

/// A stack of insulated sheets: iron and insulation lie in parallel within the plane of the
/// sheets, and in series along their normal.
///
/// B and H are averages over the stack; the state is that of the iron. Eddy currents inside the
/// sheets are not part of this law.
#[derive(Debug, Clone, PartialEq)]
pub struct Laminated<M> {
    material: M,
    fill_factor: f64,
    normal: Vector3,
}

impl<M: Material> Laminated<M> {
    /// Sheets of `material` that take the share `fill_factor` of the volume, stacked along
    /// `normal`, which need not be of unit length.
    pub fn new(material: M, fill_factor: f64, normal: Vector3) -> Result<Self, Error> {
        let allowed = (1e-6..=1.0).contains(&fill_factor);
        check::parameter(
            "fill_factor",
            fill_factor,
            allowed,
            "a share from 1e-6 to 1, not a percentage",
        )?;
        let normal = check::direction("the length of normal", normal)?;
        Ok(Self {
            material,
            fill_factor,
            normal,
        })
    }

    /// The material of the sheets.
    pub fn material(&self) -> &M {
        &self.material
    }

    /// The share of the volume that the sheets take.
    pub fn fill_factor(&self) -> f64 {
        self.fill_factor
    }

    /// The unit normal of the sheets.
    pub fn normal(&self) -> Vector3 {
        self.normal
    }

    /// B in T and H in A/m inside the sheets, from their averages over the stack.
    pub fn inside(&self, b: Vector3, h: Vector3) -> (Vector3, Vector3) {
        let (f, insulation) = (
            self.fill_factor,
            self.in_insulation(b, h) * (1.0 - self.fill_factor),
        );
        ((b - insulation * MU0) / f, (h - insulation) / f)
    }

    /// H in the insulation, which shares tangential H and normal B with the sheets.
    fn in_insulation(&self, b: Vector3, h: Vector3) -> Vector3 {
        h + self.normal * self.normal.dot(&(b / MU0 - h))
    }

    /// The stack's B and H from those in the sheets. The map is linear, so it serves for slopes too.
    fn average<const C: usize>(&self, b: Columns<C>, h: Columns<C>) -> (Columns<C>, Columns<C>) {
        let (f, n) = (self.fill_factor, self.normal);
        let insulation = (h + n * n.tr_mul(&(b / MU0 - h))) * (1.0 - f);
        (b * f + insulation * MU0, h * f + insulation)
    }
}

type Columns<const C: usize> = nalgebra::SMatrix<f64, 3, C>;

impl<M: Material> Material for Laminated<M> {
    type State = M::State;

    fn demagnetised(&self) -> M::State {
        self.material.demagnetised()
    }

    fn remanent(&self, b: Vector3) -> Result<M::State, Error> {
        let across = self.normal.dot(&b);
        let in_plane = self.fill_factor == 1.0 || across.abs() <= 1e-12 * b.norm();
        check::parameter("the remanence across the sheets", across, in_plane, "zero")?;
        self.material.remanent(b / self.fill_factor)
    }

    fn field(&self, from: &M::State, b: Vector3) -> Result<Response<M::State>, Error> {
        check::magnitude("the flux density", &b)?;
        // Unless the sheets saturate, they carry nearly all the flux within their plane.
        let across = self.normal * self.normal.dot(&b);
        let start = across + (b - across) / self.fill_factor;
        let ((found_b, h, dh, state), inverse) = roots::solve_vector(b, start, 1e-9, |sheet_b| {
            let sheet = self.material.field(from, sheet_b)?;
            let (b, h) = self.average(sheet_b, sheet.h);
            let (db, dh) = self.average(Matrix3::identity(), sheet.slope);
            Ok((b, db, (b, h, dh, sheet.state)))
        })?;
        let slope = dh * inverse;
        Ok(Response::new(b, h + slope * (b - found_b), slope, state))
    }

    fn flux_density(&self, from: &M::State, h: Vector3) -> Result<Response<M::State>, Error> {
        let size = check::magnitude("the field strength", &h)?;
        // Only the normal component of H in the sheets is unknown.
        let (n, across) = (self.normal, self.normal.dot(&h));
        let sheet = roots::solve_scalar(across, 0.0, 1e-3 * size + 1e-3, |sheet_across| {
            let sheet = self
                .material
                .flux_density(from, h + n * (sheet_across - across))?;
            let (_, average) = self.average(sheet.b, sheet.h);
            let (_, slope) = self.average(sheet.slope * n, n);
            Ok((n.dot(&average), n.dot(&slope), sheet))
        })?;
        let (b, found_h) = self.average(sheet.b, sheet.h);
        let (db, dh) = self.average(sheet.slope, Matrix3::identity());
        let slope = db * dh.try_inverse().ok_or(roots::NOT_INVERTED)?;
        Ok(Response::new(
            b + slope * (h - found_h),
            h,
            slope,
            sheet.state,
        ))
    }

    fn stored_energy(&self, at: &Response<M::State>) -> f64 {
        let (b, h) = self.inside(at.b, at.h);
        let sheet = self.material.field(&at.state, b);
        let sheet = sheet.unwrap_or_else(|_| Response::new(b, h, at.slope, at.state.clone()));
        let insulation = 0.5 * MU0 * self.in_insulation(at.b, at.h).norm_squared();
        self.fill_factor * self.material.stored_energy(&sheet)
            + (1.0 - self.fill_factor) * insulation
    }

    fn dissipated_energy(&self, state: &M::State) -> f64 {
        self.fill_factor * self.material.dissipated_energy(state)
    }

    fn kind(&self) -> Kind {
        self.material.kind()
    }

    /// For flux within the plane, which reaches the limit of the sheets first.
    fn data_limit(&self) -> Option<f64> {
        self.material
            .data_limit()
            .map(|limit| self.fill_factor * limit)
    }
}

//! Benchmarks of the TEAM workshops.
//!
//! Problems 10 and 13 are due to T. Nakata, N. Takahashi and K. Fujiwara, and share the coil and the steel.

pub mod team07;
pub mod team10;
pub mod team13;
pub mod team32;

use fem::{Coil, Fields, Formulation, Medium, Model, Racetrack};
use hysteresis::{BhCurve, MU0};
use mesh::Mesh;

use crate::Result;

/// The steel's conductivity in S/m.
pub const CONDUCTIVITY: f64 = 7.505e6;
/// The coil's number of turns.
pub const TURNS: f64 = 162.0;

/// The problems' table, as B in T and H in A/m.
#[rustfmt::skip]
pub const STEEL_TABLE: [(f64, f64); 27] = [
    (0.0, 0.0), (0.0025, 16.0), (0.005, 30.0), (0.0125, 54.0), (0.025, 93.0), (0.05, 143.0),
    (0.1, 191.0), (0.2, 210.0), (0.3, 222.0), (0.4, 233.0), (0.5, 247.0), (0.6, 258.0),
    (0.7, 272.0), (0.8, 289.0), (0.9, 313.0), (1.0, 342.0), (1.1, 377.0), (1.2, 433.0),
    (1.3, 509.0), (1.4, 648.0), (1.5, 933.0), (1.55, 1228.0), (1.6, 1934.0), (1.65, 2913.0),
    (1.7, 4993.0), (1.75, 7189.0), (1.8, 9423.0),
];

/// The steel's curve: the table, the published parabola up to 2.2 T, and saturation from 2.3 T.
///
/// The knots pass over 2.22 T, where the published law steps back.
pub fn steel_curve() -> Result<BhCurve> {
    let (a, b, c) = (-2.381e-10, 2.327e-5 + MU0, 1.590);
    let on_parabola = |flux: f64| {
        (
            flux,
            ((b * b - 4.0 * a * (c - flux)).sqrt() - b) / (2.0 * a),
        )
    };
    let high = [1.9, 2.0, 2.1, 2.2]
        .map(on_parabola)
        .into_iter()
        .chain([(2.3, (2.3 - 2.16) / MU0)]);
    let (b, h): (Vec<f64>, Vec<f64>) = STEEL_TABLE.into_iter().chain(high).unzip();
    let mut slopes = BhCurve::new(&h, &b)?.knots().2.to_vec();
    slopes[0] = h[1] / b[1];
    slopes[h.len() - 1] = 1.0 / MU0;
    Ok(BhCurve::with_slopes(&h, &b, &slopes)?)
}

/// The conducting, saturating steel.
pub fn steel() -> Result<Medium> {
    Ok(Medium::new(steel_curve()?).conductivity(CONDUCTIVITY))
}

/// The coil, without a supply. It fills the region `coil` if the mesh has one.
pub fn coil(mesh: &Mesh) -> Coil {
    let shape = Racetrack::new([0.1, 0.1], 0.025, 0.05, 0.1);
    Coil::stranded(
        if mesh.region("coil").is_ok() {
            shape.region("coil")
        } else {
            shape
        },
        TURNS,
    )
}

/// What `--formulation` takes.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Potentials {
    /// The magnetic vector potential.
    A,
    /// The current vector potential with the magnetic scalar potential.
    TPhi,
}

impl From<Potentials> for Formulation {
    fn from(choice: Potentials) -> Self {
        match choice {
            Potentials::A => Self::A,
            Potentials::TPhi => Self::TPhi,
        }
    }
}

/// What a search coil round each section measures: the size of the mean normal B, in T.
pub fn section_means(fields: &Fields, sections: &[impl AsRef<str>]) -> Result<Vec<f64>> {
    sections
        .iter()
        .map(|name| Ok(fields.mean_flux_density(name.as_ref())?.abs()))
        .collect()
}

fn with_materials(mesh: Mesh, steel: Medium) -> Model {
    let meshed_coil = mesh.region("coil").is_ok();
    let model = Model::new(mesh)
        .region("steel", steel)
        .region("air", Medium::air());
    if meshed_coil {
        model.region("coil", Medium::air())
    } else {
        model
    }
}

/// A point given in mm.
fn mm(point: [f64; 3]) -> [f64; 3] {
    point.map(|x| x * 1e-3)
}

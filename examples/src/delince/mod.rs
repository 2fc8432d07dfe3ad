//! A capacitor that discharges into an iron-cored inductor, after Delincé et al.
//!
//! The paper gives neither the inductor nor the circuit. Ours is a shell-type core with no gap, of
//! which a quarter is meshed.

mod discharge;
mod ringing;

use fem::{Boundary, Circuit, Coil, Medium, Model, Problem, Winding};
use mesh::{Grid, Mesh, Shape, Side};
use timeint::Newton;

use crate::Result;

pub use discharge::Discharge;
pub use ringing::Ringing;

/// The turns on the centre limb.
pub const TURNS: f64 = 200.0;
/// The depth of the core in m.
pub const DEPTH: f64 = 0.05;

/// A quarter of the inductor, in triangles whose legs are at most `size` in m.
pub fn grid(size: f64) -> Result<Mesh> {
    Ok(Grid::new("air", [0.0, 0.0], [0.08, 0.07])
        .block("core", [0.0, 0.0], [0.06, 0.05])
        .block("air", [0.02, 0.0], [0.04, 0.03])
        .block("coil", [0.025, 0.0], [0.035, 0.025])
        .side(Side::XMin, "sym_x")
        .side(Side::YMin, "sym_y")
        .size(size)
        .shape(Shape::Triangle)
        .build()?)
}

/// The inductor's inductance in H at 1 A, from a static solve.
pub fn inductance(mesh: &Mesh, core: Medium) -> Result<f64> {
    let problem = inductor(mesh, core, coil().current(1.0)).build()?;
    let solution = timeint::steady(&problem, &mut Newton::new(), 0.0)?;
    Ok(problem.fields(solution.sample())?.inductance("coil")?)
}

/// What lies in series with the inductor.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Supply {
    /// The resistance of the whole loop in Ω
    #[arg(long, default_value_t = 2.0)]
    pub resistance: f64,
    /// The capacitance in F
    #[arg(long, default_value_t = 360e-6)]
    pub capacitance: f64,
    /// The capacitor's first voltage in V
    #[arg(long, default_value_t = 22.0)]
    pub voltage: f64,
}

impl Supply {
    /// The capacitor `C` across the coil `coil`, which has all the resistance.
    pub fn connect(&self, mesh: &Mesh, core: Medium) -> Result<Problem> {
        let coil = coil().resistance(self.resistance).between("top", "0");
        let circuit =
            Circuit::new().charged_capacitor("C", ["top", "0"], self.capacitance, self.voltage);
        Ok(inductor(mesh, core, coil).circuit(circuit).build()?)
    }

    /// The capacitor's energy in J at a voltage in V.
    pub fn energy_at(&self, voltage: f64) -> f64 {
        0.5 * self.capacitance * voltage * voltage
    }
}

fn coil() -> Coil {
    Coil::stranded(Winding::sides(&["coil"], &[]), TURNS)
}

fn inductor(mesh: &Mesh, core: Medium, coil: Coil) -> Model {
    Model::new(mesh.clone())
        .planar(DEPTH)
        .mirror("sym_x", Boundary::FluxParallel)
        .mirror("sym_y", Boundary::FluxNormal)
        .region("core", core)
        .region("coil", Medium::air())
        .region("air", Medium::air())
        .coil("coil", coil)
}

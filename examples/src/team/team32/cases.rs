//! The four supplies, and what was measured under each.

use std::f64::consts::TAU;

use fem::{Circuit, Fields, Medium, Model, Waveform};
use mesh::Mesh;

use super::{LIMB, PERIOD, Part, is_eighth, model, winding};
use crate::Result;

/// The resistances in Ω of one winding, of the resistor before it, and of the short circuit.
const WINDING: f64 = 0.32;
const SERIES: f64 = 11.1;
const SHORT: f64 = 0.05;

/// The width of a pick-up coil in m, and the points at which B is sampled across it.
const PICKUP_WIDTH: f64 = 7.3e-3;
const PICKUP_POINTS: u32 = 16;

/// One of the measured supplies, all at 10 Hz.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Case {
    /// Both windings in series, on a sine.
    #[value(name = "1")]
    Sine = 1,
    /// Both windings in series, on a sine with its fifth harmonic.
    #[value(name = "2")]
    Distorted = 2,
    /// A sine and a cosine, so that the flux in the T-joints rotates.
    #[value(name = "3")]
    Rotating = 3,
    /// A sine on one winding, with the other short-circuited.
    #[value(name = "4")]
    Shorted = 4,
}

/// Where a signal is taken.
#[derive(Clone, Copy, Debug)]
pub enum Probe {
    /// The current of a winding in A, times a sign.
    Current(&'static str, f64),
    /// The mean in T of the component 0 or 1 of B, over a pick-up coil centred at x and y in m.
    Pickup(usize, [f64; 2]),
}

/// A measured waveform.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    /// Its column in the measured files, which ends in the unit.
    pub name: &'static str,
    /// Where it is taken.
    pub probe: Probe,
    /// Half its measured swing, in A or T.
    pub measured_peak: f64,
}

impl Case {
    /// All four.
    pub const ALL: [Self; 4] = [Self::Sine, Self::Distorted, Self::Rotating, Self::Shorted];

    /// The number that the problem gives it.
    pub fn number(self) -> usize {
        self as usize
    }

    /// The smallest part that its symmetry allows.
    pub fn part(self) -> Part {
        match self {
            Self::Sine | Self::Distorted => Part::Eighth,
            Self::Rotating | Self::Shorted => Part::Quarter,
        }
    }

    /// The nominal voltages in V of the first source and the second, which only case 3 uses.
    pub fn nominal_voltages(self) -> [Waveform; 2] {
        let first = match self {
            Self::Sine => Waveform::sine(13.5, 1.0 / PERIOD),
            Self::Distorted => Waveform::from(|t: f64| {
                let angle = TAU * t / PERIOD;
                5.9 * (angle.sin() + (5.0 * angle).sin())
            }),
            Self::Rotating => Waveform::sine(14.5, 1.0 / PERIOD),
            Self::Shorted => Waveform::sine(10.9, 1.0 / PERIOD),
        };
        [first, Waveform::cosine(14.5, 1.0 / PERIOD)]
    }

    /// The core with its windings, named `1` and `2`, on these voltages.
    pub fn model(self, mesh: Mesh, steel: Medium, [v1, v2]: [Waveform; 2]) -> Result<Model> {
        let eighth = is_eighth(&mesh);
        let core = model(mesh, steel);
        let (left, right) = (winding(-LIMB), winding(LIMB));
        Ok(match (self, eighth) {
            // The left winding is the image of the right one, and so in series with it.
            (Self::Sine | Self::Distorted, true) => {
                core.coil("1", right.resistance(SERIES + 2.0 * WINDING).voltage(v1))
            }
            (Self::Sine | Self::Distorted, false) => core
                .coil("1", right.resistance(SERIES + WINDING).between("a", "b"))
                .coil("2", left.resistance(WINDING).between("b", "c"))
                .circuit(Circuit::new().voltage_source("supply", ["a", "c"], v1)),
            (Self::Rotating, false) => core
                .coil("1", right.resistance(SERIES + WINDING).voltage(v1))
                .coil("2", left.resistance(SERIES + WINDING).voltage(v2)),
            (Self::Shorted, false) => core
                .coil("1", left.resistance(SERIES + WINDING).voltage(v1))
                .coil("2", right.resistance(SHORT + WINDING).voltage(0.0)),
            (_, true) => {
                let number = self.number();
                return Err(format!(
                    "case {number} is not symmetric in x, but the mesh has the mirror sym_x; \
                     give a mesh of both outer limbs, or choose --cases 1,2"
                )
                .into());
            }
        })
    }

    /// The measured waveforms, currents first.
    pub fn signals(self) -> Vec<Signal> {
        let signal = |name, probe, measured_peak| Signal {
            name,
            probe,
            measured_peak,
        };
        let (first, centre) = (Probe::Current("1", 1.0), Probe::Pickup(1, [0.0; 2]));
        // C5 is on the left limb, but in case 1 the right one has the same flux.
        let outer = Probe::Pickup(1, [LIMB, 0.0]);
        let joint = |component, y| Probe::Pickup(component, [0.0, y]);
        match self {
            Self::Sine => vec![
                signal("i_A", first, 1.155),
                signal("B_C6_T", centre, 1.285),
                signal("B_C5_T", outer, 1.107),
            ],
            Self::Distorted => vec![signal("i_A", first, 0.992), signal("B_C6_T", centre, 1.276)],
            Self::Rotating => vec![
                signal("i1_A", first, 1.265),
                // This current was recorded against its voltage.
                signal("i2_A", Probe::Current("2", -1.0), 1.255),
                signal("Bx_C1C2_T", joint(0, 69.5e-3), 0.879),
                signal("By_C1C2_T", joint(1, 69.5e-3), 0.681),
                signal("Bx_C3C4_T", joint(0, 61.5e-3), 0.640),
                signal("By_C3C4_T", joint(1, 61.5e-3), 1.112),
            ],
            Self::Shorted => vec![
                signal("i1_A", first, 0.960),
                signal("i2_A", Probe::Current("2", 1.0), 0.112),
                signal("B_C6_T", centre, 0.978),
                signal("B_C7_T", outer, 0.124),
            ],
        }
    }
}

impl Signal {
    /// Whether it is a current, and not a flux density.
    pub fn is_current(&self) -> bool {
        matches!(self.probe, Probe::Current(..))
    }

    /// Its computed value in A or T.
    pub fn read(&self, mesh: &Mesh, fields: &Fields) -> Result<f64> {
        match self.probe {
            Probe::Current(winding, sign) => Ok(sign * fields.current(winding)?),
            Probe::Pickup(component, [x, y]) => {
                let mut sum = 0.0;
                for point in 0..PICKUP_POINTS {
                    let share = (f64::from(point) + 0.5) / f64::from(PICKUP_POINTS) - 0.5;
                    let mut position = [x, y, 0.6e-3];
                    position[1 - component] += share * PICKUP_WIDTH;
                    if is_eighth(mesh) {
                        position[0] = position[0].abs();
                    }
                    sum += fields.at(position)?.b[component];
                }
                Ok(sum / f64::from(PICKUP_POINTS))
            }
        }
    }
}

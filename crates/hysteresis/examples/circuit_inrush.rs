//! Inrush into a transformer winding that is switched on at a zero of the mains voltage.
//!
//! A small nodal simulator: the unknowns are the node voltages and the core's flux linkage, the
//! rule is the trapezoidal one, and Newton's method tries the core without committing it.
//!
//!     cargo run --release --example circuit_inrush

use std::f64::consts::{SQRT_2, TAU};

use hysteresis::{JaParameters, Matrix3, ScalarJilesAtherton, Vector3, WoundCore};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const STEP: f64 = 1e-5;
const STEPS: u32 = 10_000;

/// The mains feed node 0 through the line. A lamp hangs on that node, and the winding's
/// resistance leads on to node 1, across which the core lies. All in ohms.
const LINE: f64 = 0.8;
const LAMP: f64 = 5000.0;
const WINDING: f64 = 6.0;

fn mains(t: f64) -> f64 {
    230.0 * SQRT_2 * (TAU * 50.0 * t).sin()
}

/// The peak current in A, and energies in J.
#[derive(Default)]
struct Outcome {
    peak_current: f64,
    supplied: f64,
    resistors: f64,
    hysteresis: f64,
    stored: f64,
}

impl Outcome {
    fn imbalance(&self) -> f64 {
        (self.resistors + self.hysteresis + self.stored) / self.supplied - 1.0
    }
}

fn switch_on(remanence: f64) -> Result<Outcome> {
    let steel = ScalarJilesAtherton::new(JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4))?;
    let mut core = WoundCore::new(steel, 800.0, 1e-3, 0.3)?.remanent(remanence)?;
    let stored_before = core.stored_energy();

    // Two current sums, then λ − v Δt/2. The core's current joins the second row.
    let (line, lamp, winding) = (1.0 / LINE, 1.0 / LAMP, 1.0 / WINDING);
    let linear = Matrix3::from([
        [line + lamp + winding, -winding, 0.0],
        [-winding, winding, -0.5 * STEP],
        [0.0, 0.0, 1.0],
    ]);
    let mut x = Vector3::new(0.0, 0.0, core.present().flux_linkage);
    let mut outcome = Outcome::default();
    for step in 1..=STEPS {
        let (t, old) = (STEP * f64::from(step), x);
        let sources = Vector3::new(line * mains(t), 0.0, old[2] + 0.5 * STEP * old[1]);
        x[2] += STEP * old[1];
        let mut accepted = None;
        for _ in 0..50 {
            let trial = core.at_flux_linkage(x[2])?;
            let residual = linear * x + Vector3::y() * trial.current - sources;
            if residual.amax() < 1e-10 {
                accepted = Some(trial);
                break;
            }
            let mut jacobian = linear;
            jacobian[(1, 2)] += 1.0 / trial.inductance;
            x -= jacobian.try_inverse().ok_or("the circuit is singular")? * residual;
        }
        let trial = accepted.ok_or("Newton's method did not converge")?;
        outcome.peak_current = outcome.peak_current.max(trial.current.abs());
        core.commit(trial);

        let (v, supply) = ((x + old) / 2.0, (mains(t) + mains(t - STEP)) / 2.0);
        outcome.supplied += STEP * supply * line * (supply - v[0]);
        outcome.resistors += STEP
            * (line * (supply - v[0]).powi(2)
                + lamp * v[0].powi(2)
                + winding * (v[0] - v[1]).powi(2));
    }
    outcome.hysteresis = core.dissipated_energy();
    outcome.stored = core.stored_energy() - stored_before;
    Ok(outcome)
}

fn main() -> Result<()> {
    println!(
        "Br (T)  peak (A)  supplied (J)  resistors (J)  hysteresis (J)  stored (J)  imbalance"
    );
    for remanence in [-0.6, 0.0, 0.6] {
        let run = switch_on(remanence)?;
        println!(
            "{remanence:6.1}{:10.2}{:14.4}{:15.4}{:16.4}{:12.4}{:11.1e}",
            run.peak_current,
            run.supplied,
            run.resistors,
            run.hysteresis,
            run.stored,
            run.imbalance()
        );
    }
    Ok(())
}

#[test]
fn remanence_raises_the_inrush_and_the_energy_balances() -> Result<()> {
    let (fresh, remanent) = (switch_on(0.0)?, switch_on(0.6)?);
    assert!(remanent.peak_current > 1.1 * fresh.peak_current);
    assert!(remanent.imbalance().abs() < 1e-3);
    // The resistors take most of the energy, so hold the error against the core's share too.
    assert!(remanent.imbalance().abs() * remanent.supplied < 1e-3 * remanent.hysteresis);
    Ok(())
}

//! The paper's Figs. 6 to 24.

use fem::{Problem, State};
use periodic::Solution;

use super::{Case, PERIOD, Part, SAMPLES, Signals};
use crate::team::team10;
use crate::{Output, Picture, Plot, Result};

/// The file name, title and axis label of each of [`Signals::quantities`].
const QUANTITIES: [(&str, &str, &str); 3] = [
    ("current", "Coil current", "i (A)"),
    ("b1", "Mean flux density in the centre plate", "B1 (T)"),
    ("loss", "Loss in the plates", "p (W)"),
];

/// A file name that starts with the paper's number, for the voltages that it has.
fn file(numbers: [usize; 2], name: &str, voltage: f64) -> String {
    match [32.0, 64.0].iter().position(|&known| known == voltage) {
        Some(which) => format!("fig{:02}-{name}-{voltage}V.svg", numbers[which]),
        None => format!("{name}-{voltage}V.svg"),
    }
}

fn milliseconds(signals: &Signals) -> Vec<f64> {
    let start = signals.times.first().copied().unwrap_or_default();
    signals.times.iter().map(|t| 1e3 * (t - start)).collect()
}

/// Figs. 6 to 14: the transients, and their values at whole periods.
pub fn transients(out: &Output, cases: &[Case]) -> Result {
    for (k, (name, title, label)) in QUANTITIES.into_iter().enumerate() {
        let (first, mut settling) = (6 + 3 * k, None);
        for Case { voltage, outcomes } in cases {
            let Some(signals) = outcomes.get(&Part::Ts).map(|ts| &ts.signals) else {
                continue;
            };
            let plot = Plot::new(&format!("{title}, {voltage} V"), "t (ms)", label).line(
                "",
                &milliseconds(signals),
                signals.quantities()[k],
            );
            out.svg(&file([first, first + 1], name, *voltage), &plot)?;

            let once = signals.once_a_period();
            let periods: Vec<f64> = once.times.iter().map(|t| t / PERIOD).collect();
            let plot =
                settling.unwrap_or_else(|| Plot::new(&format!("{title} at t = kT"), "k", label));
            settling =
                Some(plot.marked_line(&format!("{voltage} V"), &periods, once.quantities()[k]));
        }
        if let Some(plot) = settling {
            out.svg(&format!("fig{:02}-{name}-settling.svg", first + 2), &plot)?;
        }
    }
    Ok(())
}

/// Figs. 15 to 20: the last period by each method.
pub fn steady_states(out: &Output, case: &Case) -> Result {
    for (k, (name, title, label)) in QUANTITIES.into_iter().enumerate() {
        let mut plot = None;
        for (part, draw) in [
            (
                Part::Ts,
                Plot::line as fn(Plot, &str, &[f64], &[f64]) -> Plot,
            ),
            (Part::Nth, Plot::dashed),
            (Part::Tdfp, Plot::markers),
            (Part::Periodic, Plot::dashed),
        ] {
            let Some(outcome) = case.outcomes.get(&part) else {
                continue;
            };
            let last = outcome.signals.last_period();
            let title = format!("{title}, {} V", case.voltage);
            let base = plot.unwrap_or_else(|| Plot::new(&title, "time in the period (ms)", label));
            plot = Some(draw(
                base,
                part.name(),
                &milliseconds(&last),
                last.quantities()[k],
            ));
        }
        if let Some(plot) = plot {
            out.svg(&file([15 + k, 18 + k], name, case.voltage), &plot)?;
        }
    }
    Ok(())
}

/// Figs. 21 to 24: |B| when B1 peaks and |J| when the loss does, as pictures and for ParaView.
pub fn fields(
    out: &Output,
    problem: &Problem,
    solution: &Solution<State>,
    signals: &Signals,
    voltage: f64,
) -> Result {
    // A picture has one colour per cell, so it takes finer cells than second-order elements need.
    let canvas = team10::grid(0.5)?;
    let steel = canvas.region("steel")?;
    let pictures = [
        ("b", "|B| (T)", &signals.flux_density),
        ("j", "|J| (A/mm²)", &signals.loss),
    ];
    for (k, (name, label, signal)) in pictures.into_iter().enumerate() {
        // The other half period mirrors this one, which holds both peaks well inside it.
        let half = solution
            .samples()
            .zip(signal)
            .skip(SAMPLES / 8)
            .take(SAMPLES / 2);
        let (sample, _) = half
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .ok_or("the period has too few samples")?;
        let fields = problem.fields(sample)?;
        let mut values = vec![0.0; canvas.cell_count()];
        for (value, cell) in values.iter_mut().zip(canvas.cells()) {
            if cell.region() == steel {
                let at = fields.at(cell.centre())?;
                *value = [at.b.norm(), 1e-6 * at.j.norm()][k];
            }
        }
        let title = format!("The plates at {voltage} V, t = {:.1} ms", 1e3 * sample.t);
        let picture = Picture::new(&title, label, &canvas, &values)
            .regions(&["steel"])
            .view(125.0, 25.0);
        out.svg(&file([21 + 2 * k, 22 + 2 * k], name, voltage), &picture)?;
        let path = out.path(&format!("peak-{name}-{voltage}V.vtu"));
        fields.cell_values()?.vtu().write(path)?;
    }
    Ok(())
}

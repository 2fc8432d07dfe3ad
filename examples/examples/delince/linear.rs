//! Figs. 1 and 2: with a linear core, every method is held against the closed form.

use fem::Medium;
use hysteresis::Linear;
use serde_json::{Value, json};
use studies::delince::{self, Discharge, Ringing};
use studies::{Plot, Result, Table, row};
use timeint::{Extrapolation, Method, Tableau};

use crate::{Case, Study};

/// The cases of each figure, with the paper's verdict on each.
fn figures() -> [Vec<(Case, &'static str)>; 3] {
    let at_h = |name, method: Method| Case::new(name, method, 1.0);
    let extrapolation = Extrapolation::best();
    [
        vec![
            (at_h("Euler", Method::backward_euler()), "overdamped"),
            (
                at_h("Crank-Nicolson", Method::crank_nicolson()),
                "small frequency error",
            ),
            (
                at_h("Adams-Moulton", Method::adams_moulton()),
                "best, then unstable",
            ),
            (at_h("Gear 2", Method::bdf(2)), "frequency error, damped"),
        ],
        vec![
            (at_h("DIRK 2", Tableau::sdirk3().into()), ""),
            (
                at_h("symplectic", Tableau::symplectic().into()),
                "excellent",
            ),
            (at_h("extrapolation", extrapolation.into()), "excellent"),
            (
                Case::new("extrapolation, 4h", extrapolation, 4.0),
                "excellent",
            ),
        ],
        // These are only tabulated.
        vec![
            (at_h("Galerkin", Method::galerkin()), ""),
            (at_h("Gear 3", Method::bdf(3)), ""),
            (at_h("DIRK 1", Tableau::midpoint().into()), ""),
            (at_h("DIRK 2, L-stable", Tableau::sdirk2().into()), ""),
            (
                at_h("polynomial only", Extrapolation::polynomial().into()),
                "",
            ),
            (at_h("rational only", Extrapolation::rational().into()), ""),
            (
                Case::new("Crank-Nicolson, h/10", Method::crank_nicolson(), 0.1),
                "the reference",
            ),
        ],
    ]
}

pub(crate) fn compare(study: &Study) -> Result<Value> {
    let (supply, core) = (&study.flags.supply, Medium::new(Linear::new(1000.0)?));
    let problem = supply.connect(&study.mesh, core.clone())?;
    // The inductance is that of the same mesh, so what is left is the error of the steps alone.
    let inductance = delince::inductance(&study.mesh, core)?;
    let exact = Ringing::of(supply, inductance)?;

    let figures = figures();
    let [multistep, one_step, _] = figures.each_ref().map(Vec::len);
    let (cases, verdicts): (Vec<_>, Vec<_>) = figures.into_iter().flatten().unzip();
    let runs = study.run("linear", &problem, cases)?;

    let mut summary = json!({ "unknowns": problem.unknowns(), "inductance_H": inductance });
    let title = format!(
        "Linear core: L = {inductance:.4} H, {:.1} steps a period",
        exact.period() / study.flags.dt
    );
    let headings = [
        "method",
        "error (%)",
        "frequency (%)",
        "amplitude (%)",
        "solves",
        "paper",
    ];
    let mut table = Table::new(&title, &headings).digits(3);
    let mut notes = String::new();
    for (index, (name, run)) in runs.iter().enumerate() {
        let errors: Vec<f64> = (run.time.iter().zip(&run.voltage))
            .map(|(&t, voltage)| voltage / supply.voltage - exact.at(t))
            .collect();
        let error = errors.iter().fold(0.0, |max, error| error.abs().max(max));
        let (frequency, amplitude) = errors_in_a_period(run, &exact).unzip();
        let percent = |share: Option<f64>| share.map(|share| 100.0 * share);
        table.row(row![
            name,
            percent((!run.blew_up).then_some(error)),
            percent(frequency),
            percent(amplitude),
            run.solves_per_step(),
            verdicts.get(index).copied().unwrap_or_default(),
        ]);
        let entry = &mut summary["methods"][name];
        *entry = json!({
            "largest_error": error,
            "frequency_error": frequency,
            "amplitude_error": amplitude,
            "solves": run.solves,
        });
        if let (true, [.., before, last], [.., t]) = (run.blew_up, &run.current[..], &run.time[..])
        {
            let (periods, growth) = (t / exact.period(), last / before);
            entry["blow_up"] = json!({ "periods": periods, "growth": growth });
            notes += &format!(
                "{name} blew up after {periods:.1} periods, its current by a factor of {growth:.3} a step.\n"
            );
        }
    }
    println!("{table}{notes}");
    study.out.csv("linear.csv", &table)?;

    let (first, second) = runs[..multistep + one_step].split_at(multistep);
    let out = &study.out;
    out.svg(
        "multistep.svg",
        &plot("Multistep methods", study, &exact, first),
    )?;
    out.svg(
        "one_step.svg",
        &plot("One-step methods", study, &exact, second),
    )?;
    Ok(summary)
}

/// The relative error of the frequency, and that which the amplitude gains in each period.
fn errors_in_a_period(run: &Discharge, exact: &Ringing) -> Option<(f64, f64)> {
    // By half a period the start of a multistep method has died away.
    let index = |periods: f64| run.time.partition_point(|&t| t < periods * exact.period());
    let (from, to) = (index(0.5), index(1.5));
    // The last step of a run may be shorter than the others.
    let to = to.min(run.time.len() - 1);
    let found = Ringing::fitted(run.voltage.get(from..to)?, run.time[1])?;
    Some((
        found.angular_frequency / exact.angular_frequency - 1.0,
        ((exact.decay - found.decay) * exact.period()).exp_m1(),
    ))
}

fn plot(title: &str, study: &Study, exact: &Ringing, runs: &[(String, Discharge)]) -> Plot {
    let (end, first) = (study.flags.end, study.flags.supply.voltage);
    let times: Vec<f64> = (0..=400).map(|k| end * f64::from(k) / 400.0).collect();
    let voltages: Vec<f64> = times.iter().map(|&t| first * exact.at(t)).collect();
    let plot = Plot::new(title, "t (s)", "capacitor voltage (V)")
        .y_range(-1.25 * first.abs(), 1.25 * first.abs())
        .dashed("closed form", &times, &voltages);
    runs.iter().fold(plot, |plot, (name, run)| {
        // Lines between the ends of long steps would look like errors.
        if run.time[1] > exact.period() / 10.0 {
            plot.markers(name, &run.time, &run.voltage)
        } else {
            plot.line(name, &run.time, &run.voltage)
        }
    })
}

//! The paper's tables, with our columns beside the published ones.

use super::signals::peak;
use super::{Case, Outcome, Part, SAMPLES};
use crate::{Table, Value, row};

/// The nonlinear iterations, ICCG iterations and seconds of Tables IV to VI.
fn published(part: Part, voltage: f64) -> Option<[u64; 3]> {
    let [at_32, at_64] = match part {
        Part::Ts => [[10_869, 1_855_820, 130_661], [13_101, 2_096_547, 147_610]],
        Part::Nth => [[18, 4988, 349], [21, 8515, 581]],
        Part::Tdfp => [[46, 100_006, 2843], [86, 169_768, 5233]],
        _ => return None,
    };
    [(32.0, at_32), (64.0, at_64)]
        .into_iter()
        .find_map(|(amplitude, figures)| (amplitude == voltage).then_some(figures))
}

/// One column of Tables IV to VI, with the labels. `period` is the time of one period of TS.
fn column(
    part: Part,
    [nonlinear, linear]: [u64; 2],
    steps: usize,
    seconds: f64,
    period: Option<f64>,
) -> Vec<(&'static str, Value)> {
    let systems = if part == Part::Tdfp { SAMPLES / 4 } else { 1 };
    let per_system = linear as f64 / (nonlinear.max(1) as f64 * systems as f64);
    let mut column = vec![("nonlinear iterations", nonlinear.into())];
    if part == Part::Ts {
        column.push(("per time step", (nonlinear as f64 / steps as f64).into()));
    }
    column.extend([
        ("linear iterations", linear.into()),
        ("per linear system", per_system.into()),
        ("time (s)", seconds.into()),
        (
            "per linear iteration (ms)",
            (1e3 * seconds / linear.max(1) as f64).into(),
        ),
        ("in periods of TS", period.map(|one| seconds / one).into()),
    ]);
    column
}

fn work(title: &str, part: Part, cases: &[Case]) -> Option<Table> {
    let (mut headings, mut columns) = (vec![String::new()], Vec::new());
    for case in cases {
        let Some(ours) = case.outcomes.get(&part) else {
            continue;
        };
        let counts = [ours.iterations, ours.substitutions].map(|count| count as u64);
        let period = case
            .outcomes
            .get(&Part::Ts)
            .map(Outcome::seconds_per_period);
        headings.push(format!("{} V", case.voltage));
        columns.push(column(part, counts, ours.steps, ours.seconds, period));
        if let Some([nonlinear, linear, seconds]) = published(part, case.voltage) {
            let period = published(Part::Ts, case.voltage).map(|ts| ts[2] as f64 / 20.0);
            headings.push("paper".into());
            columns.push(column(
                part,
                [nonlinear, linear],
                800,
                seconds as f64,
                period,
            ));
        }
    }
    let mut table = Table::new(title, &headings);
    for (index, (label, _)) in columns.first()?.iter().enumerate() {
        let entries = columns.iter().map(|column| column[index].1.clone());
        table.row(std::iter::once(Value::from(*label)).chain(entries));
    }
    Some(table)
}

/// The steady states, against the best one at hand.
fn agreement(case: &Case) -> Option<Table> {
    let found = |part: Part| Some((part, &case.outcomes.get(&part)?.signals));
    let parts = [
        Part::Settled,
        Part::Periodic,
        Part::Ts,
        Part::Tight,
        Part::Tdfp,
        Part::Nth,
    ];
    let (best, reference) = parts.into_iter().find_map(found)?;
    let title = format!(
        "The last period at {} V: peaks, and largest deviations from {} in % of the peak",
        case.voltage,
        best.name()
    );
    let headings = [
        "",
        "i (A)",
        "B1 (T)",
        "mean p (W)",
        "Δi",
        "ΔB1",
        "Δp",
        "p(t + T/2) − p(t)",
    ];
    let mut table = Table::new(&title, &headings);
    let per_cent = |share: f64| (1e5 * share).round() / 1e3;
    for (part, signals) in parts.into_iter().filter_map(found) {
        let last = signals.last_period();
        let mean_loss = last.loss.iter().skip(1).sum::<f64>() / SAMPLES as f64;
        let mut row = row![
            part.name(),
            peak(&last.current),
            peak(&last.flux_density),
            mean_loss
        ];
        let deviations = signals.deviations(reference);
        row.extend(deviations.map(|share| (part != best).then(|| per_cent(share)).into()));
        row.push(per_cent(signals.loss_asymmetry()).into());
        table.row(row);
    }
    Some(table)
}

/// The cost of each part, in periods of our fastest stepping.
fn race(case: &Case) -> Option<Table> {
    let period = case.outcomes.get(&Part::Newton)?.seconds_per_period();
    let title = format!("Against our fastest stepping at {} V", case.voltage);
    let headings = [
        "",
        "iterations",
        "steps",
        "factorisations",
        "substitutions",
        "time (s)",
        "in periods",
        "peak so far (MB)",
    ];
    let mut table = Table::new(&title, &headings).digits(3);
    for (part, outcome) in &case.outcomes {
        table.row(row![
            part.name(),
            outcome.iterations,
            outcome.steps,
            outcome.factorisations,
            outcome.substitutions,
            outcome.seconds,
            outcome.seconds / period,
            outcome.peak_bytes.map(|bytes| bytes / 1_000_000),
        ]);
    }
    Some(table)
}

/// Every table that the parts which were run can fill, with a name for its file.
pub fn all(cases: &[Case]) -> Vec<(String, Table)> {
    let mut tables = Vec::new();
    for (name, title, part) in [
        ("table4", "Table IV: time stepping (TS)", Part::Ts),
        (
            "table5",
            "Table V: nonlinear time-harmonic (NTH)",
            Part::Nth,
        ),
        (
            "table6",
            "Table VI: time-domain fixed point (TDFP)",
            Part::Tdfp,
        ),
    ] {
        tables.extend(work(title, part, cases).map(|table| (name.into(), table)));
    }
    for case in cases {
        for (name, table) in [("agreement", agreement(case)), ("race", race(case))] {
            tables.extend(table.map(|table| (format!("{name}-{}V", case.voltage), table)));
        }
    }
    tables
}

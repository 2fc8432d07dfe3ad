//! Harmonic and periodic analyses, whose results cover one period.

use mesh::VtuSeries;
use periodic::Periodic;
use report::{Output, Progress, Result, Table, row};
use serde_json::json;
use timeint::Flow;

use super::{
    Outcome,
    history::History,
    measure::{HYSTERESIS, Meter},
    pictures,
    transient::Frames,
};
use crate::case::Case;

pub(super) fn run(case: &Case, settings: &Periodic, out: &Output) -> Result<Outcome> {
    let problem = &case.problem;
    let progress = Progress::new("iterating", 0);
    let solution = settings.solve_observed(problem, |report| {
        let residual = report.residual().map(|r| format!("residual {r:.1e}"));
        progress.step(residual.unwrap_or_default());
        Flow::Continue
    })?;
    progress.finish();
    let period = solution.period();

    let mut meter = Meter::new(case);
    let at_end = meter.read(&problem.fields(solution.end())?)?;
    let mut history = History::start(out, &at_end)?;
    let mut frames = Frames {
        series: VtuSeries::new(out.path("fields.pvd")),
        interval: case.saving.field_interval.unwrap_or(period / 20.0),
        wanted: case.saving.fields,
    };
    let mut strongest = (f64::NEG_INFINITY, solution.start());
    for sample in solution.samples() {
        let fields = problem.fields(sample)?;
        history.add(sample.t, &meter.read(&fields)?)?;
        frames.offer(&fields, false)?;
        let energy = fields.stored_energy();
        if energy > strongest.0 {
            strongest = (energy, sample);
        }
    }
    history.plot(&at_end, out)?;
    pictures::write(case, &problem.fields(strongest.1)?, out)?;

    let mut spectrum = Table::new(
        "",
        &[
            "quantity",
            "harmonic",
            "frequency_Hz",
            "amplitude",
            "phase_degrees",
        ],
    );
    let mut statistics = Vec::new();
    for (reading, values) in at_end.into_iter().zip(&history.columns) {
        // An energy that accumulates is not periodic, but its mean rate is the loss.
        if let Some(probe) = reading.label.strip_suffix(HYSTERESIS) {
            let loss = (reading.value - values[0]) / period;
            statistics.push((
                format!("{probe}hysteresis_loss_W"),
                [Some(loss), None, None],
            ));
            continue;
        }
        let waveform =
            solution.waveform(|sample| values[history.times.partition_point(|&t| t < sample.t)]);
        for (order, phasor) in waveform.spectrum().iter().enumerate() {
            let (frequency, phase) = (order as f64 / period, phasor.arg().to_degrees());
            spectrum.row(row![
                &reading.heading,
                order,
                frequency,
                phasor.norm(),
                phase
            ]);
        }
        statistics.push((
            reading.heading,
            [waveform.mean(), waveform.rms(), waveform.peak()].map(Some),
        ));
    }
    out.csv("spectrum.csv", &spectrum)?;
    let report = solution.report();
    let work = json!({ "iterations": report.iterations, "residual": report.residual() });
    Ok(Outcome::new(["mean", "rms", "peak"], statistics, work))
}

//! The paper's tables, with our columns beside the published ones.

use serde_json::{Map, Value, json};
use studies::{Output, Result, Table, row};

use crate::transient::Transient;

/// A published row.
#[derive(Clone, Copy)]
pub(crate) struct Paper {
    iterations: Option<f64>,
    seconds: f64,
}

impl Paper {
    pub(crate) fn row(iterations: f64, seconds: f64) -> Option<Self> {
        Some(Self {
            iterations: Some(iterations),
            seconds,
        })
    }

    pub(crate) fn time(seconds: f64) -> Option<Self> {
        Some(Self {
            iterations: None,
            seconds,
        })
    }
}

pub(crate) struct Report {
    out: Output,
    summary: Map<String, Value>,
}

impl Report {
    pub(crate) fn new(out: Output) -> Self {
        Self {
            out,
            summary: Map::new(),
        }
    }

    pub(crate) fn output(&self) -> &Output {
        &self.out
    }

    /// Prints and saves a table. Times are in per cent of the first row's, and each run is
    /// compared with the first that took the same steps.
    pub(crate) fn table(
        &mut self,
        number: u8,
        title: &str,
        rows: &[(&Transient, Option<Paper>)],
    ) -> Result {
        let headings = [
            "run",
            "steps",
            "iter./step",
            "paper",
            "factors",
            "seconds",
            "time %",
            "paper %",
            "ΔB (T)",
        ];
        let mut table = Table::new(&format!("Table {number}: {title}"), &headings).digits(3);
        let (first, first_paper) = rows[0];
        let mut entries = Vec::new();
        for (index, &(run, paper)) in rows.iter().enumerate() {
            let twin = rows[..index]
                .iter()
                .find(|(twin, _)| twin.times == run.times);
            let distance = twin.map(|(twin, _)| run.distance(twin));
            let published = paper.zip(first_paper);
            table.row(row![
                run.name,
                run.counts.steps,
                run.iterations_per_step(),
                paper.and_then(|paper| paper.iterations),
                run.counts.factorisations,
                run.seconds,
                100.0 * run.seconds / first.seconds,
                published.map(|(paper, first)| 100.0 * paper.seconds / first.seconds),
                distance,
            ]);
            entries.push(json!({
                "run": run.name,
                "steps": run.counts.steps,
                "failed_steps": run.counts.failed_steps,
                "iterations": run.counts.iterations,
                "factorisations": run.counts.factorisations,
                "solve_seconds": run.seconds,
                "distance_T": distance,
                "last_average_b_T": run.sections.each_ref().map(|history| history.last()),
            }));
        }
        println!("{table}");
        self.summary
            .insert(format!("table{number}"), entries.into());
        self.out.csv(&format!("table{number}.csv"), &table)
    }

    pub(crate) fn nonuniform_error(&mut self, nonuniform: &Transient, uniform: &Transient) {
        let flux = nonuniform.step_error(uniform);
        let eddy = nonuniform.eddy_current_step_error(uniform);
        println!(
            "Nonuniform steps differ from uniform ones by {flux:.2}% of the peak in B, and {eddy:.1}% in J"
        );
        let errors = json!({ "b": flux, "j": eddy });
        self.summary
            .insert("nonuniform_error_percent".into(), errors);
    }

    pub(crate) fn finish(self) -> Result {
        self.out.summary(&self.summary)
    }
}

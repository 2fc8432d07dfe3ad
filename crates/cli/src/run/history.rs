//! `history.csv`, which has a row of readings for every time, and its plots.

use std::{fs, iter::once};

use report::{CsvLog, Output, Plot, Result};

use super::measure::{BEYOND_DATA, Quantity, Reading};

const FILE: &str = "history.csv";

/// The most curves in one plot; the file has all.
const MAX_CURVES: usize = 12;

pub(super) struct History {
    log: CsvLog,
    pub times: Vec<f64>,
    /// The values of each reading.
    pub columns: Vec<Vec<f64>>,
}

impl History {
    /// Starts the file, with the headings of these readings.
    pub(super) fn start(out: &Output, readings: &[Reading]) -> Result<Self> {
        let headings: Vec<_> = once("t_s")
            .chain(readings.iter().map(|r| &*r.heading))
            .collect();
        Ok(Self {
            log: out.log(FILE, &headings)?,
            times: Vec::new(),
            columns: vec![Vec::new(); readings.len()],
        })
    }

    /// Continues the file after its row for the time `until`. Later rows, whole or torn, go.
    pub(super) fn resume(out: &Output, readings: &[Reading], until: f64) -> Result<Self> {
        let path = out.path(FILE);
        let bytes = fs::read(&path).map_err(|e| format!("cannot read {}: {e}", path.display()))?;
        let damaged = || {
            format!(
                "{} was changed or cut short, and does not reach the checkpoint at t = {until} s; \
                 restore it, or start again with --overwrite",
                path.display()
            )
        };
        let (mut times, mut columns) = (Vec::new(), vec![Vec::new(); readings.len()]);
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        while times.last() != Some(&until) {
            let record = reader.records().next().and_then(|record| record.ok());
            let row: Option<Vec<f64>> =
                record.and_then(|r| r.iter().map(|cell| cell.parse().ok()).collect());
            let row = row
                .filter(|row| row.len() == 1 + columns.len())
                .ok_or_else(damaged)?;
            times.push(row[0]);
            for (column, value) in columns.iter_mut().zip(&row[1..]) {
                column.push(*value);
            }
        }
        let length = reader.position().byte();
        if !bytes[..length as usize].ends_with(b"\n") {
            return Err(damaged().into());
        }
        let log = out.continue_log(FILE, length)?;
        Ok(Self {
            log,
            times,
            columns,
        })
    }

    pub(super) fn add(&mut self, time: f64, readings: &[Reading]) -> Result {
        self.times.push(time);
        for (column, reading) in self.columns.iter_mut().zip(readings) {
            column.push(reading.value);
        }
        self.log
            .row(once(time).chain(readings.iter().map(|r| r.value)))
    }

    pub(super) fn sync(&mut self) -> Result {
        self.log.sync()
    }

    /// Writes a plot for each quantity that is not zero throughout.
    pub(super) fn plot(&self, readings: &[Reading], out: &Output) -> Result {
        for quantity in Quantity::ALL {
            let curves: Vec<_> = (readings.iter().zip(&self.columns))
                .filter(|(reading, _)| reading.quantity == quantity && reading.label != BEYOND_DATA)
                .filter(|(_, values)| values.iter().any(|&value| value != 0.0))
                .take(MAX_CURVES)
                .collect();
            if curves.is_empty() {
                continue;
            }
            let Quantity { name, unit } = quantity;
            let title = name[..1].to_uppercase() + &name[1..];
            let mut plot = Plot::new(&title, "t (s)", &format!("{name} ({unit})"));
            for (reading, values) in curves {
                plot = plot.line(&reading.label, &self.times, values);
            }
            out.svg(&quantity.plot_file(), &plot)?;
        }
        Ok(())
    }
}

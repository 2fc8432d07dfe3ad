//! The measured waveforms, read from a folder.

use std::path::Path;

use fem::Waveform;
use hysteresis::io::{Table, TableReader};

use super::{Case, PERIOD};
use crate::Result;

/// One period of a case's measurements.
#[derive(Clone, Debug)]
pub struct Measured {
    /// The voltages in V of the first source and the second, repeated for all time.
    pub voltages: [Waveform; 2],
    /// The waveform of each of [`Case::signals`], over one period from t = 0.
    pub signals: Vec<Waveform>,
}

impl Measured {
    /// Reads `measured_case<n>.csv`, and for the coils C5 and C7
    /// `measured_case<n>_<coil>_read_from_plot.csv`. Time is the column `t_s`.
    pub fn read(folder: &Path, case: Case) -> Result<Self> {
        let read = |suffix: &str| -> Result<Table> {
            let name = format!("measured_case{}{suffix}.csv", case.number());
            Ok(TableReader::new().read(folder.join(name))?)
        };
        let main = read("")?;
        let voltage = |name| -> Result<_> { Ok(period(&main, name)?.repeated(0.0, PERIOD)?) };
        let voltages = match case {
            Case::Rotating => [voltage("v1_V")?, voltage("v2_V")?],
            _ => [voltage("v_V")?, 0.0.into()],
        };
        let signals = case.signals().into_iter().map(|signal| match signal.name {
            "B_C5_T" => period(&read("_C5_read_from_plot")?, signal.name),
            "B_C7_T" => period(&read("_C7_read_from_plot")?, signal.name),
            name => period(&main, name),
        });
        Ok(Self {
            voltages,
            signals: signals.collect::<Result<_>>()?,
        })
    }
}

fn period(table: &Table, column: &str) -> Result<Waveform> {
    let times = table.numbers("t_s")?;
    let near = |time: Option<&f64>, to: f64| time.is_some_and(|t| (t - to).abs() < 0.02 * PERIOD);
    if !(near(times.first(), 0.0) && near(times.last(), PERIOD)) {
        return Err(format!("the measured {column} must run from t_s = 0 to {PERIOD} s").into());
    }
    Ok(Waveform::sampled(times, table.numbers(column)?)?)
}

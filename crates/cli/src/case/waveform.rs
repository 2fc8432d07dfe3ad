//! Currents, voltages and field strengths in time.

use std::f64::consts::TAU;

use fem::Waveform;
use hysteresis::io::Quantity;
use report::Result;

use super::{
    files::{Files, column, table_reader},
    node::Node,
};
use crate::tools::reading;

/// Reads the waveforms of one case.
pub(super) struct Waveforms<'a> {
    pub files: &'a mut Files,
    /// The period in s that all must have, if the analysis has one.
    pub period: Option<f64>,
}

impl Waveforms<'_> {
    pub(super) fn read(&mut self, node: &Node, quantity: Quantity) -> Result<Waveform> {
        if !node.is_table() {
            return Ok(node.number()?.into());
        }
        let kinds = ["sine", "cosine", "rise", "points", "samples"];
        let waveform = match node.need("kind")?.name("kind of waveform", &kinds)? {
            "sine" => sinusoid(node, f64::sin)?,
            "cosine" => sinusoid(node, f64::cos)?,
            "rise" => {
                node.allow(&["kind", "amplitude", "time_constant"])?;
                let amplitude = node.need("amplitude")?.number()?;
                let time_constant = node.need("time_constant")?.positive()?;
                Waveform::from(move |t: f64| -amplitude * (-t / time_constant).exp_m1())
            }
            kind => self.tabulated(node, quantity, kind == "points")?,
        };
        match self.period {
            Some(period) if !repeats(&waveform, period) => Err(node.error(format!(
                "\"{}\" does not repeat after {period} s, the period of the analysis",
                node.key
            ))),
            _ => Ok(waveform),
        }
    }

    fn tabulated(&mut self, node: &Node, quantity: Quantity, corners: bool) -> Result<Waveform> {
        let (times, values) = if node.get("file").is_some() {
            node.allow(&["kind", "period", "file", "column", "decimal_mark"])?;
            let (path, column) = (self.files.path(node)?, node.optional("column", column)?);
            let read = table_reader(node)?.waveform(&path, quantity, column);
            let table = reading::tell(&path, node.blame(read)?);
            (table.times, table.values)
        } else {
            node.allow(&["kind", "period", "file", "times", "values"])?;
            (
                node.need("times")?.numbers()?,
                node.need("values")?.numbers()?,
            )
        };
        let join = if corners {
            Waveform::piecewise_linear
        } else {
            Waveform::sampled
        };
        let waveform = node.blame(join(&times, &values))?;
        match (node.optional("period", Node::positive)?, times.first()) {
            (Some(period), Some(&start)) => node.blame(waveform.repeated(start, period)),
            _ => Ok(waveform),
        }
    }
}

fn sinusoid(node: &Node, shape: fn(f64) -> f64) -> Result<Waveform> {
    node.allow(&["kind", "amplitude", "frequency", "phase_degrees", "offset"])?;
    let amplitude = node.need("amplitude")?.number()?;
    let omega = TAU * node.need("frequency")?.positive()?;
    let phase = node
        .optional("phase_degrees", Node::number)?
        .unwrap_or(0.0)
        .to_radians();
    let offset = node.optional("offset", Node::number)?.unwrap_or(0.0);
    Ok(Waveform::from(move |t: f64| {
        offset + amplitude * shape(omega * t + phase)
    }))
}

/// Compares two periods, at irrational shares of them so that no time falls on a jump.
fn repeats(waveform: &Waveform, period: f64) -> bool {
    let (mut peak, mut gap) = (0.0_f64, 0.0_f64);
    for index in 1..=256 {
        let t = period * (f64::from(index) * std::f64::consts::SQRT_2).fract();
        peak = peak.max(waveform.at(t).abs());
        gap = gap.max((waveform.at(t + period) - waveform.at(t)).abs());
    }
    gap <= 1e-3 * peak
}

//! The cost of a process, and the distance between two reports.

use std::{fmt, fs::File, path::Path, process::Command, slice, time::Instant};

use serde_json::Value;
use wait4::Wait4;

use crate::Result;

/// Wall time and peak resident memory.
pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) peak_mib: f64,
}

impl Run {
    /// Runs a command to its end, with its standard error in `log`.
    pub(crate) fn measure(command: &mut Command, log: &Path) -> Result<Self> {
        command.stderr(File::create(log)?);
        let start = Instant::now();
        let used = command.spawn().and_then(|mut child| child.wait4());
        let seconds = start.elapsed().as_secs_f64();
        let used = used.map_err(|cause| format!("cannot run {command:?}: {cause}"))?;
        if !used.status.success() {
            return Err(format!(
                "{command:?} failed ({}); see {}",
                used.status,
                log.display()
            )
            .into());
        }
        Ok(Self {
            seconds,
            peak_mib: used.rusage.maxrss as f64 / f64::from(1 << 20),
        })
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s and {:.0} MiB", self.seconds, self.peak_mib)
    }
}

/// The median of at least one value.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// The largest difference in tesla over all of the peer's sections and steps. A value that we
/// lack is an error, so that nothing passes by being left out.
pub(crate) fn largest_difference(ours: &Value, peer: &Value) -> Result<f64> {
    const SECTIONS: &str = "average_b_T";
    let sections = peer[SECTIONS]
        .as_object()
        .filter(|sections| !sections.is_empty());
    let mut largest = 0.0_f64;
    for (name, theirs) in sections.ok_or("the peer reports no sections")? {
        match (numbers(&ours[SECTIONS][name]), numbers(theirs)) {
            (Some(ours), Some(theirs)) if ours.len() == theirs.len() && !ours.is_empty() => {
                largest = ours
                    .iter()
                    .zip(theirs)
                    .map(|(a, b)| (a - b).abs())
                    .fold(largest, f64::max);
            }
            _ => {
                return Err(
                    format!("the two reports do not have the same numbers for {name}").into(),
                );
            }
        }
    }
    Ok(largest)
}

/// A static case has one number for a section, and a transient a list.
fn numbers(value: &Value) -> Option<Vec<f64>> {
    let values = value
        .as_array()
        .map_or(slice::from_ref(value), Vec::as_slice);
    values.iter().map(Value::as_f64).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn every_section_and_step_is_compared() {
        let peer = json!({ "average_b_T": { "S1": [1.0, 2.0], "S2": 0.5 } });
        let against =
            |sections| largest_difference(&json!({ "average_b_T": sections }), &peer).ok();
        assert_eq!(
            against(json!({ "S1": [1.0, 1.75], "S2": 0.625 })),
            Some(0.25)
        );
        assert_eq!(against(json!({ "S1": [1.0, 2.0] })), None);
        assert_eq!(against(json!({ "S1": [1.0], "S2": 0.5 })), None);
        assert_eq!(against(json!({ "S1": [1.0, f64::NAN], "S2": 0.5 })), None);
    }

    #[test]
    fn the_median_ignores_an_outlier() {
        assert_eq!(median([90.0, 1.0, 2.0].into_iter()), 2.0);
        assert_eq!(median([90.0, 1.0, 2.0, 4.0].into_iter()), 3.0);
    }
}

//! The range, ticks and labels of an axis.

use crate::{Result, table::rounded};

/// What the user asked of an axis.
#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    pub(super) label: String,
    pub(super) logarithmic: bool,
    pub(super) range: Option<[f64; 2]>,
}

/// An axis fitted to its data. Positions are values, or their logarithms.
pub(super) struct Scale {
    pub(super) ends: [f64; 2],
    pub(super) ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Not finite for a value that the axis cannot show.
    pub(super) fn position(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.log10()
        } else {
            value
        }
    }

    /// Spans the positions, with `margin` of their extent to spare, but not across zero.
    pub(super) fn scale(&self, positions: impl Iterator<Item = f64>, margin: f64) -> Result<Scale> {
        let [low, high] = match self.range {
            Some(range) => range.map(|value| self.position(value)),
            None => {
                let finite = positions.filter(|x| x.is_finite());
                let [low, high] = finite
                    .map(|x| [x, x])
                    .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                    .unwrap_or([0.0, 1.0]);
                let size = low.abs().max(high.abs());
                let spare = match high - low {
                    extent if extent > 1e-9 * size => margin * extent,
                    _ if size == 0.0 || self.logarithmic => 0.5,
                    _ => 0.1 * size,
                };
                let from_zero = !self.logarithmic && (0.0..=spare).contains(&low);
                [
                    if from_zero && margin > 0.0 {
                        0.0
                    } else {
                        low - spare
                    },
                    high + spare,
                ]
            }
        };
        if !(high - low).is_normal() || high - low < 1e-12 * low.abs() {
            return Err(format!("the axis {:?} needs a finite, rising range, and a positive one if it is logarithmic", self.label).into());
        }
        let ticks = if self.logarithmic {
            logarithmic_ticks(low, high)
        } else {
            linear_ticks(low, high)
        };
        Ok(Scale {
            ends: [low, high],
            ticks,
        })
    }
}

impl Scale {
    /// 0 at the low end and 1 at the high one.
    pub(super) fn fraction(&self, position: f64) -> f64 {
        (position - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
        .map(move |n| n as f64 * step)
}

fn linear_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let least = (high - low) / 8.0;
    let decade = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|m| m * decade >= least)
        .unwrap_or(10.0)
        * decade;
    let size = low.abs().max(high.abs());
    let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
    let label = |x: f64| match size {
        2e-3..1e6 => format!("{x:.decimals$}"),
        _ if x == 0.0 => "0".into(),
        _ => format!("{:e}", rounded(x, 13).parse().unwrap_or(x)),
    };
    multiples(step, low, high)
        .map(|x| (x, label(x).replace('-', "−")))
        .collect()
}

fn logarithmic_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    if high - low < 0.8 {
        let ticks = linear_ticks(10_f64.powf(low), 10_f64.powf(high));
        return ticks
            .into_iter()
            .map(|(value, label)| (value.log10(), label))
            .collect();
    }
    if high - low < 2.5 {
        let decades = multiples(1.0, low - 1.0, high);
        let ticks = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|m: f64| decade + m.log10()));
        let inside = ticks.filter(|x| (low - 1e-9..=high + 1e-9).contains(x));
        return inside
            .map(|x| (x, rounded(10_f64.powf(x), 3).replace('-', "−")))
            .collect();
    }
    let raised = |digit: char| {
        digit
            .to_digit(10)
            .and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize))
            .unwrap_or('⁻')
    };
    let label = |x: f64| {
        format!(
            "10{}",
            x.to_string().chars().map(raised).collect::<String>()
        )
    };
    multiples(((high - low) / 9.0).ceil(), low, high)
        .map(|x| (x, label(x)))
        .collect()
}

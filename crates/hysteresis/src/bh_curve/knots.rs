//! Checks a table and gives each row a slope.

use alloc::vec::Vec;

use crate::{Error, MU0};

const MAX_ROWS: usize = 1_000_000;

/// A valid table that starts at the origin.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Knots {
    pub(super) h: Vec<f64>,
    pub(super) b: Vec<f64>,
    pub(super) dh_db: Vec<f64>,
}

impl Knots {
    pub(super) fn new(h: &[f64], b: &[f64], dh_db: Option<&[f64]>) -> Result<Self, Error> {
        check_lengths(h, b, dh_db)?;
        let fault = |index: usize, problem| Error::TableRow {
            row: index + 1,
            h: h[index],
            b: b[index],
            problem,
        };
        let has_origin = h[0] == 0.0 && b[0] == 0.0;
        let mut before = (0.0, 0.0);
        for index in usize::from(has_origin)..h.len() {
            let row = (h[index], b[index]);
            if let Some(problem) = row_problem(row, before, index == 0) {
                return Err(fault(index, problem));
            }
            before = row;
        }
        if h.len() == 1 {
            return Err(fault(
                0,
                "it is the only row, and a curve needs at least two",
            ));
        }

        let added = usize::from(!has_origin);
        let from_origin = |column: &[f64]| [&[0.0][..added], column].concat();
        let (h, b) = (from_origin(h), from_origin(b));
        let secants: Vec<f64> = (1..h.len())
            .map(|i| (h[i] - h[i - 1]) / (b[i] - b[i - 1]))
            .collect();
        let Some(given) = dh_db else {
            let dh_db = pchip_slopes(&b, &secants);
            return Ok(Self { h, b, dh_db });
        };

        if let Some(index) = given.iter().position(|s| !(1e-80..1e80).contains(s)) {
            return Err(fault(index, "its slope dH/dB must be positive and finite"));
        }
        let dh_db = [&secants[..added], given].concat();
        for (index, secant) in secants.iter().enumerate() {
            if !rises(dh_db[index] / secant, dh_db[index + 1] / secant) {
                return Err(fault(
                    index + 1 - added,
                    "the slopes here and in the row before make the curve fall between them; \
                     keep both below three times the secant",
                ));
            }
        }
        Ok(Self { h, b, dh_db })
    }
}

fn check_lengths(h: &[f64], b: &[f64], dh_db: Option<&[f64]>) -> Result<(), Error> {
    for (name, column) in [("b", b), ("dh_db", dh_db.unwrap_or(h))] {
        if column.len() != h.len() {
            return Err(Error::Length {
                name,
                expected: h.len(),
                found: column.len(),
            });
        }
    }
    crate::check::parameter(
        "the number of rows",
        h.len() as f64,
        (1..=MAX_ROWS).contains(&h.len()),
        "from 2 to 1,000,000",
    )
}

fn row_problem((h, b): (f64, f64), before: (f64, f64), first: bool) -> Option<&'static str> {
    let smallest_rise = 1e-30;
    if !(h.abs() < 1e30 && b.abs() < 1e30) {
        Some("both values must be finite numbers below 1e30")
    } else if h < 0.0 || b < 0.0 {
        Some("values must not be negative; give the first quadrant of a single-valued curve")
    } else if first && h.min(b) < smallest_rise {
        Some("a single-valued curve meets the axes only at (0, 0); is this part of a loop?")
    } else if h - before.0 < smallest_rise {
        Some("H must be greater than in the row before; sort the rows and drop repeated ones")
    } else if b - before.1 < smallest_rise {
        Some("B must be greater than in the row before; drop the row or give more digits")
    } else {
        None
    }
}

/// Whether a cubic's slope stays positive, given its end slopes over its secant
/// (the region of Fritsch and Carlson).
fn rises(left: f64, right: f64) -> bool {
    left + right - 3.0 < libm::sqrt(left * right)
}

fn pchip_slopes(b: &[f64], secants: &[f64]) -> Vec<f64> {
    let width = |interval: usize| b[interval + 1] - b[interval];
    let last = secants.len() - 1;
    // The curve is odd, so the origin has the same secant on both sides.
    let mut slopes = alloc::vec![secants[0]];
    for i in 0..last {
        let p = 2.0 * width(i + 1) + width(i);
        let q = width(i + 1) + 2.0 * width(i);
        slopes.push((p + q) / (p / secants[i] + q / secants[i + 1]));
    }
    // A parabola through the last three rows, kept monotone and no flatter than vacuum.
    let secant = secants[last];
    let bend = last.checked_sub(1).map_or(0.0, |i| {
        (secant - secants[i]) * width(last) / (width(last) + width(i))
    });
    slopes.push((secant + bend).max(0.5 * secant).min(1.0 / MU0));
    slopes
}

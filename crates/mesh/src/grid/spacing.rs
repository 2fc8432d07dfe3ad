//! Where the grid lines of one axis go.
//!
//! The wanted cell size h(x) is piecewise linear. Between two stops, lines divide ∫dx/h evenly.
//! The integral has a closed form, so the number of cells is known before any is made.

use crate::{Error, MAX_CELLS};

/// Stops closer than this fraction of the axis are one.
const SAME_STOP: f64 = 1e-11;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Spacing {
    pub(super) zones: Vec<Zone>,
    pub(super) lines: Option<Vec<f64>>,
    pub(super) divisions: Option<usize>,
}

/// An interval with a wanted cell size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Zone {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) size: f64,
}

/// The stops of an axis and the pieces of h(x) in each gap between them.
pub(super) struct Plan {
    stops: Vec<f64>,
    gaps: Vec<Vec<Piece>>,
}

/// An interval on which h(x) is linear.
struct Piece {
    start: f64,
    size: f64,
    slope: f64,
    /// ∫dx/h over the piece.
    cells: f64,
}

impl Spacing {
    pub(super) fn plan(
        &self,
        [low, high]: [f64; 2],
        mut stops: Vec<f64>,
        largest: f64,
        growth: f64,
    ) -> Result<Plan, Error> {
        self.check()?;
        let explicit = self.lines.is_some() || self.divisions.is_some();
        if let Some(lines) = &self.lines {
            stops.extend(lines);
        } else if let Some(count) = self.divisions {
            stops.extend((1..count).map(|i| low + (high - low) * i as f64 / count as f64));
        } else {
            stops.extend(self.zones.iter().flat_map(|zone| [zone.from, zone.to]));
        }
        let same = SAME_STOP * (high - low);
        stops.retain(|&x| x > low + same && x < high - same);
        stops.extend([low, high]);
        stops.sort_by(f64::total_cmp);
        stops.dedup_by(|later, earlier| *later - *earlier < same);

        let sizes = Sizes::new(&self.zones, largest, growth);
        let pieces = |gap: &[f64]| {
            if explicit {
                Vec::new()
            } else {
                sizes.pieces(gap[0], gap[1])
            }
        };
        Ok(Plan {
            gaps: stops.windows(2).map(pieces).collect(),
            stops,
        })
    }

    fn check(&self) -> Result<(), Error> {
        for &Zone { from, to, size } in &self.zones {
            if !(from <= to && (to - from).is_finite() && size > 0.0 && size.is_finite()) {
                return Err(Error::Invalid(format!(
                    "the refinement from {from} to {to} with size {size} needs finite, rising \
                     coordinates and a positive size"
                )));
            }
        }
        if self.lines.iter().flatten().any(|x| !x.is_finite()) {
            return Err(Error::Invalid("grid lines must be finite".into()));
        }
        match self.divisions {
            Some(0) => Err(Error::Invalid("an axis needs at least one division".into())),
            count => Error::check_size("divisions", count.unwrap_or(1) as f64, MAX_CELLS / 50),
        }
    }
}

impl Plan {
    pub(super) fn cell_count(&self) -> f64 {
        self.gaps.iter().map(|pieces| whole_cells(pieces)).sum()
    }

    pub(super) fn lines(&self) -> Vec<f64> {
        let mut lines = vec![self.stops[0]];
        for (pieces, &end) in self.gaps.iter().zip(&self.stops[1..]) {
            let count = whole_cells(pieces);
            let step = pieces.iter().map(|piece| piece.cells).sum::<f64>() / count;
            let (mut index, mut passed) = (0, 0.0);
            for line in 1..count as usize {
                let target = step * line as f64;
                while index + 1 < pieces.len() && passed + pieces[index].cells < target {
                    passed += pieces[index].cells;
                    index += 1;
                }
                let (
                    Piece {
                        start, size, slope, ..
                    },
                    cells,
                ) = (&pieces[index], target - passed);
                let stretch = if *slope == 0.0 {
                    cells
                } else {
                    (slope * cells).exp_m1() / slope
                };
                lines.push(start + size * stretch);
            }
            lines.push(end);
        }
        lines
    }
}

fn whole_cells(pieces: &[Piece]) -> f64 {
    let cells: f64 = pieces.iter().map(|piece| piece.cells).sum();
    // Rounding must not add a cell where the size divides the gap.
    (cells - 1e-6).ceil().max(1.0)
}

/// The wanted size h(x).
struct Sizes {
    zones: Vec<Zone>,
    largest: f64,
    /// With h′ = ln(growth), each cell is `growth` times the one before.
    slope: f64,
}

impl Sizes {
    fn new(zones: &[Zone], largest: f64, growth: f64) -> Self {
        let slope = growth.ln();
        let mut zones = zones.to_vec();
        for zone in zones.iter_mut().filter(|zone| zone.from == zone.to) {
            // h grows across the first cell, which must still have the size that was asked for.
            zone.size *= slope / (growth - 1.0);
        }
        Self {
            zones,
            largest,
            slope,
        }
    }

    /// No zone ends inside a gap, so there h rises from the left, levels off and falls to the right.
    fn pieces(&self, low: f64, high: f64) -> Vec<Piece> {
        let (length, middle) = (high - low, 0.5 * (low + high));
        let (mut left, mut level, mut right) = (f64::INFINITY, self.largest, f64::INFINITY);
        for zone in &self.zones {
            if zone.to < middle {
                left = left.min(zone.size + self.slope * (low - zone.to).max(0.0));
            } else if zone.from > middle {
                right = right.min(zone.size + self.slope * (zone.from - high).max(0.0));
            } else {
                level = level.min(zone.size);
            }
        }
        let climb = self.slope * length;
        let peak = level
            .min(left + climb)
            .min(right + climb)
            .min(0.5 * (left + right + climb));
        if peak.is_infinite() {
            return Vec::new();
        }
        let (left, right) = (left.min(peak), right.min(peak));
        let (rise, fall) = ((peak - left) / self.slope, (peak - right) / self.slope);
        let piece = |start, size, slope, cells| Piece {
            start,
            size,
            slope,
            cells,
        };
        vec![
            piece(low, left, self.slope, (peak / left).ln() / self.slope),
            piece(
                low + rise,
                peak,
                0.0,
                (length - rise - fall).max(0.0) / peak,
            ),
            piece(
                high - fall,
                peak,
                -self.slope,
                (peak / right).ln() / self.slope,
            ),
        ]
    }
}

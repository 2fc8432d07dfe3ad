//! What a Preisach model remembers.

use alloc::{sync::Arc, vec::Vec};

use crate::{Error, History};

/// A point of the path. The polarisation is kept apart from B so that it survives huge fields.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Point {
    pub(super) h: f64,
    pub(super) b: f64,
    pub(super) j: f64,
}

impl Point {
    pub(super) fn mirrored(self) -> Self {
        Self {
            h: -self.h,
            b: -self.b,
            j: -self.j,
        }
    }
}

/// The memory of a [`Preisach`](super::Preisach) model: its present point, and the reversals that
/// have not been wiped out.
///
/// Clones share the reversals, and an update allocates only if it reverses the field.
#[derive(Debug, Clone, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(into = "Vec<f64>", try_from = "Vec<f64>")
)]
pub struct PreisachState {
    pub(super) now: Point,
    /// Outermost first. Only the first `depth` are remembered; the rest were wiped out.
    pub(super) stack: Option<Arc<[Point]>>,
    pub(super) depth: usize,
    /// The heat in J/m³ beyond that of going straight through the remembered reversals.
    pub(super) past_loss: f64,
}

const VERSION: f64 = 1.0;

impl PreisachState {
    /// The most reversals that are remembered; each takes 24 bytes.
    ///
    /// One more, and the two whose loss changes B least are forgotten.
    pub const MAX_REVERSALS: usize = 256;

    /// The field strength in A/m.
    pub fn h(&self) -> f64 {
        self.now.h
    }

    /// The flux density in T.
    pub fn b(&self) -> f64 {
        self.now.b
    }

    /// The field strengths in A/m of the remembered reversals, outermost first.
    pub fn reversals(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.turns().iter().map(|turn| turn.h)
    }

    #[inline]
    pub(super) fn turns(&self) -> &[Point] {
        self.stack
            .as_ref()
            .map_or(&[], |stack| &stack[..self.depth])
    }

    pub(super) fn with_turns(turns: Vec<Point>, now: Point, past_loss: f64) -> Self {
        Self {
            now,
            depth: turns.len(),
            stack: (!turns.is_empty()).then(|| turns.into()),
            past_loss,
        }
    }

    /// Whether each point lies between the two reversals before it.
    fn is_nested(&self) -> bool {
        let Some(first) = self.reversals().next() else {
            return true;
        };
        let mut bounds = [-first, first];
        let mut inner = self.reversals().skip(1).chain([self.now.h]);
        first != 0.0
            && inner.all(|h| {
                let inside = bounds[0].min(bounds[1]) <= h && h <= bounds[0].max(bounds[1]);
                bounds = [bounds[1], h];
                inside
            })
    }
}

impl PartialEq for PreisachState {
    fn eq(&self, other: &Self) -> bool {
        (self.now, self.turns(), self.past_loss) == (other.now, other.turns(), other.past_loss)
    }
}

impl History for PreisachState {
    fn save(&self, out: &mut Vec<f64>) {
        out.extend([VERSION, self.depth as f64, self.past_loss]);
        out.extend(
            self.turns()
                .iter()
                .chain([&self.now])
                .flat_map(|point| [point.h, point.b, point.j]),
        );
    }

    fn load(words: &mut &[f64]) -> Result<Self, Error> {
        let refuse = |problem| Error::Stored { problem };
        let cut_short = || refuse("the Preisach state is cut short");
        let (&[version, depth, past_loss], rest) =
            words.split_first_chunk().ok_or_else(cut_short)?;
        if version != VERSION {
            return Err(refuse(
                "this is no Preisach state, or one of a later version",
            ));
        }
        let count = depth as usize;
        if count as f64 != depth || count > Self::MAX_REVERSALS {
            return Err(refuse(
                "the number of reversals is not a whole number from 0 to 256",
            ));
        }
        let (values, rest) = rest
            .split_at_checked(3 * (count + 1))
            .ok_or_else(cut_short)?;
        if !values
            .iter()
            .chain([&past_loss])
            .all(|value| value.abs() < 1e200)
        {
            return Err(refuse(
                "the Preisach state holds a number that is not finite",
            ));
        }
        let mut points: Vec<Point> = values
            .chunks_exact(3)
            .map(|v| Point {
                h: v[0],
                b: v[1],
                j: v[2],
            })
            .collect();
        let now = points.pop().unwrap_or_default();
        let state = Self::with_turns(points, now, past_loss);
        if !state.is_nested() {
            return Err(refuse("the reversals of the Preisach state are not nested"));
        }
        *words = rest;
        Ok(state)
    }
}

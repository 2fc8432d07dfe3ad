//! The forms in which serde stores a Preisach model and its state.

use alloc::vec::Vec;

use super::density::Density;
use super::grid::Grid;
use super::{Preisach, PreisachState};
use crate::{Error, History, check};

const VERSION: u32 = 1;

#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StoredModel {
    version: u32,
    levels: Vec<f64>,
    density: Vec<f64>,
    reversible: Vec<f64>,
    data_limit: Option<f64>,
}

impl From<Preisach> for StoredModel {
    fn from(model: Preisach) -> Self {
        let (density, reversible) = model.tables.density.values();
        let levels = model.tables.density.grid.upper_half()[1..].to_vec();
        Self {
            version: VERSION,
            levels,
            density,
            reversible,
            data_limit: model.data_limit,
        }
    }
}

impl TryFrom<StoredModel> for Preisach {
    type Error = Error;

    fn try_from(stored: StoredModel) -> Result<Self, Error> {
        if stored.version != VERSION {
            return Err(Error::Stored {
                problem: "the Preisach model is of another version",
            });
        }
        stored
            .data_limit
            .map_or(Ok(()), |limit| check::positive("data_limit", limit))?;
        let density = Density::new(
            Grid::new(&stored.levels)?,
            &stored.density,
            &stored.reversible,
        )?;
        Ok(Self::with(density, stored.data_limit))
    }
}

/// The words of [`History::save`].
impl From<PreisachState> for Vec<f64> {
    fn from(state: PreisachState) -> Self {
        let mut words = Vec::new();
        state.save(&mut words);
        words
    }
}

impl TryFrom<Vec<f64>> for PreisachState {
    type Error = Error;

    fn try_from(words: Vec<f64>) -> Result<Self, Error> {
        let mut rest = &words[..];
        let state = Self::load(&mut rest)?;
        let problem = "numbers are left over after the Preisach state";
        rest.is_empty()
            .then_some(state)
            .ok_or(Error::Stored { problem })
    }
}

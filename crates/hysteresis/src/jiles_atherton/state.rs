//! What the model remembers.

use alloc::vec::Vec;

use crate::{Error, History};

/// The history of a Jiles-Atherton material with `N` components: three, or one for the scalar
/// model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct JaState<const N: usize = 3> {
    pub(super) b: [f64; N],
    pub(super) h: [f64; N],
    /// The part of ∫H·dB/μ0 that is no function of the state; see the module `energy`.
    pub(super) work: f64,
    /// Whether domain walls were moving at the end, which decides the slope of a zero step.
    pub(super) yielding: bool,
}

impl<const N: usize> JaState<N> {
    pub(super) const DEMAGNETISED: Self = Self {
        b: [0.0; N],
        h: [0.0; N],
        work: 0.0,
        yielding: false,
    };

    /// The components of the flux density in T.
    pub fn b(&self) -> [f64; N] {
        self.b
    }

    /// The components of the field strength in A/m.
    pub fn h(&self) -> [f64; N] {
        self.h
    }
}

/// The words are B, H, the accumulated work and a flag.
impl<const N: usize> History for JaState<N> {
    fn save(&self, out: &mut Vec<f64>) {
        out.extend(self.b);
        out.extend(self.h);
        out.extend([self.work, f64::from(self.yielding)]);
    }

    fn load(words: &mut &[f64]) -> Result<Self, Error> {
        let Some((own, rest)) = words.split_at_checked(2 * N + 2) else {
            let problem = "a Jiles-Atherton state is cut short";
            return Err(Error::Stored { problem });
        };
        let flag = own[2 * N + 1];
        if !own.iter().all(|word| word.abs() < 1e30) || (flag != 0.0 && flag != 1.0) {
            let problem = "a Jiles-Atherton state holds a value that no update produces";
            return Err(Error::Stored { problem });
        }
        *words = rest;
        Ok(Self {
            b: core::array::from_fn(|i| own[i]),
            h: core::array::from_fn(|i| own[N + i]),
            work: own[2 * N],
            yielding: flag == 1.0,
        })
    }
}

//! The methods to try for a matrix, from the cheapest to the most robust.

use std::sync::Arc;

use crate::cholesky::{Analysis, Cholesky, Pivoting};
use crate::dense::Dense;
use crate::field::Field;
use crate::incomplete::Incomplete;
use crate::inverse::Inverse;
use crate::lu::{self, SparseLu};
use crate::memory::check_fits;
use crate::multigrid::{self, Multigrid};
use crate::operator::Operator;
use crate::{Error, Matrix, Method, Structure};

/// Up to this size a dense factor is fastest, and up to the next if a quarter of it is filled.
const SMALL: usize = 48;
const SMALL_IF_FULL: usize = 600;
/// A factor with fewer entries lies in the cache, where single precision gains little.
const LEAST_SINGLE_ENTRIES: usize = 250_000;
/// Well above rounding in double precision, and below the eigenvalues that matter.
const DOUBLE_SHIFT: f64 = 1e-11;

/// With more multiply-adds than this for each entry of the matrix, multigrid is faster than a factor.
const MOST_WORK_PER_ENTRY: f64 = 30_000.0;

const SINGLE: Pivoting = Pivoting {
    shift: 5e-7,
    refuse_below: -1e-3,
};
const SINGLE_CAUTIOUS: Pivoting = Pivoting {
    shift: 5e-6,
    refuse_below: -1e-3,
};
/// Refuses a singular matrix, mostly within its first few panels.
const DOUBLE_EXACT: Pivoting = Pivoting {
    shift: 0.0,
    refuse_below: 1e-9,
};
const DOUBLE_SHIFTED: Pivoting = Pivoting {
    shift: DOUBLE_SHIFT,
    refuse_below: -1e-7,
};

/// Which methods the user allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    /// Factors in any precision, or multigrid if they are too large.
    Any,
    Multigrid,
    /// Factors in any precision.
    Factor,
    DoubleFactor,
    Incomplete,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Rung {
    Dense(f64),
    Single(Pivoting),
    Double(Pivoting),
    Lu(f64),
    Multigrid,
    Incomplete,
}

impl Rung {
    /// The share of the diagonal that is added in the factor.
    pub(super) fn shift(self) -> f64 {
        match self {
            Self::Dense(shift) | Self::Lu(shift) => shift,
            Self::Single(pivoting) | Self::Double(pivoting) => pivoting.shift,
            Self::Multigrid | Self::Incomplete => 0.0,
        }
    }

    pub(super) fn covers_border(self) -> bool {
        matches!(self, Self::Dense(_) | Self::Lu(_))
    }

    pub(super) fn method(self) -> Method {
        match self {
            Self::Dense(_) => Method::DenseLu,
            Self::Single(_) => Method::SingleCholesky,
            Self::Double(_) => Method::DoubleCholesky,
            Self::Lu(_) => Method::SparseLu,
            Self::Multigrid => Method::Multigrid,
            Self::Incomplete => Method::IncompleteCholesky,
        }
    }
}

fn is_semidefinite(structure: Structure) -> bool {
    matches!(
        structure,
        Structure::PositiveSemidefinite | Structure::NearlySymmetric
    )
}

/// All that follows from a matrix's pattern and declarations.
#[derive(Debug, Clone)]
pub(crate) struct Ladder {
    pub(super) rungs: Vec<Rung>,
    analysis: Option<Arc<Analysis>>,
    pattern: Arc<crate::Pattern>,
    border: usize,
    structure: Structure,
}

impl Ladder {
    pub(crate) fn new(
        matrix: &Matrix,
        choice: Choice,
        limit: u64,
        previous: Option<Self>,
    ) -> Result<Self, Error> {
        let (size, structure, pattern) = (matrix.size(), matrix.structure(), matrix.pattern());
        let leading = size - matrix.border();
        let mut analysis = previous
            .filter(|ladder| ladder.has_shape_of(matrix))
            .and_then(|ladder| ladder.analysis);
        let shift = if is_semidefinite(structure) {
            DOUBLE_SHIFT
        } else {
            0.0
        };
        let mut rungs = Vec::new();
        if matches!(choice, Choice::Incomplete | Choice::Multigrid) {
            if structure == Structure::General || !pattern.is_symmetric(leading) {
                return Err(Error::Unsuitable(
                    "ICCG and multigrid need a positive semidefinite matrix with a symmetric pattern; \
                     declare that with `set_structure`, or use a direct method",
                ));
            }
            rungs.push(if choice == Choice::Multigrid {
                Rung::Multigrid
            } else {
                Rung::Incomplete
            });
        } else if size <= SMALL
            || (size <= SMALL_IF_FULL && 4 * pattern.columns().len() >= size * size)
        {
            rungs.push(Rung::Dense(0.0));
            rungs.extend((shift > 0.0).then_some(Rung::Dense(shift)));
        } else {
            if structure != Structure::General {
                let space = matrix.edge_space().map(Arc::as_ref);
                analysis =
                    analysis.or_else(|| Analysis::new(pattern, leading, space).map(Arc::new));
                rungs = analysis.as_ref().map_or(rungs, |analysis| {
                    symmetric_rungs(matrix, analysis, choice, limit)
                });
            }
            rungs.push(Rung::Lu(shift));
        }
        Ok(Self {
            rungs,
            analysis,
            pattern: pattern.clone(),
            border: matrix.border(),
            structure,
        })
    }

    fn has_shape_of(&self, matrix: &Matrix) -> bool {
        self.border == matrix.border()
            && (Arc::ptr_eq(&self.pattern, matrix.pattern()) || self.pattern == *matrix.pattern())
    }

    pub(crate) fn suits(&self, matrix: &Matrix) -> bool {
        let (old, new) = (self.structure, matrix.structure());
        (old == new || (is_semidefinite(old) && is_semidefinite(new))) && self.has_shape_of(matrix)
    }

    pub(super) fn size(&self) -> usize {
        self.pattern.size()
    }

    /// The predicted memory of a rung. The estimate for LU is refined only if it exceeds `limit`.
    pub(crate) fn bytes<F: Field>(&self, index: usize, limit: u64) -> Result<u64, Error> {
        let cholesky = |entry_bytes| {
            self.analysis
                .as_ref()
                .map_or(0, |analysis| analysis.factor_bytes(entry_bytes))
        };
        Ok(match self.rungs[index] {
            Rung::Dense(_) => (self.size().pow(2) * size_of::<F>()) as u64,
            Rung::Single(_) => cholesky(size_of::<F::Single>()),
            Rung::Double(_) => cholesky(size_of::<F>()),
            Rung::Lu(_) => lu::estimated_bytes(&self.pattern, size_of::<F>(), limit)?,
            Rung::Multigrid => multigrid::estimated_bytes(&self.pattern),
            Rung::Incomplete => 6 * self.pattern.columns().len() as u64 + 32 * self.size() as u64,
        })
    }

    pub(super) fn double_fits<F: Field>(&self, limit: u64) -> bool {
        self.analysis
            .as_ref()
            .is_some_and(|analysis| analysis.factor_bytes(size_of::<F>()) <= limit)
    }

    /// Allocates a rung's inverse, if it fits beside `extra` bytes.
    pub(super) fn build<F: Field>(
        &self,
        index: usize,
        operator: &dyn Operator<F>,
        extra: u64,
        limit: u64,
    ) -> Result<Box<dyn Inverse<F>>, Error> {
        let rung = self.rungs[index];
        let needed = self.bytes::<F>(index, limit)?.saturating_add(extra);
        check_fits(rung.method().description(), needed, limit)?;
        let room = limit - needed;
        let analysis = || self.analysis.clone().ok_or(Error::NotFactorised);
        Ok(match rung {
            Rung::Dense(shift) => Box::new(Dense::new(shift, self.rungs.len() > index + 1)),
            Rung::Single(pivoting) => {
                Box::new(Cholesky::<F::Single>::new(analysis()?, pivoting, room)?)
            }
            Rung::Double(pivoting) => {
                Box::new(Cholesky::<F::Double>::new(analysis()?, pivoting, room)?)
            }
            Rung::Lu(shift) => Box::new(SparseLu::new::<F>(operator.pattern(), shift)?),
            Rung::Multigrid => Box::new(Multigrid::new(operator.pattern(), operator.leading())),
            Rung::Incomplete => Box::new(Incomplete::new(operator)),
        })
    }
}

/// The rungs before LU, for a matrix that is declared more or less symmetric.
fn symmetric_rungs(matrix: &Matrix, analysis: &Analysis, choice: Choice, limit: u64) -> Vec<Rung> {
    if !is_semidefinite(matrix.structure()) {
        return vec![Rung::Double(DOUBLE_EXACT)];
    }
    let mut rungs = Vec::new();
    let is_large = choice != Choice::DoubleFactor && analysis.entries() >= LEAST_SINGLE_ENTRIES;
    if is_large && choice == Choice::Any {
        let (factor, multigrid) = (
            analysis.factor_bytes(size_of::<f32>()),
            multigrid::estimated_bytes(matrix.pattern()),
        );
        let is_slow = analysis.multiply_adds() > MOST_WORK_PER_ENTRY * matrix.values().len() as f64;
        if multigrid < factor && (factor > limit || is_slow) {
            rungs.push(Rung::Multigrid);
        }
    }
    if is_large {
        rungs.extend([Rung::Single(SINGLE), Rung::Single(SINGLE_CAUTIOUS)]);
    }
    rungs.extend([Rung::Double(DOUBLE_EXACT), Rung::Double(DOUBLE_SHIFTED)]);
    rungs
}

//! What all the solvers share: an inverse, its border, and the step to a sturdier method.

mod border;
mod iterate;
mod ladder;
mod reuse;

pub(crate) use iterate::Accuracy;
pub(crate) use ladder::{Choice, Ladder};

use crate::error::check_vectors;
use crate::field::Field;
use crate::inverse::Inverse;
use crate::krylov::Krylov;
use crate::memory::default_memory_limit;
use crate::operator::Operator;
use crate::vector::in_pool;
use crate::{Counts, Error, Method, Structure};
use border::Border;
use ladder::Rung;
use reuse::Reuse;

pub(crate) struct Engine<F> {
    pub(crate) choice: Choice,
    pub(crate) memory_limit: u64,
    /// Whether the cost model may renew a factor that still works.
    pub(crate) renews: bool,
    pub(crate) max_iterations: usize,
    pub(crate) counts: Counts,
    pub(crate) ladder: Option<Ladder>,
    /// The index of the method in use.
    rung: usize,
    /// Where to start again, because a nearly symmetric matrix is seldom indefinite for long.
    refused_rung: Option<usize>,
    kept: Option<Kept<F>>,
    reuse: Reuse,
    krylov: Krylov<F>,
}

/// An inverse of the whole matrix.
struct Kept<F> {
    rung: Rung,
    inverse: Box<dyn Inverse<F>>,
    border: Border<F>,
}

impl<F: Field> Kept<F> {
    fn apply(&mut self, rhs: &[F], x: &mut [F]) {
        self.border.apply(&mut *self.inverse, rhs, x);
    }
}

impl<F: Field> Engine<F> {
    pub(crate) fn new(choice: Choice) -> Self {
        Self {
            choice,
            memory_limit: default_memory_limit(),
            renews: true,
            max_iterations: 10_000,
            counts: Counts::default(),
            ladder: None,
            rung: 0,
            refused_rung: None,
            kept: None,
            reuse: Reuse::default(),
            krylov: Krylov::default(),
        }
    }

    pub(crate) fn method(&self) -> Option<Method> {
        self.kept.as_ref().map(|kept| kept.rung.method())
    }

    pub(crate) fn factor_bytes(&self) -> Option<u64> {
        self.kept
            .as_ref()
            .and(self.ladder.as_ref())?
            .bytes::<F>(self.rung, 0)
            .ok()
    }

    /// Forgets everything that depends on values.
    pub(crate) fn reset(&mut self) {
        self.move_to(0);
        self.reuse = Reuse::default();
    }

    /// Makes the next matrix start from nothing, as it must after a change of settings.
    pub(crate) fn forget_pattern(&mut self) {
        self.reset();
        self.ladder = None;
    }

    pub(crate) fn release_vectors(&mut self) {
        self.krylov = Krylov::default();
    }

    fn move_to(&mut self, rung: usize) {
        self.rung = rung;
        self.refused_rung = None;
        self.kept = None;
    }

    fn rungs(&self) -> &[Rung] {
        self.ladder.as_ref().map_or(&[], |ladder| &ladder.rungs)
    }

    /// Analyses the matrix unless its pattern is the one already known.
    fn adopt(&mut self, operator: &dyn Operator<F>) -> Result<(), Error> {
        let matrix = operator.layout();
        matrix.check_declarations()?;
        if !self
            .ladder
            .as_ref()
            .is_some_and(|ladder| ladder.suits(matrix))
        {
            self.reset();
            self.ladder = Some(Ladder::new(
                matrix,
                self.choice,
                self.memory_limit,
                self.ladder.take(),
            )?);
        }
        Ok(())
    }

    pub(crate) fn factor(&mut self, operator: &dyn Operator<F>) -> Result<(), Error> {
        let result = in_pool(operator.size(), || {
            self.adopt(operator).and_then(|()| self.factorise(operator))
        });
        result.inspect_err(|_| self.kept = None)
    }

    /// Factorises with the present method, or the first later one that accepts the matrix.
    fn factorise(&mut self, operator: &dyn Operator<F>) -> Result<(), Error> {
        operator.check_finite()?;
        if let Some(rung) = self.refused_rung {
            self.move_to(rung);
        }
        let start = self.rung;
        loop {
            match self.try_rung(operator) {
                Ok(()) => {
                    let fell_to_lu = self.rung > start && self.method() == Some(Method::SparseLu);
                    if fell_to_lu && operator.structure() == Structure::NearlySymmetric {
                        self.refused_rung = Some(start);
                    }
                    return Ok(());
                }
                Err(Error::Singular { .. } | Error::Unsuitable(_))
                    if self.rung + 1 < self.rungs().len() =>
                {
                    self.rung += 1
                }
                Err(error) => {
                    self.move_to(start);
                    return Err(error);
                }
            }
        }
    }

    fn try_rung(&mut self, operator: &dyn Operator<F>) -> Result<(), Error> {
        let ladder = self.ladder.as_ref().ok_or(Error::NotFactorised)?;
        let mut kept = match self.kept.take() {
            Some(kept) => kept,
            None => {
                let rung = ladder.rungs[self.rung];
                let border = if rung.covers_border() {
                    Border::default()
                } else {
                    Border::new(operator)
                };
                let inverse = ladder.build(
                    self.rung,
                    operator,
                    border.bytes(operator.leading()),
                    self.memory_limit,
                )?;
                Kept {
                    rung,
                    inverse,
                    border,
                }
            }
        };
        let price = kept.inverse.prepare(operator)?;
        self.counts.factorisations +=
            usize::from(price.is_some() || self.choice == Choice::DoubleFactor);
        let substitutions = kept
            .border
            .refresh(operator, &mut *kept.inverse, price.is_some())?;
        self.counts.substitutions += substitutions;
        self.reuse
            .renew(price.map(|price| price + substitutions as f64));
        self.kept = Some(kept);
        Ok(())
    }

    pub(crate) fn substitute(&mut self, rhs: &[F], x: &mut [F]) -> Result<(), Error> {
        self.substitute_many(rhs, x, 1)
    }

    pub(crate) fn size(&self) -> usize {
        self.ladder.as_ref().map_or(0, Ladder::size)
    }

    /// For `count` vectors, end to end.
    pub(crate) fn substitute_many(
        &mut self,
        rhs: &[F],
        x: &mut [F],
        count: usize,
    ) -> Result<(), Error> {
        let size = self.size();
        let kept = self.kept.as_mut().ok_or(Error::NotFactorised)?;
        check_vectors(count * size, rhs, x)?;
        if size > 0 {
            in_pool(size, || {
                kept.border.apply_many(&mut *kept.inverse, rhs, x, size)
            });
        }
        self.counts.substitutions += count;
        check_solution(x, size)
    }
}

fn check_solution<F: Field>(x: &[F], size: usize) -> Result<(), Error> {
    let overflow = x.iter().position(|value| !value.is_finite());
    overflow.map_or(Ok(()), |index| {
        Err(Error::Singular {
            row: Some(index % size),
        })
    })
}

impl<F: Field> std::fmt::Debug for Engine<F> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Engine");
        fields
            .field("method", &self.method())
            .field("counts", &self.counts)
            .finish_non_exhaustive()
    }
}

//! The complex systems G + γQ of harmonic and periodic problems.

use num_complex::Complex64;

use crate::engine::{Choice, Engine, Ladder};
use crate::error::check_length;
use crate::operator::Operator;
use crate::vector::for_blocks;
use crate::{Counts, Error, Matrix, Method};

/// Two real matrices G and Q on one pattern, analysed once for the factors of G + γQ at any number
/// of complex γ.
///
/// Structure, border and edge space are those of G and must hold for Q too. If the structure is
/// positive semidefinite or nearly symmetric and Re γ ≥ 0, a large factor is L Lᵀ in complex single
/// precision; other matrices get LU.
///
/// ```
/// use linsolve::{Complex64, Matrix, Pencil};
///
/// // 3 Ω in series with 4 mH, driven by 10 V at 1000 rad/s.
/// let resistance = Matrix::from_triplets(1, &[(0, 0, 3.0)])?;
/// let inductance = Matrix::from_triplets(1, &[(0, 0, 4e-3)])?;
/// let pencil = Pencil::new(&resistance, &inductance)?;
/// let gamma = Complex64::new(0.0, 1000.0);
/// let mut current = [Complex64::ZERO];
/// pencil.factor(gamma)?.solve(&pencil, gamma, &[10.0.into()], &mut current, 1e-12)?;
/// assert!((current[0].norm() - 2.0).abs() < 1e-12);
/// # Ok::<(), linsolve::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Pencil {
    g: Matrix,
    q: Vec<f64>,
    ladder: Ladder,
    factor_bytes: u64,
}

impl Pencil {
    /// Copies the matrices and analyses their pattern.
    pub fn new(g: &Matrix, q: &Matrix) -> Result<Self, Error> {
        check_pair(g, q)?;
        let ladder = Ladder::new(g, Choice::Factor, u64::MAX, None)?;
        let border = size_of::<Complex64>() as u64 * g.border() as u64 * g.size() as u64;
        let factor_bytes = ladder.bytes::<Complex64>(0, 1 << 20)? + border;
        Ok(Self {
            g: g.clone(),
            q: q.values().to_vec(),
            ladder,
            factor_bytes,
        })
    }

    /// Takes new values. The analysis is kept if the pattern is the same, and factors made earlier
    /// stay as they are.
    pub fn update(&mut self, g: &Matrix, q: &Matrix) -> Result<(), Error> {
        check_pair(g, q)?;
        if self.ladder.suits(g) {
            self.g.clone_from(g);
            self.q.copy_from_slice(q.values());
        } else {
            *self = Self::new(g, q)?;
        }
        Ok(())
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.g.size()
    }

    /// The memory that one factor will take. A factor that has to fall back to double precision
    /// takes twice as much, and the figure for sparse LU is a rough one.
    pub fn factor_bytes(&self) -> u64 {
        self.factor_bytes
    }

    /// Factorises G + γQ.
    pub fn factor(&self, gamma: Complex64) -> Result<ComplexFactor, Error> {
        let mut engine = Engine::new(Choice::Factor);
        engine.renews = false;
        // Whoever holds many factors has planned their memory by `factor_bytes`.
        engine.memory_limit = engine.memory_limit.saturating_mul(2);
        engine.ladder = Some(self.ladder.clone());
        let mut factor = ComplexFactor { engine };
        factor.refactor(self, gamma)?;
        Ok(factor)
    }

    /// Sets y = (G + γQ) x.
    pub fn apply(
        &self,
        gamma: Complex64,
        x: &[Complex64],
        y: &mut [Complex64],
    ) -> Result<(), Error> {
        check_length("the vector to multiply", self.size(), x.len())?;
        check_length("the product", self.size(), y.len())?;
        self.at(gamma)?.multiply(x, y);
        Ok(())
    }

    fn at(&self, gamma: Complex64) -> Result<Member<'_>, Error> {
        if !gamma.is_finite() {
            return Err(Error::Invalid(format!("γ must be finite, but is {gamma}")));
        }
        Ok(Member {
            pencil: self,
            gamma,
        })
    }
}

fn check_pair(g: &Matrix, q: &Matrix) -> Result<(), Error> {
    if g.pattern() != q.pattern() {
        return Err(Error::Invalid(
            "the two matrices of a pencil must have the same pattern".into(),
        ));
    }
    g.check_declarations()?;
    [g, q]
        .into_iter()
        .try_for_each(|matrix| (matrix as &dyn Operator<f64>).check_finite())
}

/// A factor of G + γQ, from [`Pencil::factor`].
#[derive(Debug)]
pub struct ComplexFactor {
    engine: Engine<Complex64>,
}

impl ComplexFactor {
    /// Factorises again in the same memory, for new values or another γ.
    pub fn refactor(&mut self, pencil: &Pencil, gamma: Complex64) -> Result<(), Error> {
        self.engine.factor(&pencil.at(gamma)?)
    }

    /// Applies the factor: a fixed, maybe approximate, inverse.
    pub fn substitute(&mut self, rhs: &[Complex64], x: &mut [Complex64]) -> Result<(), Error> {
        self.engine.substitute(rhs, x)
    }

    /// Applies the factor to several vectors that lie end to end, in one pass over it for every
    /// eight of them.
    pub fn substitute_many(&mut self, rhs: &[Complex64], x: &mut [Complex64]) -> Result<(), Error> {
        self.engine
            .substitute_many(rhs, x, rhs.len().div_ceil(self.engine.size().max(1)))
    }

    /// Solves (G + γQ) x = rhs to a relative residual of `tolerance`, by GMRES with this factor.
    ///
    /// The pencil's values and γ may differ from those factorised. Only if GMRES then fails is the
    /// factor renewed.
    pub fn solve(
        &mut self,
        pencil: &Pencil,
        gamma: Complex64,
        rhs: &[Complex64],
        x: &mut [Complex64],
        tolerance: f64,
    ) -> Result<(), Error> {
        let result = self
            .engine
            .solve(&pencil.at(gamma)?, rhs, x, tolerance.into(), false);
        self.engine.release_vectors();
        result
    }

    /// The method of the factor; `None` after a failure.
    pub fn method(&self) -> Option<Method> {
        self.engine.method()
    }

    /// The work done so far.
    pub fn counts(&self) -> Counts {
        self.engine.counts
    }
}

/// G + γQ for one γ.
struct Member<'a> {
    pencil: &'a Pencil,
    gamma: Complex64,
}

impl Operator<Complex64> for Member<'_> {
    fn layout(&self) -> &Matrix {
        &self.pencil.g
    }

    fn value(&self, position: usize) -> Complex64 {
        self.gamma * self.pencil.q[position] + self.pencil.g.values()[position]
    }

    fn multiply(&self, x: &[Complex64], y: &mut [Complex64]) {
        let Pencil { g, q, .. } = self.pencil;
        let pattern = &**g.pattern();
        for_blocks(y, |start, y| {
            for (y, i) in y.iter_mut().zip(start..) {
                let (mut gx, mut qx) = (Complex64::ZERO, Complex64::ZERO);
                for ((j, g), &q) in pattern.entries(g.values(), i).zip(&q[pattern.span(i)]) {
                    gx += x[j] * g;
                    qx += x[j] * q;
                }
                *y = gx + self.gamma * qx;
            }
        });
    }
}

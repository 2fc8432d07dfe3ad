//! Shimomura's modified fixed point.

use linsolve::Auto;

use crate::engine::{Engine, Run, common_settings};
use crate::error::require_positive;
use crate::frozen::{Operator, anderson_setting, frozen};
use crate::search::Direction;
use crate::{Anderson, Error, Failure, Report, Solver, System};

/// Shimomura's modified fixed point: the polarization method with the slope renewed to ∂H/∂B in
/// every iteration. Each linear system is solved for the change in the unknowns.
pub struct ModifiedFixedPoint {
    engine: Engine,
    method: Method,
}

struct Method {
    is_scalar: bool,
    line_search: bool,
    linear_tolerance: f64,
    mixer: Option<Anderson>,
    operator: Operator,
}

common_settings!(ModifiedFixedPoint, "10,000", "Auto");
anderson_setting!(ModifiedFixedPoint);

impl ModifiedFixedPoint {
    /// The scalar slope dH/dB in every direction. It converges linearly where the field turns, and
    /// needs [`System::frozen`].
    pub fn scalar() -> Self {
        Self::with(true)
    }

    /// The full tensor ∂H/∂B, with which the iterates are Newton's. It ignores Anderson mixing.
    pub fn tensor() -> Self {
        Self::with(false)
    }

    fn with(is_scalar: bool) -> Self {
        Self {
            engine: Engine::new(Auto::new(), 10_000, if is_scalar { 300 } else { 30 }),
            method: Method {
                is_scalar,
                line_search: true,
                linear_tolerance: 1e-5,
                mixer: None,
                operator: Operator::default(),
            },
        }
    }

    /// Whether to search along each step (the default) or take it whole, as the paper does.
    /// Anderson mixing always searches.
    #[must_use]
    pub fn line_search(mut self, on: bool) -> Self {
        self.method.line_search = on;
        self
    }

    /// The relative accuracy of the linear solves; by default the paper's 10⁻⁵.
    #[must_use]
    pub fn linear_tolerance(mut self, tolerance: f64) -> Self {
        self.method.linear_tolerance = tolerance;
        self
    }
}

impl Solver for ModifiedFixedPoint {
    fn solve(&mut self, system: &mut dyn System, x: &mut [f64]) -> Result<Report, Failure> {
        self.engine.solve(system, x, |run| self.method.iterate(run))
    }

    fn reset(&mut self) {
        self.engine.reset();
    }
}

impl Method {
    fn iterate(&mut self, run: &mut Run) -> Result<(), Error> {
        require_positive("linear tolerance", self.linear_tolerance)?;
        if self.is_scalar {
            self.operator.prepare(run)?;
        }
        self.mixer.iter_mut().for_each(Anderson::reset);
        let mut failed_searches = 0;
        while !run.converged()? {
            let (matrix, direction) = if self.is_scalar {
                frozen(run.system)?.slopes(&mut self.operator.slopes);
                (Some(self.operator.assemble(run)?), Direction::Frozen)
            } else {
                (None, Direction::Newton)
            };
            run.solve_linear(matrix, None, self.linear_tolerance)?;
            let moved = match self.mixer.as_mut().filter(|_| self.is_scalar) {
                Some(mixer) => run.mix_and_search(mixer)?,
                None => run.advance(self.line_search, direction)?,
            };
            if run.ends_at_rounding(moved, &mut failed_searches)? {
                break;
            }
        }
        Ok(())
    }
}

//! Static solutions.

use nonlinear::Solver;

use crate::error::{require, require_vector};
use crate::pool::in_pool;
use crate::stage::{Equation, Stage, Terms, check_problem};
use crate::{Dae, Error, Sample, Snapshot};

/// Solves g(`t`, x) = 0, starting from x = 0 and the initial state.
///
/// ```
/// use timeint::{Equations, Newton, steady};
///
/// // 2 A through a 3 Ω resistor beside a capacitor.
/// let circuit = Equations::new(1, |_, v, q, g| (q[0], g[0]) = (1e-6 * v[0], v[0] / 3.0 - 2.0));
/// let rest = steady(&circuit, &mut Newton::new(), 0.0)?;
/// assert!((rest.x[0] - 6.0).abs() < 1e-8); // V
/// # Ok::<(), timeint::Error>(())
/// ```
pub fn steady<P: Dae + ?Sized>(
    problem: &P,
    solver: &mut dyn Solver,
    t: f64,
) -> Result<Snapshot<P::State>, Error> {
    check_problem(problem)?;
    let (zeros, state) = (vec![0.0; problem.size()], problem.initial_state());
    steady_from(problem, solver, t, Sample::new(t, &zeros, &zeros, &state))
}

/// Solves g(`t`, x) = 0 from the unknowns and history of `from`, as in a sweep of static loads.
pub fn steady_from<P: Dae + ?Sized>(
    problem: &P,
    solver: &mut dyn Solver,
    t: f64,
    from: Sample<'_, P::State>,
) -> Result<Snapshot<P::State>, Error> {
    check_problem(problem)?;
    let size = problem.size();
    require(t.is_finite(), || {
        format!("the time must be finite, not {t}")
    })?;
    require_vector("starting values", from.x, size)?;
    require(problem.conserved_rows().is_empty(), || {
        "g = 0 does not fix the unknowns of a problem with conserved rows; solve its static \
         formulation, or integrate until it settles"
            .into()
    })?;
    let (mut x, mut state) = (from.x.to_vec(), from.state.clone());
    let mut stage = Stage {
        problem,
        equation: Equation::new(t, 0.0),
        from: from.state,
        to: &mut state,
        terms: &mut Terms::new(size, false),
    };
    let solved = in_pool(size, || solver.solve(&mut stage, &mut x));
    let report = solved.map_err(|cause| Error::Steady { t, cause })?;
    Ok(Snapshot {
        report,
        ..Snapshot::new(t, x, vec![0.0; size], state)
    })
}

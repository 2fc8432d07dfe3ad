//! Solves stage equations, and owns the states that they pass between.

use nonlinear::{Failure, ModelError, Newton, Report, Solver};

use crate::chord::{self, Accuracy, Chord};
use crate::norm::Norm;
use crate::stage::{Equation, Stage, Terms};
use crate::vector::{add_scaled, first_not_finite, set_difference};
use crate::{Counts, Dae, Point, Weights};

/// What the small-problem solver may leave of an adaptive step's tolerance.
const ADAPTIVE_GOAL: f64 = 0.03;

/// How closely the small-problem solver works. A general solver follows its own tolerance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    /// As the step needs.
    Step,
    /// To rounding, because the result is divided by a tiny time.
    Full,
}

pub(crate) struct Engine<'a, P: Dae + ?Sized> {
    pub(crate) problem: &'a P,
    solver: Box<dyn Solver + 'a>,
    solver_is_given: bool,
    chord: Option<Chord>,
    /// The history at the last accepted step. Nothing but [`Self::keep_state`] changes it.
    pub(crate) state: P::State,
    /// The history of the latest evaluation. Between steps it is that of the step before.
    pub(crate) trial: P::State,
    /// A third state, for the few things that need one.
    pub(crate) spare: Option<P::State>,
    /// Whether evaluations start from `spare`, as the later steps of a sweep do.
    pub(crate) from_spare: bool,
    /// The start of a solve, and then its result.
    pub(crate) x: Vec<f64>,
    pub(crate) terms: Terms,
    /// The latest equation solved.
    equation: Equation,
    pub(crate) norm: Norm,
    /// Whether the problem measures errors itself.
    pub(crate) own_measure: bool,
    /// Scales errors down while there is no peak to measure by, or the solver's noise is larger.
    pub(crate) leniency: f64,
    pub(crate) adaptive: bool,
    /// Whether to try all means before failing, because a shorter step is unwelcome or no help.
    pub(crate) persistent: bool,
    /// The relative residuals at the start and the end of the general solver's latest solve.
    pub(crate) residuals: Option<(f64, f64)>,
    pub(crate) counts: Counts,
}

impl<'a, P: Dae + ?Sized> Engine<'a, P> {
    pub(crate) fn new(problem: &'a P, size: usize) -> Self {
        Self {
            problem,
            solver: Box::new(Newton::new()),
            solver_is_given: false,
            chord: None,
            state: problem.initial_state(),
            trial: problem.initial_state(),
            spare: None,
            from_spare: false,
            x: vec![0.0; size],
            terms: Terms::new(size, problem.inertia().is_some()),
            equation: Equation::new(0.0, 0.0),
            norm: Norm::RELATIVE,
            own_measure: false,
            leniency: 1.0,
            adaptive: false,
            persistent: true,
            residuals: None,
            counts: Counts::default(),
        }
    }

    pub(crate) fn set_solver(&mut self, solver: Box<dyn Solver + 'a>) {
        (self.solver, self.solver_is_given, self.chord) = (solver, true, None);
    }

    /// Finds out which measures the problem offers at the committed `x`, and chooses the solver.
    pub(crate) fn inspect(&mut self, t: f64, x: &[f64]) -> Result<(), ModelError> {
        let (problem, at) = (self.problem, Point::new(t, x, &self.state));
        self.own_measure = problem.relative_error(at, x).is_some();
        let weights = Weights::new(0.0, 1.0);
        let own_residual = problem.relative_residual(&self.state, weights, x).is_some();
        if own_residual && !self.solver_is_given {
            let tolerance = (0.01 * self.norm.relative).clamp(1e-11, 1e-6);
            self.solver = Box::new(Newton::new().tolerance(tolerance));
        }
        let small = !self.solver_is_given && x.len() <= chord::LARGEST;
        if small && !self.own_measure && !own_residual {
            let zero = Some(problem.matrix()?).filter(|zero| zero.size() == x.len());
            self.chord = zero.map(Chord::new);
        }
        Ok(())
    }

    /// Whether iterations are so cheap that choosing a predictor would not pay.
    pub(crate) fn is_small(&self) -> bool {
        self.chord.is_some()
    }

    pub(crate) fn reset_solvers(&mut self) {
        self.solver.reset();
        if let Some(chord) = &mut self.chord {
            chord.reset();
        }
    }

    /// Makes the latest evaluation the committed history.
    pub(crate) fn keep_state(&mut self) {
        std::mem::swap(&mut self.state, &mut self.trial);
    }

    /// Exchanges the latest evaluation's history with the spare one.
    pub(crate) fn swap_spare(&mut self) {
        let spare = self.spare.get_or_insert_with(|| self.state.clone());
        std::mem::swap(spare, &mut self.trial);
    }

    /// Evaluates q, g and the trial state at `self.x`.
    pub(crate) fn evaluate(&mut self, t: f64) -> Result<(), ModelError> {
        let from = self.spare.as_ref().filter(|_| self.from_spare);
        let (from, Terms { q, g, .. }) = (from.unwrap_or(&self.state), &mut self.terms);
        self.counts.evaluations += 1;
        self.problem
            .evaluate(t, &self.x, from, &mut self.trial, q, g)?;
        match first_not_finite(q).or_else(|| first_not_finite(g)) {
            Some(row) => Err(ModelError::recoverable(format!(
                "q or g is NaN or infinite in row {row}"
            ))),
            None => Ok(()),
        }
    }

    /// Solves `equation` with `terms.base`, from `self.x`. `before` is the last solution.
    pub(crate) fn solve(
        &mut self,
        equation: Equation,
        before: &[f64],
        precision: Precision,
    ) -> Result<(), Failure> {
        (self.equation, self.residuals) = (equation, None);
        self.counts.stages += 1;
        self.problem.regauge(&mut self.x);
        if let Some(rows @ [_, ..]) = self.terms.base.get_mut(self.problem.conserved_rows()) {
            rows.fill(0.0);
        }
        let from = self.spare.as_ref().filter(|_| self.from_spare);
        let mut stage = Stage {
            problem: self.problem,
            equation,
            from: from.unwrap_or(&self.state),
            to: &mut self.trial,
            terms: &mut self.terms,
        };
        if let Some(chord) = &mut self.chord {
            static RELATIVE: Norm = Norm::RELATIVE;
            let (norm, goal, acceptable) = match precision {
                Precision::Step if self.adaptive => (&self.norm, ADAPTIVE_GOAL, 0.3),
                // Fixed steps come with no tolerance, and high orders magnify what a solve leaves.
                Precision::Step | Precision::Full => (&RELATIVE, 1e-14, 1e-9),
            };
            let accuracy = Accuracy {
                norm,
                before,
                goal,
                acceptable,
            };
            let Err(cause) = chord.solve(&mut stage, &mut self.x, &accuracy, &mut self.counts)
            else {
                return Ok(());
            };
            let failure = Failure::new(cause, self.x.clone(), Report::default());
            if !self.persistent || !failure.is_recoverable() {
                return Err(failure);
            }
        }
        let outcome = self.solver.solve(&mut stage, &mut self.x);
        let report = outcome.as_ref().unwrap_or_else(|failure| failure.report());
        self.counts.add_solve(report);
        self.residuals = report.residuals.first().copied().zip(report.residual());
        outcome.map(drop)
    }

    /// Solves from the prediction in `self.x`, and from the last solution if that fails.
    pub(crate) fn solve_stage(
        &mut self,
        equation: Equation,
        before: &[f64],
    ) -> Result<(), Failure> {
        let predicted = self.persistent && self.x != before;
        match self.solve(equation, before, Precision::Step) {
            Err(failure) if predicted && failure.is_recoverable() => {
                self.x.copy_from_slice(before);
                self.solve(equation, before, Precision::Step)
            }
            outcome => outcome,
        }
    }

    /// What the equation just solved implies for d/dt q + M d²x/dt².
    ///
    /// That is −g without the solver's residual. It is exactly zero in algebraic rows, so a method
    /// that carries it to the next step cannot pile up residuals there, as one that carries g does.
    pub(crate) fn slope(&self, out: &mut [f64]) {
        let Equation { weight, mass, .. } = self.equation;
        set_difference(out, weight, &self.terms.q, &self.terms.base);
        add_scaled(out, mass, &self.terms.moment);
    }

    /// The size of an `error` in the solution `at`, in units of the tolerance.
    pub(crate) fn measure(&self, at: Point<'_, P::State>, before: &[f64], error: &[f64]) -> f64 {
        let own = self
            .own_measure
            .then(|| self.problem.relative_error(at, error));
        let size = match own.flatten() {
            Some(size) if size >= 0.0 => size / self.norm.relative,
            _ => self.norm.size(error, before, at.x),
        };
        size * self.leniency
    }

    /// The size of an `error` in the latest solve.
    pub(crate) fn measure_trial(&self, before: &[f64], error: &[f64]) -> f64 {
        let at = Point::new(self.equation.t, &self.x[..], &self.trial);
        self.measure(at, before, error)
    }
}

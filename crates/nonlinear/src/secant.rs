//! Bíró's secant iteration.

use linsolve::Auto;

use crate::engine::{Engine, Run, common_settings};
use crate::error::require_positive;
use crate::frozen::{Operator, anderson_setting, chord_slope, frozen};
use crate::vector::{add_scaled, norm};
use crate::{Anderson, Error, Failure, MaterialPoints, ModelError, Report, Solver, System};

/// Bíró's secant iteration: solves the linear problem and renews each point's μ = B/H, or ν = H/B,
/// by [`secant_slope`]. It never differentiates a law, and needs [`System::frozen`].
///
/// Whatever a law adds to its first-magnetisation curve, such as remanence, is iterated as a
/// source, so a converged result solves the true equations. With hysteresis it may not converge.
pub struct Secant {
    engine: Engine,
    method: Method,
}

struct Method {
    /// Limits on the mean and the greatest relative change, if they replace the residual test.
    slope_test: Option<(f64, f64)>,
    linear_tolerance: f64,
    mixer: Option<Anderson>,
    operator: Operator,
    chords: Vec<f64>,
    /// Logarithms of the slopes, and of the factors by which they are to change.
    logarithms: Vec<f64>,
    changes: Vec<f64>,
    /// The part of the residual that the chords do not explain.
    source: Vec<f64>,
    residual: Vec<f64>,
}

/// The relative change of the slopes over the nonlinear points.
struct Change {
    mean: f64,
    greatest: f64,
}

common_settings!(Secant, "10,000", "Auto");
anderson_setting!(Secant);

/// The next secant slope of a point that has the given |input| under its present `slope`.
///
/// Where the chord falls with the input, this is the chord at that input. Where it rises, it is the
/// chord at the output `slope` × `input`. The right one is always the nearer to `slope`, which
/// also settles steps across the knee.
pub fn secant_slope(
    points: &dyn MaterialPoints,
    point: usize,
    slope: f64,
    input: f64,
) -> Result<f64, ModelError> {
    let by_input = chord_slope(points, point, input)?;
    let output = slope * input;
    if by_input == slope || !output.is_normal() {
        return Ok(by_input);
    }
    let by_output = match points.inverse_curve(point, output) {
        Ok(input) => output / input,
        // The curve may never reach this output.
        Err(error) if error.is_recoverable() => return Ok(by_input),
        Err(error) => return Err(error),
    };
    let distance = |new: f64| (new / slope).max(slope / new);
    Ok(if distance(by_output) < distance(by_input) {
        by_output
    } else {
        by_input
    })
}

impl Secant {
    /// Iterates until the true residual meets the tolerance.
    pub fn new() -> Self {
        Self {
            engine: Engine::new(Auto::new(), 10_000, 300),
            method: Method {
                slope_test: None,
                linear_tolerance: 1e-3,
                mixer: None,
                operator: Operator::default(),
                chords: Vec::new(),
                logarithms: Vec::new(),
                changes: Vec::new(),
                source: Vec::new(),
                residual: Vec::new(),
            },
        }
    }

    /// Also ends a solve once the relative change of the slopes is below `mean` on average over
    /// the nonlinear points and below `greatest` at each. The paper takes 0.01 and 0.05.
    #[must_use]
    pub fn slope_change(mut self, mean: f64, greatest: f64) -> Self {
        self.method.slope_test = Some((mean, greatest));
        self
    }

    /// The relative accuracy of each linear solve for the change in the unknowns; 10⁻³ by default.
    #[must_use]
    pub fn linear_tolerance(mut self, tolerance: f64) -> Self {
        self.method.linear_tolerance = tolerance;
        self
    }
}

impl Default for Secant {
    fn default() -> Self {
        Self::new()
    }
}

impl Solver for Secant {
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
        if let Some((mean, greatest)) = self.slope_test {
            require_positive("limit on the mean change of slope", mean)?;
            require_positive("limit on the greatest change of slope", greatest)?;
        }
        self.operator.prepare(run)?;
        self.mixer.iter_mut().for_each(Anderson::restart);
        self.source.resize(run.x.len(), 0.0);
        self.residual.resize(run.x.len(), 0.0);
        loop {
            let (measure, converged) = run.judge()?;
            run.record(measure);
            if converged {
                return Ok(());
            }
            let source_change = self.update_source(run)?;
            if run.report.iterations == 0 {
                self.operator.slopes.clone_from(&self.chords);
            } else {
                let change = self.update_slopes(frozen(run.system)?.points())?;
                if self.slope_test.is_some_and(|(mean, greatest)| {
                    change.mean < mean
                        && change.greatest < greatest
                        && source_change < mean * run.first_norm
                }) {
                    return Ok(());
                }
            }
            run.check_progress()?;
            if run.idle_iterations() % 10 == 9 {
                self.mixer.iter_mut().for_each(Anderson::restart);
            }
            frozen(run.system)?.frozen_residual(
                &self.operator.slopes,
                run.x,
                &mut self.residual,
            )?;
            add_scaled(&mut self.residual, 1.0, &self.source);
            let matrix = self.operator.assemble(run)?;
            run.solve_linear(Some(matrix), Some(&self.residual), self.linear_tolerance)?;
            run.take_step()?;
        }
    }

    /// Finds the chords at `x` and the source that they leave; returns the norm of its change.
    fn update_source(&mut self, run: &mut Run) -> Result<f64, Error> {
        let laws = frozen(run.system)?;
        self.operator.read_inputs(laws, run.x);
        self.chords.clear();
        for (point, input) in self.operator.inputs.iter().enumerate() {
            self.chords
                .push(chord_slope(laws.points(), point, norm(input))?);
        }
        laws.frozen_residual(&self.chords, run.x, &mut self.residual)?;
        for ((source, frozen), exact) in self
            .source
            .iter_mut()
            .zip(&mut self.residual)
            .zip(&run.vectors.residual)
        {
            let new = exact - *frozen;
            *frozen = new - std::mem::replace(source, new);
        }
        Ok(norm(&self.residual))
    }

    fn update_slopes(&mut self, points: &dyn MaterialPoints) -> Result<Change, Error> {
        let Operator { slopes, inputs, .. } = &mut self.operator;
        let (mut sum, mut greatest, mut count) = (0.0, 0.0_f64, 0);
        self.logarithms.clear();
        self.changes.clear();
        for (point, (slope, input)) in slopes.iter_mut().zip(inputs).enumerate() {
            let new = secant_slope(points, point, *slope, norm(input))?;
            let ratio = new / *slope;
            let (least, most) = points.slope_range(point);
            sum += (ratio - 1.0).abs();
            greatest = greatest.max((ratio - 1.0).abs());
            count += usize::from(least != most);
            if self.mixer.is_some() {
                self.logarithms.push(slope.ln());
                self.changes.push(ratio.ln());
            }
            *slope = new;
        }
        if let Some(mixer) = &mut self.mixer {
            mixer.mix(&self.logarithms, &mut self.changes)?;
            for ((slope, logarithm), change) in
                slopes.iter_mut().zip(&self.logarithms).zip(&self.changes)
            {
                // Far from the solution mixing is a wild guess, so it may only halve or double a slope.
                *slope = (logarithm + change)
                    .exp()
                    .min(2.0 * *slope)
                    .max(0.5 * *slope);
            }
        }
        Ok(Change {
            mean: sum / count.max(1) as f64,
            greatest,
        })
    }
}

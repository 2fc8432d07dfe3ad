//! The methods with one equation a step: θ, Adams-Moulton and BDF.

use nonlinear::Failure;

use crate::Dae;
use crate::run::{Attempt, Run, Span};
use crate::stage::Equation;
use crate::vector::{add_scaled, set_scaled};

impl<P: Dae + ?Sized> Run<'_, P> {
    pub(crate) fn theta(&mut self, theta: f64, span: Span) -> Result<Attempt, Failure> {
        let (h, base) = (span.length(), &mut self.engine.terms.base);
        base.copy_from_slice(self.past.q.latest());
        add_scaled(base, (1.0 - theta) * h, &self.past.slope);
        self.solve_step(Equation::new(span.last, 1.0 / (theta * h)), span)?;
        // The rule's own rate, 2 Δx/h − the last one, would ring in the algebraic unknowns.
        let rate_degree = Some(if theta == 1.0 { 1 } else { 2 });
        let order = if (theta - 0.5).abs() < 0.01 { 2 } else { 1 };
        let attempt = self.judge(order, span);
        Ok(Attempt {
            rate_degree,
            ..attempt
        })
    }

    /// Integrates the parabola through the last two values of g and the new one. It takes g as it
    /// is, like Delincé, and so shows the instability that he found.
    pub(crate) fn adams_moulton(&mut self, span: Span) -> Result<Attempt, Failure> {
        let h = span.length();
        let (new, oldest) = self.past.last_step().map_or((0.5, 0.0), |k| {
            let new = (2.0 * h + 3.0 * k) / (6.0 * (h + k));
            (new, -h * h / (6.0 * k * (h + k)))
        });
        let base = &mut self.engine.terms.base;
        base.copy_from_slice(self.past.q.latest());
        add_scaled(base, (1.0 - new - oldest) * h, &self.past.slope);
        add_scaled(base, oldest * h, &self.past.slope_before);
        self.solve_step(Equation::new(span.last, 1.0 / (new * h)), span)?;
        set_scaled(&mut self.slope, -1.0, &self.engine.terms.g);
        Ok(self.judge(3, span))
    }

    /// Differentiates the polynomial through the new q and the last `order` ones.
    pub(crate) fn bdf(&mut self, order: usize, span: Span) -> Result<Attempt, Failure> {
        // dq/dt = Σⱼ (q − prediction of degree j) / (distance to point j), for j < order.
        let (h, q) = (span.length(), &self.past.q);
        let mut factors = q.factors(order - 1, h);
        let mut weight = 0.0;
        for j in (0..order).rev() {
            weight += 1.0 / (h + q.ages[j]);
            factors[j] *= weight;
        }
        let scale = 1.0 / weight;
        factors.iter_mut().for_each(|factor| *factor *= scale);
        factors[0] = 1.0;
        q.combine(&factors[..order], &mut self.engine.terms.base);
        self.solve_step(Equation::new(span.last, weight), span)?;
        Ok(self.judge(order, span))
    }

    /// Solves for the end of the step from its prediction.
    pub(crate) fn solve_step(&mut self, equation: Equation, span: Span) -> Result<(), Failure> {
        let (x, engine) = (&self.past.x, &mut self.engine);
        x.predict(self.past.predictor, span.length(), &mut engine.x);
        engine.solve_stage(equation, x.latest())?;
        engine.slope(&mut self.slope);
        Ok(())
    }

    /// Estimates the error of a solved step of the given `order` from how far it is from the
    /// polynomial of that degree. Unlike one from q and g, this estimate covers algebraic unknowns.
    pub(crate) fn judge(&mut self, order: usize, span: Span) -> Attempt {
        let (h, x) = (span.length(), &self.past.x);
        let degree = order.min(x.len - 1);
        let mut error = 0.0;
        if self.engine.adaptive {
            x.predict(degree, h, &mut self.scratch);
            let share = if degree == 0 {
                add_scaled(&mut self.scratch, h, &self.past.rate);
                0.5
            } else {
                h / (h + x.ages[degree])
            };
            add_scaled(&mut self.scratch, -1.0, &self.engine.x);
            error = share * self.engine.measure_trial(x.latest(), &self.scratch);
        }
        Attempt {
            error,
            power: degree.max(1) + 1,
            stretch: 1.0,
            rate_degree: Some(order),
        }
    }
}

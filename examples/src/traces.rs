//! Quantities recorded along a transient, and their spectra.

use std::f64::consts::TAU;

use fem::{Fields, Problem};
use serde_json::json;
use timeint::{Counts, Flow, Integrator, Method, Solver, Steps};

use crate::{CsvLog, Output, Progress, Result};

/// A transient from rest in equal BDF2 steps, whose readings go to a CSV file as they are made.
pub struct Recorder<'a> {
    problem: &'a Problem,
    task: String,
    headings: Vec<String>,
    log: CsvLog,
}

/// The readings of a finished transient, one at the start and one after each step.
#[derive(Clone, Debug, Default)]
pub struct Traces {
    /// The times in s.
    pub times: Vec<f64>,
    /// One trace for each heading.
    pub values: Vec<Vec<f64>>,
    /// The work of the run.
    pub counts: Counts,
    /// The wall time of the run in s.
    pub seconds: f64,
}

impl<'a> Recorder<'a> {
    /// Starts the file `<task>.csv`, with the time and then these columns.
    pub fn new(problem: &'a Problem, out: &Output, task: &str, headings: &[&str]) -> Result<Self> {
        Ok(Self {
            problem,
            task: task.into(),
            headings: headings.iter().map(|&heading| heading.into()).collect(),
            log: out.log(&format!("{task}.csv"), &[&["t_s"], headings].concat())?,
        })
    }

    /// Takes `steps` steps of `dt` in s. `read` is given the step's number and its fields, and
    /// returns one value for each heading.
    pub fn run(
        mut self,
        solver: impl Solver + 'a,
        dt: f64,
        steps: usize,
        mut read: impl FnMut(usize, &Fields) -> Result<Vec<f64>>,
    ) -> Result<Traces> {
        let mut integrator = Integrator::new(self.problem)
            .method(Method::bdf(2))
            .steps(Steps::uniform(dt))
            .solver(solver);
        let progress = Progress::new(&self.task, steps);
        let (mut times, mut values) = (Vec::new(), vec![Vec::new(); self.headings.len()]);
        integrator.try_run(dt * steps as f64, |sample| {
            let row = read(times.len(), &self.problem.fields(sample)?)?;
            self.log.row([&[sample.t], &row[..]].concat())?;
            progress.set(times.len(), format!("t = {:.1} ms", 1e3 * sample.t));
            times.push(sample.t);
            for (trace, value) in values.iter_mut().zip(row) {
                trace.push(value);
            }
            Ok(Flow::Continue)
        })?;
        Ok(Traces {
            times,
            values,
            counts: integrator.counts(),
            seconds: progress.finish(),
        })
    }
}

impl Traces {
    /// The readings of the last `steps` steps, with the one before them.
    pub fn last(&self, steps: usize) -> Self {
        let first = self.times.len().saturating_sub(steps + 1);
        let tail = |trace: &Vec<f64>| trace[first..].to_vec();
        Self {
            times: tail(&self.times),
            values: self.values.iter().map(tail).collect(),
            ..*self
        }
    }

    /// The times in ms.
    pub fn milliseconds(&self) -> Vec<f64> {
        self.times.iter().map(|t| 1e3 * t).collect()
    }

    /// The nonlinear iterations of the whole run, per step.
    pub fn iterations_per_step(&self) -> f64 {
        self.counts.iterations as f64 / self.counts.steps as f64
    }

    /// The work of the run, for a summary.
    pub fn work(&self) -> serde_json::Value {
        json!({
            "steps": self.counts.steps,
            "failed_steps": self.counts.failed_steps,
            "iterations_per_step": self.iterations_per_step(),
            "factorisations": self.counts.factorisations,
            "seconds": self.seconds,
        })
    }

    /// The amplitudes of a trace at these frequencies in Hz: twice the size of the mean of
    /// x(t) exp(−2πj f t). Over whole periods they are those of the Fourier series.
    pub fn spectrum(&self, trace: usize, frequencies: &[f64]) -> Vec<f64> {
        let amplitude = |frequency: &f64| {
            let (mut sine, mut cosine) = (0.0, 0.0);
            for (t, value) in self.times.iter().zip(&self.values[trace]).skip(1) {
                let (s, c) = (TAU * frequency * t).sin_cos();
                (sine, cosine) = (sine + value * s, cosine + value * c);
            }
            2.0 * f64::hypot(sine, cosine) / (self.times.len() - 1) as f64
        };
        frequencies.iter().map(amplitude).collect()
    }
}

/// Half the distance between the largest and the smallest value.
pub fn peak(values: &[f64]) -> f64 {
    let (low, high) = values
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    (high - low) / 2.0
}

/// The length of each vector.
pub fn magnitudes(vectors: &[[f64; 3]]) -> Vec<f64> {
    vectors
        .iter()
        .map(|&vector| hysteresis::Vector3::from(vector).norm())
        .collect()
}

//! Saving a run, and taking it up again.

mod file;
mod layout;

use std::path::Path;

use crate::error::require;
use crate::{Dae, Error, Integrator};
use file::{Reader, refusal};

impl<P: Dae + ?Sized> Integrator<'_, P> {
    /// Writes all that [`resume`](Self::resume) needs to go on from the last accepted step.
    ///
    /// `fingerprint` identifies the case: any bytes that change when the mesh, the materials or the
    /// sources do, such as their hash. An earlier file at `path` is replaced only once the new one
    /// is whole on disk; until then that is written beside it, with `.partial` added to its name.
    pub fn save(&self, path: impl AsRef<Path>, fingerprint: impl AsRef<[u8]>) -> Result<(), Error> {
        require(self.scheme.is_some(), || {
            "there is nothing to save before the run has started; call `start` first".into()
        })?;
        let (engine, past) = (&self.run.engine, &self.run.past);
        // Output times within the last step are reached from the history before it.
        let before = self.owes_interpolation().then_some(&engine.trial);
        let mut states = Vec::new();
        for state in [Some(&engine.state), before].into_iter().flatten() {
            let mut words = Vec::new();
            let saved = engine.problem.save_state(state, &mut words);
            saved.map_err(|cause| Error::Model { t: past.t, cause })?;
            states.push(words);
        }
        file::write(path.as_ref(), |out| {
            out.bytes(fingerprint.as_ref())?;
            out.bytes(self.description().as_bytes())?;
            layout::write(out, past, engine.counts)?;
            out.count(states.len())?;
            states.iter().try_for_each(|words| out.numbers(words))
        })
    }

    /// Goes on from a checkpoint in place of any initial values. Call it after the other settings.
    ///
    /// The `fingerprint`, the method, the number of unknowns and the choice between fixed and
    /// adaptive steps must be as they were. Samples that were handed out are not repeated.
    ///
    /// The run continues like an unbroken one to the solver's tolerance; see
    /// [`reset_solver`](Self::reset_solver) for more.
    pub fn resume(
        mut self,
        path: impl AsRef<Path>,
        fingerprint: impl AsRef<[u8]>,
    ) -> Result<Self, Error> {
        let (path, scheme) = (path.as_ref(), self.prepare()?);
        let body = file::read(path)?;
        let mut from = Reader(&body);
        let damaged = || refusal(path, "it is damaged: its parts do not fit together");
        if from.bytes().ok_or_else(damaged)? != fingerprint.as_ref() {
            return Err(refusal(path, "it belongs to another case"));
        }
        let (saved, wanted) = (from.bytes().ok_or_else(damaged)?, self.description());
        if saved != wanted.as_bytes() {
            let saved = String::from_utf8_lossy(&saved[..saved.len().min(200)]);
            let reason = format!("it holds a run of {saved:?}, but this is one of {wanted:?}");
            return Err(refusal(path, reason));
        }

        let (engine, past) = (&mut self.run.engine, &mut self.run.past);
        layout::read(&mut from, past, &mut engine.counts).ok_or_else(damaged)?;
        let count = from.count().filter(|count| (1..=2).contains(count));
        let count = count.ok_or_else(damaged)?;
        for state in [&mut engine.state, &mut engine.trial]
            .into_iter()
            .take(count)
        {
            let loaded = engine
                .problem
                .load_state(&from.numbers().ok_or_else(damaged)?);
            let unfit =
                |cause| refusal(path, format!("its material history does not fit: {cause}"));
            *state = loaded.map_err(unfit)?;
        }
        if !from.0.is_empty() {
            return Err(damaged());
        }
        // Output times that the saved run did not have, and has passed, are out of reach.
        if count == 1 && self.owes_interpolation() {
            self.run.past.shown = self.run.past.t;
        }
        let (engine, past) = (&mut self.run.engine, &self.run.past);
        let inspected = engine.inspect(past.t, past.x.latest());
        inspected.map_err(|cause| Error::Model { t: past.t, cause })?;
        engine.reset_solvers();
        (self.scheme, self.run.switches_on) = (Some(scheme), false);
        Ok(self)
    }

    /// Makes the solver forget its kept factors, at the cost of one factorisation.
    ///
    /// A run that does this at each [`save`](Self::save) equals a resumed one bit for bit, if the
    /// problem's own arithmetic is repeatable.
    pub fn reset_solver(&mut self) {
        self.run.engine.reset_solvers();
    }

    /// What a checkpoint and the run that resumes it must have in common. It is part of the format.
    fn description(&self) -> String {
        let kind = match self.steps.is_adaptive() {
            true => "adaptive",
            false => "fixed",
        };
        let size = self.run.past.rate.len();
        format!("{size} unknowns, {}, {kind} steps", self.method)
    }
}

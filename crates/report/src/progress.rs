//! Progress on standard error: a bar on a terminal, plain lines elsewhere.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressStyle};

/// The time between plain lines.
const LINE_INTERVAL_MS: u64 = 2000;

/// Shows how far a task has come and how long it has left. Threads may share it.
#[derive(Debug)]
pub struct Progress {
    bar: ProgressBar,
    next_line_ms: AtomicU64,
}

impl Progress {
    /// Starts a task of `steps` steps. Give 0 if their number is not known.
    pub fn new(task: &str, steps: usize) -> Self {
        let template = match steps {
            0 => "{prefix} {spinner} {elapsed}  {wide_msg}",
            _ => "{prefix} [{bar:30}] {percent}%, {eta} left  {wide_msg}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::new(steps as u64)
            .with_style(style.progress_chars("=> "))
            .with_prefix(task.to_owned());
        if bar.is_hidden() {
            eprintln!("{task} ...");
        } else {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self {
            bar,
            next_line_ms: AtomicU64::new(LINE_INTERVAL_MS),
        }
    }

    /// Counts one more step, with a note such as the time reached.
    pub fn step(&self, note: impl Into<String>) {
        self.bar.inc(1);
        self.show(note.into());
    }

    /// Sets the number of steps that are done.
    pub fn set(&self, done: usize, note: impl Into<String>) {
        self.bar.set_position(done as u64);
        self.show(note.into());
    }

    /// Replaces the bar by the time taken, which it returns in seconds.
    pub fn finish(self) -> f64 {
        let seconds = self.bar.elapsed().as_secs_f64();
        self.bar.finish_and_clear();
        eprintln!("{}: done in {seconds:.1} s", self.bar.prefix());
        seconds
    }

    fn show(&self, note: String) {
        let bar = &self.bar;
        let now = bar.elapsed().as_millis() as u64;
        let postpone = |due| (now >= due).then_some(now + LINE_INTERVAL_MS);
        if bar.is_hidden()
            && self
                .next_line_ms
                .fetch_update(Relaxed, Relaxed, postpone)
                .is_ok()
        {
            let (task, done) = (bar.prefix(), bar.position());
            match bar.length() {
                Some(steps @ 1..) => eprintln!(
                    "{task}: {done}/{steps}, {} s left  {note}",
                    bar.eta().as_secs()
                ),
                _ => eprintln!("{task}: {} s  {note}", now / 1000),
            }
        }
        bar.set_message(note);
    }
}

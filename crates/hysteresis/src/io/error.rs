//! Why a file was refused.

use std::fmt;
use std::path::{Path, PathBuf};
use std::prelude::rust_2024::*;

/// The kind of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The file could not be opened or read.
    Unreadable,
    /// The file is beyond one of the stated limits.
    TooLarge,
    /// The file is not a table of numbers, or a row or cell is faulty.
    Malformed,
    /// The file can be read in more than one way; the caller must state which.
    Ambiguous,
    /// A column is missing, or its unit is unknown or of the wrong kind.
    Column,
    /// A single-valued curve was asked for, but the file holds a hysteresis loop.
    IsALoop,
    /// The numbers do not form the curve, loop or waveform that was asked for.
    Values,
}

/// A file was refused. The message says where, why and what to try.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ReadError {
    kind: ReadErrorKind,
    path: Option<PathBuf>,
    line: Option<usize>,
    message: String,
}

impl ReadError {
    pub(super) fn new(kind: ReadErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            path: None,
            line: None,
            message: message.into(),
        }
    }

    pub(super) fn at(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    pub(super) fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    /// What kind of fault this is.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }

    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message)
    }
}

/// A user's text as it appears in a message: quoted, short, and free of control characters.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(SHOWN).map(printable).collect();
    let more = if text.chars().nth(SHOWN).is_some() {
        "…"
    } else {
        ""
    };
    format!("\"{start}{more}\"")
}

//! A result together with the account of how its file was read.

use super::error::quoted;
use super::{DecimalMark, Delimiter, Encoding, Unit};
use std::fmt;
use std::prelude::rust_2024::*;

/// How a table was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// The encoding of the text.
    pub encoding: Encoding,
    /// What parts the cells.
    pub delimiter: Delimiter,
    /// The decimal mark.
    pub decimal_mark: DecimalMark,
    /// The number of rows of numbers.
    pub rows: usize,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoding = match self.encoding {
            Encoding::Utf8 => "UTF-8",
            Encoding::Utf16 => "UTF-16",
            Encoding::Windows1252 => "Windows-1252",
        };
        let delimiter = match self.delimiter {
            Delimiter::Semicolon => "semicolons",
            Delimiter::Tab => "tabs",
            Delimiter::Bar => "bars",
            Delimiter::Comma => "commas",
            Delimiter::Spaces => "spaces",
            Delimiter::None => "one column",
        };
        let mark = match self.decimal_mark {
            DecimalMark::Point => "point",
            DecimalMark::Comma => "comma",
        };
        write!(
            f,
            "{} rows, {encoding}, {delimiter}, decimal {mark}",
            self.rows
        )
    }
}

/// What a column was read as.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnUse {
    /// Such as `"H"`, `"B"`, `"J"` or `"time"`.
    pub role: &'static str,
    /// The position of the column, from 0. Messages count from 1.
    pub index: usize,
    /// Its heading, or nothing.
    pub heading: String,
    /// The unit that the values were converted from.
    pub unit: Option<Unit>,
}

impl fmt::Display for ColumnUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} from column {}", self.role, self.index + 1)?;
        if !self.heading.is_empty() {
            write!(f, " {}", quoted(&self.heading))?;
        }
        self.unit.map_or(Ok(()), |unit| write!(f, " in {unit}"))
    }
}

/// What was read, in SI units, and how. It displays as one line, without the warnings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading<T> {
    /// The result.
    pub value: T,
    /// How the table was written.
    pub format: Format,
    /// The columns that were used.
    pub columns: Vec<ColumnUse>,
    /// Everything that was assumed, added or left out. Show these to the user.
    pub warnings: Vec<String>,
}

impl<T> Reading<T> {
    pub(super) fn with<U>(self, value: U) -> Reading<U> {
        Reading {
            value,
            format: self.format,
            columns: self.columns,
            warnings: self.warnings,
        }
    }
}

impl<T> fmt::Display for Reading<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.format)?;
        self.columns
            .iter()
            .try_for_each(|column| write!(f, "; {column}"))
    }
}

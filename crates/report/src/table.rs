//! Tables, to print and to save as CSV.

use std::fmt;

/// Makes a row of [`Value`]s from text, numbers and options of them.
#[macro_export]
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::Value::from($value)),*] };
}

/// One entry of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Stays text in a spreadsheet, even if it looks like a formula.
    Text(String),
    /// Printed to a few digits, saved in full.
    Number(f64),
    /// A whole number.
    Count(u64),
    /// Printed as a dash, saved as nothing.
    Missing,
}

macro_rules! value_from {
    ($($source:ty => $convert:expr),* $(,)?) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                $convert(value)
            }
        }
    )*};
}

value_from! {
    String => Value::Text,
    &String => |text: &String| Value::Text(text.clone()),
    &str => |text: &str| Value::Text(text.into()),
    f64 => Value::Number,
    u64 => Value::Count,
    usize => |count| Value::Count(count as u64),
    u32 => |count: u32| Value::Count(count.into()),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

impl Value {
    /// The deviation of `ours` from `published` in per cent, to two decimals. It is missing if
    /// the published value is missing or zero.
    pub fn deviation(ours: f64, published: impl Into<Option<f64>>) -> Self {
        let published = published.into().filter(|&value| value != 0.0);
        published
            .map(|value| (1e4 * (ours / value - 1.0)).round() / 100.0)
            .into()
    }

    pub(crate) fn csv(&self) -> String {
        match self {
            Self::Text(text) => csv_text(text),
            Self::Number(number) => format!("{number:?}"),
            Self::Count(count) => count.to_string(),
            Self::Missing => String::new(),
        }
    }

    fn printed(&self, digits: usize) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => rounded(*number, digits),
            Self::Count(count) => count.to_string(),
            Self::Missing => "-".into(),
        }
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if formula { "'" } else { "" })
}

/// At most `digits` significant digits, with an exponent only for very large or small numbers.
pub(crate) fn rounded(number: f64, digits: usize) -> String {
    let decimals = digits.clamp(1, 17) - 1;
    let number: f64 = format!("{:.decimals$e}", number + 0.0)
        .parse()
        .unwrap_or(number);
    if number == 0.0 || (1e-3..1e6).contains(&number.abs()) {
        format!("{number}")
    } else {
        format!("{number:e}")
    }
}

/// Rows under headings. Print it with `{}`, or save it with [`Output::csv`](crate::Output::csv).
#[derive(Clone, Debug)]
pub struct Table {
    title: String,
    digits: usize,
    pub(crate) headings: Vec<String>,
    pub(crate) rows: Vec<Vec<Value>>,
}

impl Table {
    /// A table without rows. The title is printed but not saved.
    pub fn new(title: &str, headings: &[impl AsRef<str>]) -> Self {
        let headings = headings
            .iter()
            .map(|heading| heading.as_ref().into())
            .collect();
        Self {
            title: title.into(),
            digits: 4,
            headings,
            rows: Vec::new(),
        }
    }

    /// A table of numbers, given as columns with their headings.
    pub fn from_columns(columns: &[(&str, &[f64])]) -> Self {
        let mut table = Self::new(
            "",
            &columns.iter().map(|column| column.0).collect::<Vec<_>>(),
        );
        for row in 0..columns
            .iter()
            .map(|column| column.1.len())
            .max()
            .unwrap_or(0)
        {
            table.row(columns.iter().map(|column| column.1.get(row).copied()));
        }
        table
    }

    /// Our values beside published ones, with the deviation. A row is (label, ours, published),
    /// and `source` heads the published column, as "measured" or "paper".
    pub fn comparison<L: Into<Value>, P: Into<Option<f64>>>(
        title: &str,
        label: &str,
        source: &str,
        rows: impl IntoIterator<Item = (L, f64, P)>,
    ) -> Self {
        let mut table = Self::new(title, &[label, "ferrodyn", source, "deviation (%)"]);
        for (label, ours, published) in rows {
            let published = published.into();
            table.row([
                label.into(),
                ours.into(),
                published.into(),
                Value::deviation(ours, published),
            ]);
        }
        table
    }

    /// The significant digits that are printed; by default 4.
    pub fn digits(mut self, digits: usize) -> Self {
        self.digits = digits;
        self
    }

    /// Adds a row, such as `row!["Newton", 12_usize, 0.35]`. A short one is padded.
    pub fn row(&mut self, values: impl IntoIterator<Item = impl Into<Value>>) {
        let mut row: Vec<_> = values.into_iter().map(Into::into).collect();
        row.resize(row.len().max(self.headings.len()), Value::Missing);
        self.rows.push(row);
    }

    /// The heading, rule and entries of one column, all of one width.
    fn column(&self, index: usize) -> Vec<String> {
        let values = || {
            self.rows
                .iter()
                .map(|row| row.get(index).unwrap_or(&Value::Missing))
        };
        let mut lines: Vec<_> = values().map(|value| value.printed(self.digits)).collect();
        let is_text = values().all(|value| matches!(value, Value::Text(_) | Value::Missing));
        // Line up decimal points.
        let tail = |line: &String| line.find(['.', 'e']).map_or(0, |at| line.len() - at);
        let numbers = || values().map(|value| !matches!(value, Value::Text(_)));
        let longest = lines
            .iter()
            .zip(numbers())
            .filter(|l| l.1)
            .map(|l| tail(l.0))
            .max();
        for (line, _) in lines.iter_mut().zip(numbers()).filter(|l| l.1) {
            *line += &" ".repeat(longest.unwrap_or(0) - tail(line));
        }
        lines.insert(0, self.headings.get(index).cloned().unwrap_or_default());
        let width = lines
            .iter()
            .map(|line| line.chars().count())
            .max()
            .unwrap_or(0);
        lines.insert(1, "-".repeat(width));
        let pad = |line: &String| {
            if is_text {
                format!("{line:<width$}")
            } else {
                format!("{line:>width$}")
            }
        };
        lines.iter().map(pad).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.title.is_empty() {
            writeln!(f, "{}", self.title)?;
        }
        let count = self
            .rows
            .iter()
            .map(Vec::len)
            .fold(self.headings.len(), usize::max);
        let columns: Vec<_> = (0..count).map(|index| self.column(index)).collect();
        for line in 0..self.rows.len() + 2 {
            let entries: Vec<_> = columns.iter().map(|column| column[line].as_str()).collect();
            writeln!(f, "{}", entries.join("  ").trim_end())?;
        }
        Ok(())
    }
}

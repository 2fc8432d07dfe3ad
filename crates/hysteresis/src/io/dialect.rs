//! Finding the delimiter and the decimal mark.

use super::decode::Line;
use super::error::quoted;
use super::number::{Evidence, evidence, is_number};
use super::{DecimalMark, MAX_COLUMNS, ReadError, ReadErrorKind};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::prelude::rust_2024::*;

/// What parts the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// `;`
    Semicolon,
    /// One tab.
    Tab,
    /// `|`
    Bar,
    /// `,`
    Comma,
    /// Any run of spaces and tabs.
    Spaces,
    /// Nothing: the table has one column.
    None,
}

impl Delimiter {
    /// The trimmed and unquoted cells of a line, less the empty ones at its end.
    pub(super) fn split(self, line: &str) -> Vec<&str> {
        let mut in_quotes = false;
        let parts = |c: char| {
            in_quotes ^= c == '"';
            !in_quotes
                && match self {
                    Self::Semicolon => c == ';',
                    Self::Tab => c == '\t',
                    Self::Bar => c == '|',
                    Self::Comma => c == ',',
                    Self::Spaces => c.is_whitespace(),
                    Self::None => false,
                }
        };
        let mut cells: Vec<&str> = line
            .split(parts)
            .filter(|cell| self != Self::Spaces || !cell.is_empty())
            .map(|cell| cell.trim().trim_matches(['"', '\'']).trim())
            .collect();
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// One bit for each cell that holds a number.
pub(super) fn number_pattern(cells: &[&str]) -> u64 {
    let numbers = cells
        .iter()
        .take(MAX_COLUMNS)
        .enumerate()
        .filter(|(_, cell)| is_number(cell));
    numbers.fold(0, |pattern, (index, _)| pattern | 1 << index)
}

/// How well a delimiter explains a file.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) delimiter: Delimiter,
    /// The commonest [`number_pattern`], and the rows that have it.
    pub(super) pattern: u64,
    pub(super) rows: usize,
    words: usize,
}

impl Trial {
    pub(super) fn new(lines: &[Line], delimiter: Delimiter, least_numbers: u32) -> Self {
        const SAMPLED: usize = 500;
        let mut tally = BTreeMap::<u64, (usize, usize)>::new();
        let stride = lines.len().div_ceil(SAMPLED).max(1);
        for line in lines.iter().filter(|line| !line.is_comment).step_by(stride) {
            let cells = delimiter.split(line.text);
            let pattern = number_pattern(&cells);
            let groups_alone = delimiter == Delimiter::None && line.text.trim().contains(' ');
            if pattern.count_ones() >= least_numbers && !groups_alone {
                let (rows, words) = tally.entry(pattern).or_default();
                *rows += 1;
                *words += cells
                    .iter()
                    .filter(|cell| !cell.is_empty() && !is_number(cell))
                    .count();
            }
        }
        let commonest = tally
            .into_iter()
            .max_by_key(|&(pattern, (rows, _))| (rows, pattern));
        let (pattern, (rows, words)) = commonest.unwrap_or_default();
        Self {
            delimiter,
            pattern,
            rows,
            words,
        }
    }

    /// The delimiter under which most rows have their numbers in the same cells.
    pub(super) fn best(lines: &[Line], least_numbers: u32) -> Self {
        use Delimiter::{Bar, Comma, Semicolon, Spaces, Tab};
        let rank = |trial: &Self| (trial.rows, Reverse(trial.words));
        let mut best = Self::new(lines, Semicolon, least_numbers);
        for delimiter in [Tab, Bar, Comma, Spaces] {
            let trial = Self::new(lines, delimiter, least_numbers);
            if rank(&trial) > rank(&best) {
                best = trial;
            }
        }
        best
    }
}

/// The decimal mark that the cells of `rows` call for.
pub(super) fn decimal_mark(
    rows: &[&Line],
    delimiter: Delimiter,
    warnings: &mut Vec<String>,
) -> Result<DecimalMark, ReadError> {
    use DecimalMark::{Comma, Point};
    // The first cell of each kind, by mark.
    let (mut sure, mut doubtful) = ([None; 2], [None; 2]);
    for row in rows {
        for cell in delimiter.split(row.text) {
            let first = match evidence(cell) {
                Evidence::None => continue,
                Evidence::Only(mark) => &mut sure[mark as usize],
                Evidence::MarkOrGroup(mark) => &mut doubtful[mark as usize],
            };
            first.get_or_insert((row.number, cell));
        }
    }
    let undecided = |(line, cell): (usize, &str)| {
        let message = format!(
            "the sign in {} may be a decimal mark or may group thousands; state the decimal mark",
            quoted(cell)
        );
        Err(ReadError::new(ReadErrorKind::Ambiguous, message).at(line))
    };
    let (mark, grouped) = match (sure, doubtful) {
        ([Some(point), Some(comma)], _) => {
            let (earlier, later) = (point.min(comma), point.max(comma));
            let message = format!(
                "{} has another decimal mark than {} on line {}; use one mark throughout",
                quoted(later.1),
                quoted(earlier.1),
                earlier.0
            );
            return Err(ReadError::new(ReadErrorKind::Ambiguous, message).at(later.0));
        }
        ([Some(_), None], [_, grouped]) => (Point, grouped),
        ([None, Some(_)], [grouped, _]) => (Comma, grouped),
        (_, [_, Some(cell)]) => return undecided(cell),
        (_, [Some(cell), _]) if delimiter == Delimiter::Semicolon => return undecided(cell),
        (_, [Some((line, cell)), _]) if delimiter != Delimiter::Comma => {
            warnings.push(format!(
                "line {line}: the point in {} is read as a decimal mark",
                quoted(cell)
            ));
            (Point, None)
        }
        _ => (Point, None),
    };
    if let Some((line, cell)) = grouped {
        warnings.push(format!(
            "line {line}: the sign in {} is read as grouping thousands",
            quoted(cell)
        ));
    }
    Ok(mark)
}

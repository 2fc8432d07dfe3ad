//! Numbers with either decimal mark, and with grouped digits.

use std::prelude::rust_2024::*;

/// The sign between the whole and the fractional part of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

impl DecimalMark {
    /// The finite value of `cell`, if it is a number under this mark.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        if !cell.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c)) {
            return None;
        }
        let plain = cell
            .parse()
            .ok()
            .filter(|_| self == Self::Point || !cell.contains('.'));
        plain
            .or_else(|| self.respelled(cell)?.parse().ok())
            .filter(|x: &f64| x.is_finite())
    }

    /// `cell` as Rust spells it: no groups, a point, and `e` for Fortran's `D`.
    fn respelled(self, cell: &str) -> Option<String> {
        let (mark, other) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let (mantissa, exponent) = cell.split_once(['e', 'E', 'd', 'D']).unwrap_or((cell, "0"));
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        if mantissa.ends_with(',') {
            return None;
        }
        let separators = [other, ' ', '\''];
        if let Some((first, rest)) = whole.split_once(separators) {
            let first = first.trim_start_matches(['+', '-']);
            let grouped = (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.split(separators).all(|group| group.len() == 3)
                && mantissa.len() == cell.len();
            if !grouped {
                return None;
            }
        }
        Some(format!(
            "{}.{fraction}e{exponent}",
            whole.replace(separators, "")
        ))
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    DecimalMark::Point
        .parse(cell)
        .or_else(|| DecimalMark::Comma.parse(cell))
        .is_some()
}

/// What a cell tells about the decimal mark of its file.
pub(super) enum Evidence {
    None,
    Only(DecimalMark),
    /// `1.234` or `1,234`: the sign is this decimal mark, or it groups thousands.
    MarkOrGroup(DecimalMark),
}

pub(super) fn evidence(cell: &str) -> Evidence {
    if !cell.contains(['.', ',']) {
        return Evidence::None;
    }
    match (
        DecimalMark::Point.parse(cell),
        DecimalMark::Comma.parse(cell),
    ) {
        (None, None) => Evidence::None,
        (Some(_), None) => Evidence::Only(DecimalMark::Point),
        (None, Some(_)) => Evidence::Only(DecimalMark::Comma),
        _ if cell.contains('.') => Evidence::MarkOrGroup(DecimalMark::Point),
        _ => Evidence::MarkOrGroup(DecimalMark::Comma),
    }
}

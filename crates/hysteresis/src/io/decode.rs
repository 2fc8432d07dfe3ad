//! From a file to numbered lines of text.

use super::{MAX_BYTES, MAX_LINE_BYTES, MAX_LINES, ReadError, ReadErrorKind};
use std::io::Read;
use std::path::Path;
use std::prelude::rust_2024::*;

/// How the text of a file was encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8, which includes ASCII.
    Utf8,
    /// UTF-16 in either byte order.
    Utf16,
    /// Taken for whatever is not Unicode. The choice of code page cannot change a number.
    Windows1252,
}

/// Runs `parse` on the content of a file, and names the file in any error.
pub(super) fn with_file<T>(
    path: &Path,
    parse: impl FnOnce(&[u8]) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| {
            ReadError::new(
                ReadErrorKind::Unreadable,
                format!("cannot be read: {cause}"),
            )
        })
        .and_then(|_| parse(&bytes))
        .map_err(|error| error.in_file(path))
}

/// The text, with `\n` as its only line end and with typographic signs made plain.
pub(super) fn decode(bytes: &[u8]) -> Result<(String, Encoding), ReadError> {
    if bytes.len() > MAX_BYTES {
        let message = format!(
            "larger than the limit of {} MiB; thin it out",
            MAX_BYTES >> 20
        );
        return Err(ReadError::new(ReadErrorKind::TooLarge, message));
    }
    let not_text = |what: &str| {
        ReadError::new(
            ReadErrorKind::Malformed,
            format!("this is {what}; save it as CSV in UTF-8"),
        )
    };
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(not_text("a workbook or an archive, not text"));
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(not_text("UTF-32 text")),
        _ => {}
    }
    let marked = encoding_rs::Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let codec = marked.unwrap_or_else(|| unmarked_encoding(bytes));
    let text = codec.decode_with_bom_removal(bytes).0;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err(not_text("binary data, not text"));
    }
    let encoding = match codec.name() {
        "UTF-8" => Encoding::Utf8,
        "windows-1252" => Encoding::Windows1252,
        _ => Encoding::Utf16,
    };
    let plain = |c| match c {
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => None,
        '\r' | '\u{2028}' => Some('\n'),
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{a0}' | '\u{2009}' | '\u{202f}' => Some(' '),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{2019}' => Some('\''),
        // The full-width forms of East Asian keyboards.
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0),
        _ => Some(c),
    };
    Ok((
        text.replace("\r\n", "\n")
            .chars()
            .filter_map(plain)
            .collect(),
        encoding,
    ))
}

/// UTF-16 without a mark shows by the zero that accompanies every digit.
fn unmarked_encoding(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0) > start.len() / 4, zeros(1) > start.len() / 4) {
        (false, true) => encoding_rs::UTF_16LE,
        (true, false) => encoding_rs::UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    }
}

/// A line that is not empty.
pub(super) struct Line<'a> {
    pub(super) number: usize,
    /// Without the mark of a comment line, and without a comment at its end.
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
}

pub(super) fn lines(text: &str) -> Result<Vec<Line<'_>>, ReadError> {
    let mut lines = Vec::new();
    for (text, number) in text.split('\n').zip(1..) {
        if text.len() > MAX_LINE_BYTES {
            let message =
                format!("longer than {MAX_LINE_BYTES} bytes; put one sample on each line");
            return Err(ReadError::new(ReadErrorKind::TooLarge, message).at(number));
        }
        if text
            .chars()
            .all(|c| c.is_whitespace() || ",;|\"".contains(c))
        {
            continue;
        }
        if lines.len() == MAX_LINES {
            let message = format!("more than {MAX_LINES} lines; thin the file out");
            return Err(ReadError::new(ReadErrorKind::TooLarge, message));
        }
        let start = text.trim_start();
        let is_comment = opens_comment(start);
        let text = if is_comment {
            start
                .trim_start_matches(['#', '%', '!', '/', '*'])
                .trim_start()
        } else {
            without_end_comment(text)
        };
        lines.push(Line {
            number,
            text,
            is_comment,
        });
    }
    Ok(lines)
}

/// A spreadsheet's error value looks like a comment, but stands where a number was lost.
fn opens_comment(text: &str) -> bool {
    const ERROR_VALUES: [&str; 8] = [
        "#N/A", "#NV", "#DIV/0", "#VALUE!", "#WERT!", "#REF!", "#NUM!", "#NAME?",
    ];
    (text.starts_with(['#', '%', '!', '*']) || text.starts_with("//"))
        && !ERROR_VALUES.iter().any(|value| text.starts_with(value))
}

fn without_end_comment(text: &str) -> &str {
    let first_word = text.find(|c: char| c == '"' || c.is_alphabetic() && !"eEdD".contains(c));
    let numbers = &text[..first_word.unwrap_or(text.len())];
    let is_comment = |&at: &usize| {
        let after_blank = text[..at].ends_with(char::is_whitespace);
        let is_percentage =
            text[at..].starts_with('%') && text[at + 1..].trim_start().starts_with([',', ';']);
        after_blank && opens_comment(&text[at..]) && !is_percentage
    };
    let mut marks = numbers
        .match_indices(['#', '%', '!', '/'])
        .map(|(at, _)| at);
    marks.find(is_comment).map_or(text, |at| &text[..at])
}

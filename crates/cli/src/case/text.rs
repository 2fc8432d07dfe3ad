//! The text of a case file, however an editor saved it.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use report::Result;

const MAX_BYTES: u64 = 1 << 20;

/// Reads a file as text with plain line ends, and with forward slashes in its paths.
pub(super) fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| format!("cannot be read: {cause}"))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(
            "a case file may have at most 1 MiB; put long tables in their own files".into(),
        );
    }
    let text = decode(&bytes)?.replace("\r\n", "\n").replace('\r', "\n");
    let lines = text.trim_end_matches('\x1a').split('\n');
    Ok(lines.map(|line| forward_slashes(line) + "\n").collect())
}

fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => {
            eprintln!("warning: the case is not in UTF-8, and is read as Windows-1252");
            (WINDOWS_1252, 0)
        }
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let damaged = || format!("is not valid {}; save it as UTF-8", encoding.name());
    Ok(text.ok_or_else(damaged)?.into())
}

/// TOML would read the `\n` of `file = "data\new.csv"` as a line break. Every path has the key
/// `file`, so its backslashes, single or doubled, are replaced before TOML sees them.
fn forward_slashes(line: &str) -> String {
    let mut done = String::new();
    let mut rest = line;
    while let Some(at) = rest.find("file") {
        let (before, after) = rest.split_at(at + "file".len());
        done += before;
        rest = after;
        let value = after.trim_start().strip_prefix('=').map(str::trim_start);
        let quoted = value.and_then(|value| value.strip_prefix('"')?.split_once('"'));
        if let Some((path, tail)) = quoted {
            let doubled = path.split("\\\\").all(|piece| !piece.contains('\\'));
            let path = path.replace(if doubled { "\\\\" } else { "\\" }, "/");
            done += &format!(" = \"{path}\"");
            rest = tail;
        }
    }
    done + rest
}

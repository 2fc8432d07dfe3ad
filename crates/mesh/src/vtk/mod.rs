//! Fields for ParaView: VTU files and their PVD index.

mod cell_types;
mod series;
mod vtu;

use std::{
    fs::{self, File},
    io::{self, BufWriter},
    path::Path,
};

pub use series::VtuSeries;
pub use vtu::Vtu;

use crate::Error;

/// Writes beside `path` and then renames, so that a kill or a full disk leaves no half file.
fn write_whole(
    path: &Path,
    content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Error> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".part");
    let write = || {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        let mut out = BufWriter::with_capacity(1 << 16, File::create(&partial)?);
        content(&mut out)?;
        drop(out.into_inner()?);
        fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
        Error::Io {
            action: "write",
            path: path.into(),
            cause,
        }
    })
}

/// Text as the value of an XML attribute.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '<' | '>' | '&' | '"' | '\'' | '\t' | '\n' | '\r' => {
                escaped += &format!("&#{};", u32::from(character))
            }
            // XML cannot hold these in any form.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

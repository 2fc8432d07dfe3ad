//! The commands that prepare a case.

pub(crate) mod check;
pub(crate) mod curve;
pub(crate) mod fit;
pub(crate) mod new;
pub(crate) mod reading;
pub(crate) mod trace;

use std::{fs::File, io::Write, path::Path};

use report::Result;

/// Writes a file that does not exist yet.
fn write_new(path: &Path, text: &str) -> Result {
    let cannot = |cause| format!("cannot write {}: {cause}", path.display());
    let mut file = File::create_new(path).map_err(cannot)?;
    Ok(file.write_all(text.as_bytes()).map_err(cannot)?)
}

/// A line of CSV with every digit.
fn csv_line(numbers: &[f64]) -> String {
    let cells: Vec<_> = numbers
        .iter()
        .map(|number| format!("{:?}", number + 0.0))
        .collect();
    cells.join(",") + "\n"
}

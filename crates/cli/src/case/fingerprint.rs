//! What a checkpoint knows of its case. Stored runs rest on it, so it must never change.

use report::Result;

use super::{files::Files, node::Node};

/// The tables that decide the solution, or the columns of its history.
const TABLES: [&str; 11] = [
    "mesh",
    "model",
    "materials",
    "regions",
    "boundaries",
    "mirrors",
    "coils",
    "circuit",
    "applied_field",
    "probes",
    "analysis",
];

/// A checksum of those tables and of the files used. A run may be given a later end, and lines.
pub(super) fn of(root: &Node, files: &Files) -> Result<[u8; 4]> {
    let mut sum = crc32fast::Hasher::new();
    for table in TABLES {
        sum.update(table.as_bytes());
        for entry in root.entries_of(table)? {
            let is_free = match table {
                "analysis" => entry.key == "end",
                "probes" => entry.get("line").is_some(),
                _ => false,
            };
            if !is_free {
                entry.digest(&mut sum);
            }
        }
    }
    files.digest(&mut sum)?;
    Ok(sum.finalize().to_le_bytes())
}

//! Limits on memory, checked before allocating.

use std::sync::OnceLock;

use crate::Error;

/// The limit that solvers start with, in bytes: half of the machine's memory (or of its
/// container's), or 8 GiB where that cannot be read.
pub fn default_memory_limit() -> u64 {
    static LIMIT: OnceLock<u64> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let first_number = |path: &str| {
            let text = std::fs::read_to_string(path).ok()?;
            text.split_whitespace()
                .find_map(|word| word.parse::<u64>().ok())
        };
        let machine = first_number("/proc/meminfo").map(|kib| kib.saturating_mul(1024));
        let containers = [
            "/sys/fs/cgroup/memory.max",
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        ];
        let least = containers
            .into_iter()
            .filter_map(first_number)
            .chain(machine)
            .min();
        least.map_or(8 << 30, |bytes| bytes / 2)
    })
}

pub(crate) fn check_fits(what: &'static str, needed: u64, limit: u64) -> Result<(), Error> {
    if needed <= limit {
        return Ok(());
    }
    Err(Error::TooLarge {
        what,
        needed,
        limit,
    })
}

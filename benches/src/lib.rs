//! What the benchmarks share.

use std::hint::black_box;
use std::time::Instant;

use rayon::prelude::*;

/// More than any cache holds.
const YARDSTICK_BYTES: usize = 256 << 20;
const TURNS: usize = 15;

/// The time in s that an action takes.
pub fn seconds(action: impl FnOnce()) -> f64 {
    let start = Instant::now();
    action();
    start.elapsed().as_secs_f64()
}

/// Prints the rate at which a kernel moves `bytes` as a fraction of the memory bandwidth.
///
/// `kernel` returns its own time in s. The yardstick is a plain sum on the same threads. The two
/// run in turns, and the fastest of each counts.
pub fn against_bandwidth(name: &str, bytes: usize, mut kernel: impl FnMut() -> f64) {
    let words = vec![1_u64; YARDSTICK_BYTES / 8];
    let read = || {
        let chunks = black_box(&words).par_chunks(1 << 18);
        black_box(chunks.map(|chunk| chunk.iter().sum::<u64>()).sum::<u64>());
    };
    let (mut reading, mut working) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..TURNS {
        reading = reading.min(seconds(read));
        working = working.min(kernel());
    }
    let (memory, rate) = (YARDSTICK_BYTES as f64 / reading, bytes as f64 / working);
    println!(
        "{name}: {} MiB in {:.1} ms, {:.1} of {:.1} GB/s on {} threads, fraction {:.2}",
        bytes >> 20,
        1e3 * working,
        1e-9 * rate,
        1e-9 * memory,
        rayon::current_num_threads(),
        rate / memory
    );
}

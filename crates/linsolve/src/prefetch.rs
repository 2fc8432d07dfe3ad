//! Software prefetching, for kernels that stream through more memory than the caches hold.

/// How far ahead to prefetch. It saves a fifth of the time, and the exact figure matters little.
pub(crate) const AHEAD: isize = 8192;

/// Asks the second-level cache for two lines, `distance` bytes from the start of `values`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<L>(values: &[L], distance: isize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    for line in [0, 64] {
        let address = values
            .as_ptr()
            .cast::<i8>()
            .wrapping_offset(distance + line);
        // SAFETY: every x86-64 processor has the instruction, and it faults at no address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address) };
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn prefetch<L>(_: &[L], _: isize) {}

/// Asks for as many bytes as `values` has, `distance` bytes further on.
#[inline(always)]
pub(crate) fn prefetch_all<L>(values: &[L], distance: isize) {
    for offset in (0..size_of_val(values) as isize).step_by(128) {
        prefetch(values, distance + offset);
    }
}

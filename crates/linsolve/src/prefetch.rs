//! Software prefetching, for kernels that stream through more memory than the caches hold.

/// How far ahead to prefetch. It saves a fifth of the time, and the exact figure matters little.
pub(crate) const AHEAD: isize = 8192;

/// Asks the second-level cache for two lines, `distance` bytes from the start of `values`.
#[inline(always)]
pub(crate) fn prefetch<L>(values: &[L], distance: isize) {
    request::<L, false>(values, distance);
}

/// The same for data that are read once, and should not push others out of the last cache.
#[inline(always)]
pub(crate) fn prefetch_once<L>(values: &[L], distance: isize) {
    request::<L, true>(values, distance);
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
fn request<L, const ONCE: bool>(values: &[L], distance: isize) {
    use std::arch::x86_64::{_MM_HINT_NTA, _MM_HINT_T1, _mm_prefetch};
    for line in [0, 64] {
        let address = values
            .as_ptr()
            .cast::<i8>()
            .wrapping_offset(distance + line);
        // SAFETY: every x86-64 processor has the instruction, and it faults at no address.
        unsafe {
            match ONCE {
                true => _mm_prefetch::<_MM_HINT_NTA>(address),
                false => _mm_prefetch::<_MM_HINT_T1>(address),
            }
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn request<L, const ONCE: bool>(_: &[L], _: isize) {}

/// Asks for as many bytes as `values` has, `distance` bytes further on.
#[inline(always)]
pub(crate) fn prefetch_all<L>(values: &[L], distance: isize) {
    for offset in (0..size_of_val(values) as isize).step_by(128) {
        prefetch(values, distance + offset);
    }
}

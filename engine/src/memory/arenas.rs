//! The GNU allocator gives each thread an *arena*, for which it reserves addresses. Under
//! `ulimit -v`, a few dozen threads would leave none for anything else.

/// Has the threads of the process share arenas if their own would take more than `most_bytes`.
/// Returns what the arenas of the `workers` and their helper threads will take.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn confine(most_bytes: usize, workers: usize) -> usize {
    const ARENA_BYTES: usize = 64 << 20;
    /// Those that watch the time, read input and look out for long polls.
    const HELPER_THREADS: usize = 3;

    let (wanted, fitting) = (workers + HELPER_THREADS, most_bytes / ARENA_BYTES);
    if fitting < wanted {
        // SAFETY: it takes the allocator's lock, and changes only how later arenas are chosen. The
        // main arena counts as one, and reserves nothing.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, fitting as libc::c_int + 1) };
    }
    wanted.min(fitting) * ARENA_BYTES
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn confine(_most_bytes: usize, _workers: usize) -> usize {
    0
}

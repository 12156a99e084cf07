//! The default limit on the heap.

use std::fs;

/// Enough for most programs, and little enough for runaway recursion to reach in seconds.
const CEILING: usize = 2 << 30;

/// A quarter of the memory that the process may use, up to [`CEILING`]. A full collection can need
/// room for the live data, its copy, and the garbage between them.
pub fn default_heap_limit() -> usize {
    let number = |text: &str| text.split_whitespace().next()?.parse::<usize>().ok();
    let field = |path, name| number(fs::read_to_string(path).ok()?.split_once(name)?.1);
    let group = |path| number(&fs::read_to_string(path).ok()?);
    let limits = [
        field("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10),
        // Stacks, registers and the allocator's arenas reserve addresses that they never use.
        field("/proc/self/limits", "Max address space").map(|bytes| bytes / 3),
        group("/sys/fs/cgroup/memory.max"),
        group("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
    ];
    limits.into_iter().flatten().map(|bytes| bytes / 4).fold(CEILING, usize::min)
}

//! Divides the memory that the process may use among an engine's workers and its heap.

mod allowance;
mod arenas;
mod cgroup;

use std::io;
use std::num::NonZeroUsize;
use std::path::Path;

use deepguard_code::Reg;
use deepguard_spaces::raw::{Trees, Word};

use self::allowance::Allowance;
use crate::{Config, ThreadConfig};

/// Enough for most programs, and little enough for runaway recursion to reach in seconds.
const HEAP_CEILING: usize = 2 << 30;
/// What a worker maps, used or not: its registers, its thread's stack, and small buffers.
const WORKER_BYTES: usize = Reg::COUNT * size_of::<Word>() + (3 << 20);
/// What a heap maps to hold the library and to collect once.
const LEAST_HEAP_BYTES: usize = 24 << 20;
const LEAST_STACK_BYTES: usize = 64 << 10;
const MOST_STACK_BYTES: usize = 32 << 20;

/// The sizes of an engine.
#[derive(Clone, Copy, Debug)]
pub struct MemoryBudget {
    pub workers: NonZeroUsize,
    pub heap_limit: usize,
    /// The size at which a worker moves its stack of calls to the heap.
    pub stack_bytes: usize,
    /// The system may refuse a mapping, so workers map their registers before the heap can grow.
    pub is_capped: bool,
}

impl MemoryBudget {
    /// Has as many of the `workers` as fit, and the default heap limit unless one is given. Fails
    /// if not even one worker fits.
    pub fn of_process(
        workers: NonZeroUsize,
        heap_limit: Option<usize>,
    ) -> io::Result<MemoryBudget> {
        let mut allowance = Allowance::read(Path::new("/"));
        if let Some(addresses) = &mut allowance.addresses {
            *addresses -= arenas::confine(*addresses / 8, workers.get());
        }
        MemoryBudget::within(allowance, workers, heap_limit).ok_or_else(|| {
            io::Error::new(io::ErrorKind::OutOfMemory, "the process may map too little memory")
        })
    }

    /// An ordinary engine of these sizes.
    pub fn config(self) -> Config {
        let MemoryBudget { workers, heap_limit, stack_bytes, is_capped } = self;
        let (is_stressed, inline_guards, trees) = (false, true, Trees::Rational);
        let threads = ThreadConfig::default();
        Config {
            workers,
            heap_limit,
            stack_bytes,
            is_capped,
            is_stressed,
            inline_guards,
            trees,
            threads,
        }
    }

    fn within(
        allowance: Allowance,
        workers: NonZeroUsize,
        heap_limit: Option<usize>,
    ) -> Option<MemoryBudget> {
        let mappable = allowance.mappable();
        if mappable < WORKER_BYTES + LEAST_HEAP_BYTES {
            return None;
        }
        // A third leaves room for a heap even while one engine replaces another.
        let fitting = NonZeroUsize::new(mappable / 3 / WORKER_BYTES).unwrap_or(NonZeroUsize::MIN);
        let workers = workers.min(fitting);
        let unclaimed = mappable - workers.get() * WORKER_BYTES;
        let room = unclaimed.min(allowance.resident.unwrap_or(usize::MAX));
        Some(MemoryBudget {
            workers,
            // A full collection can need the live data, its copy, and the garbage between them.
            heap_limit: heap_limit.unwrap_or(HEAP_CEILING.min(room / 4)),
            // A stack may grow to four times this before it is moved, and then has a copy.
            stack_bytes: (room / 32 / workers).clamp(LEAST_STACK_BYTES, MOST_STACK_BYTES),
            is_capped: mappable < usize::MAX,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: usize = 1 << 20;

    fn budget(allowance: Allowance, workers: usize) -> Option<MemoryBudget> {
        MemoryBudget::within(allowance, NonZeroUsize::new(workers).unwrap(), None)
    }

    #[test]
    fn the_heap_gets_a_quarter_of_the_memory_up_to_the_ceiling() {
        for (resident, limit) in [(None, 2048), (Some(1 << 40), 2048), (Some(400 * MIB), 100)] {
            let budget = budget(Allowance { resident, ..Allowance::default() }, 1024).unwrap();
            assert_eq!((budget.workers.get(), budget.heap_limit), (1024, limit * MIB));
        }
    }

    #[test]
    fn workers_stacks_and_heap_fit_in_what_may_be_mapped() {
        for bytes in [64, 200, 1000, 8000].map(|size| size * MIB) {
            for wanted in [1, 2, 16, 1024] {
                let allowance = Allowance { data: Some(bytes), ..Allowance::default() };
                let MemoryBudget { workers, heap_limit, stack_bytes, .. } =
                    budget(allowance, wanted).unwrap();
                assert!(workers.get() * (WORKER_BYTES + 8 * stack_bytes) + 3 * heap_limit <= bytes);
                assert!(workers.get() <= wanted && heap_limit >= bytes / 6);
            }
        }
        assert!(
            budget(Allowance { addresses: Some(30 * MIB), ..Allowance::default() }, 1).is_none()
        );
    }
}

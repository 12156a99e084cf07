//! The settings of a runtime.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::Arc;

use deepguard_engine::memory::MemoryBudget;
use deepguard_engine::{Config, MOST_WORKERS, ThreadConfig};
use deepguard_library::{Permissions, Sink};
use deepguard_spaces::raw::Trees;

use super::{Error, ErrorKind, Result, Runtime};
use crate::observe::Journal;

/// What the engine's own code needs, with room to spare.
const LEAST_STACK_BYTES: usize = 256 << 10;
const MOST_STACK_BYTES: usize = isize::MAX as usize;

/// The settings of a [`Runtime`].
///
/// ```
/// let runtime = deepguard::Runtime::builder().workers(2).heap_limit(64 << 20).build()?;
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    workers: Option<usize>,
    heap_limit: Option<usize>,
    has_finite_trees: bool,
    is_stressed: bool,
    is_recorded: bool,
    threads: ThreadConfig,
    permissions: Permissions,
}

// Its hook and writers are only handed on, so a panic cannot leave a builder half changed.
impl std::panic::UnwindSafe for Builder {}
impl std::panic::RefUnwindSafe for Builder {}

impl Builder {
    /// The number of threads that run agents, from 1 to 1024. The default is the number of cores.
    ///
    /// On Linux, fewer start if they would take over a third of what `ulimit -v` or `ulimit -d`
    /// leaves. Under a tight `ulimit -v`, the runtime also caps the arenas of glibc's allocator, for
    /// the whole process.
    pub fn workers(self, count: usize) -> Builder {
        Builder { workers: Some(count), ..self }
    }

    /// The most bytes of live terms, over all computations. The default is 2 GiB. On Linux it is
    /// at most a quarter of the memory that the process may use. Futures are not counted.
    ///
    /// Past the limit, the computation that holds the most ends with an error of the kind
    /// [`Limit`](ErrorKind::Limit), and then the next, until the others fit. One that is alone in the
    /// runtime ends only if it is running: otherwise the host gets that error when it tries to add
    /// more. The same happens below the limit once the system would refuse the memory for a copy of
    /// the live terms. [`Limits::heap`](crate::Limits::heap) is a limit for one computation.
    pub fn heap_limit(self, bytes: usize) -> Builder {
        Builder { heap_limit: Some(bytes), ..self }
    }

    /// Records the tells and calls of AKL agents, so that [explanations](crate::explain) can say what
    /// has led to a failure or a suspension. Those agents then run many times slower.
    pub fn why(self, is_recorded: bool) -> Builder {
        Builder { is_recorded, ..self }
    }

    /// Turns on the occurs check, so that a tell which would make a tree cyclic is a clash. Each
    /// binding then walks its value. Sets may still be members of themselves.
    pub fn finite_trees(self, has_finite_trees: bool) -> Builder {
        Builder { has_finite_trees, ..self }
    }

    /// Runs `hook` on each worker before any agent, to enter another runtime's context or to set a
    /// thread-local. [`Builder::build`] waits for that, and gives an error if it panics.
    pub fn on_thread_start(mut self, hook: impl Fn() + Send + Sync + 'static) -> Builder {
        self.threads.on_start = Some(Arc::new(hook));
        self
    }

    /// The bytes of stack for each worker, which only Rust agents can use up. It gets at least
    /// 256 KiB. The default is that of [`std::thread`].
    pub fn thread_stack_size(mut self, bytes: usize) -> Builder {
        self.threads.stack_bytes = Some(bytes.clamp(LEAST_STACK_BYTES, MOST_STACK_BYTES));
        self
    }

    /// Whether AKL may open files, or load them. By default it may. A computation that tries what is
    /// not allowed ends with an error of the kind [`Denied`](ErrorKind::Denied).
    pub fn allow_files(mut self, is_allowed: bool) -> Builder {
        self.permissions.denies_files = !is_allowed;
        self
    }

    /// Whether AKL may call `load/1` and `compile/1` on files, which changes the program for all
    /// computations. By default it may. [`Runtime::load`] is always allowed.
    pub fn allow_loading(mut self, is_allowed: bool) -> Builder {
        self.permissions.denies_loading = !is_allowed;
        self
    }

    /// Whether AKL may use the standard streams of the process. By default it may. To keep it from
    /// opening them as files, such as `/dev/stdout`, deny [files](Builder::allow_files) too.
    pub fn allow_standard_streams(mut self, is_allowed: bool) -> Builder {
        self.permissions.denies_standard_streams = !is_allowed;
        self
    }

    /// Sends AKL's standard output to `writer`, even if the standard streams are denied. AKL cannot
    /// close it. Text is buffered until a computation finishes or flushes, or there are 32 KiB.
    ///
    /// The writer may block, and no collection waits for it. Its error or panic goes to the
    /// computation that flushes.
    pub fn stdout(mut self, writer: impl Write + Send + 'static) -> Builder {
        self.permissions.stdout = Some(Sink::new(writer));
        self
    }

    /// As [`Builder::stdout`], for standard error, which has no buffer.
    pub fn stderr(mut self, writer: impl Write + Send + 'static) -> Builder {
        self.permissions.stderr = Some(Sink::new(writer));
        self
    }

    /// For tests: collect every few allocations, and share work at every step.
    #[doc(hidden)]
    pub fn stressed(self, is_stressed: bool) -> Builder {
        Builder { is_stressed, ..self }
    }

    /// Starts the threads.
    pub fn build(self) -> Result<Runtime> {
        if self.workers.is_some_and(|count| count > MOST_WORKERS) {
            let message = format!("a runtime has at most {MOST_WORKERS} workers");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let workers = NonZeroUsize::new(self.workers.unwrap_or_else(cores))
            .ok_or_else(|| Error::new(ErrorKind::Misuse, "a runtime needs at least one worker"))?;
        let start = || -> io::Result<Runtime> {
            let config = Config {
                is_stressed: self.is_stressed,
                trees: if self.has_finite_trees { Trees::Finite } else { Trees::Rational },
                threads: self.threads,
                ..MemoryBudget::of_process(workers, self.heap_limit)?.config()
            };
            let mut workers = crate::start::workers_with(config, self.permissions)?;
            if self.is_recorded {
                Journal::record_history(&workers.engine);
            }
            // One more thread would multiply the schedules of every model.
            if !cfg!(loom) {
                workers.add_monitor()?;
            }
            Ok(Runtime { threads: Arc::new(workers.threads) })
        };
        start().map_err(|error| cannot_start("the workers", &error))
    }
}

pub(super) fn cannot_start(threads: &str, error: &io::Error) -> Error {
    let kind = match error.kind() {
        io::ErrorKind::OutOfMemory => ErrorKind::Limit,
        _ => ErrorKind::Stopped,
    };
    Error::new(kind, format!("cannot start {threads}: {error}"))
}

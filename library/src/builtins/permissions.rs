//! What the host lets programs reach outside the heap.

use std::fmt;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use deepguard_engine::natives::Stop;
use deepguard_engine::{Abort, Error, ErrorKind};
use deepguard_scheduler::sync::Mutex;

/// The default denies nothing.
#[derive(Clone, Default, Debug)]
pub struct Permissions {
    pub denies_files: bool,
    pub denies_loading: bool,
    /// Those of the process. A sink that stands in for one is not denied.
    pub denies_standard_streams: bool,
    pub stdout: Option<Sink>,
    pub stderr: Option<Sink>,
}

/// A writer of the host's. It is user code, so it is used only outside the world.
#[derive(Clone)]
pub struct Sink(Arc<Mutex<Box<dyn Write + Send>>>);

impl Sink {
    pub fn new(writer: impl Write + Send + 'static) -> Sink {
        Sink(Arc::new(Mutex::new(Box::new(writer))))
    }

    /// A panic is an error of the device.
    pub(super) fn write(&self, text: &str) -> io::Result<()> {
        let mut writer = self.0.lock();
        let write = || writer.write_all(text.as_bytes()).and_then(|()| writer.flush());
        catch_unwind(AssertUnwindSafe(write))
            .unwrap_or_else(|_| Err(io::Error::other("the host's writer has panicked")))
    }
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").finish_non_exhaustive()
    }
}

/// Ends the computation of a program that has tried `what`.
#[cold]
pub(super) fn denied(what: impl fmt::Display) -> Stop {
    let message = format!("the host does not allow {what}");
    Stop::Abort(Abort::Refused(Error::new(ErrorKind::Denied, message)))
}

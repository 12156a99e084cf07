//! The `deepguard` command.

/// Writes a line to standard error, which may be closed.
macro_rules! say {
    ($($format:tt)*) => {{
        let line = format!("{}\n", format_args!($($format)*));
        let _ = std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes());
    }};
}

mod answer;
mod arguments;
mod check;
mod flatzinc;
mod goal;
mod json;
mod load;
mod pictures;
mod problem;
mod progress;
mod report;
mod run;
mod stats;
mod suggest;
mod toplevel;
mod waiting;
mod watch;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use report::Reporter;
use tracing_subscriber::EnvFilter;

/// How the command ends.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum ExitStatus {
    Yes = 0,
    No = 1,
    Usage = 2,
    Suspended = 3,
    Error = 4,
    Limit = 5,
}

impl ExitStatus {
    /// The last word of a goal that has ended without an error.
    fn word(self) -> &'static str {
        match self {
            ExitStatus::No => "no",
            ExitStatus::Suspended => "suspended",
            _ => "yes",
        }
    }
}

/// Runs the command with the arguments of the process.
pub fn main() -> ExitCode {
    let arguments = Arguments::of_process();
    if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() {
        let events = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
        events.with_writer(std::io::stderr).with_thread_names(true).init();
    }
    let (Ok(status) | Err(status)) = dispatch(&arguments);
    deepguard_engine::events::await_sent();
    ExitCode::from(status as u8)
}

/// An error has been reported already.
fn dispatch(arguments: &Arguments) -> Result<ExitStatus, ExitStatus> {
    match &arguments.command {
        None => toplevel::run(&arguments.top_level),
        Some(Command::Run(run)) => run::run(run, Reporter::new(run.json)),
        Some(Command::Check(check)) => check::check(check, Reporter::new(check.json)),
        Some(Command::Flatzinc(flags)) => flatzinc::run(flags),
    }
}

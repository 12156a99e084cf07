//! The `deepguard` command.

mod answer;
mod arguments;
mod run;
mod stats;

use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

use arguments::{Arguments, Command};

/// How the command ends.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Status {
    Yes = 0,
    No = 1,
    Usage = 2,
    Suspended = 3,
    Error = 4,
    Limit = 5,
}

/// Runs the command with the arguments of the process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() {
        let events = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
        events.with_writer(std::io::stderr).with_thread_names(true).init();
    }
    let status = match arguments.command {
        Command::Run(run) => run::run(&run),
    };
    ExitCode::from(status as u8)
}

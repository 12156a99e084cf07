//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand};
use deepguard_engine::MOST_WORKERS;

/// Runs concurrent constraint programs with deep guards, on all cores.
///
/// With no command, it loads the files and reads goals from standard input.
#[derive(Parser)]
#[command(name = "deepguard", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    #[command(flatten)]
    pub top_level: TopLevel,
}

impl Arguments {
    /// Those of the process, which ends here if they are wrong.
    pub fn of_process() -> Arguments {
        Arguments::try_parse().unwrap_or_else(|mut error| {
            let mut as_run: Vec<_> = std::env::args_os().collect();
            as_run.insert(as_run.len().min(1), "run".into());
            let has_command =
                as_run.get(2).is_some_and(|first| first == "check" || first == "flatzinc");
            if error.kind() == ErrorKind::UnknownArgument
                && !has_command
                && Arguments::try_parse_from(as_run).is_ok()
            {
                let tip = "that is a flag of `deepguard run`".into();
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip]));
            }
            error.exit()
        })
    }
}

#[derive(Args)]
pub struct TopLevel {
    /// The program for the top level.
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Subcommand)]
pub enum Command {
    /// Load AKL files and run a goal.
    #[command(
        after_help = "Exit status: 0 yes, 1 no, 2 usage, file or syntax error, 3 suspended, \
                            4 run-time error, 5 a limit was reached."
    )]
    Run(Run),

    /// Report errors, undefined agents and singleton variables, and run nothing.
    #[command(after_help = "Exit status: 0 nothing to report, 1 only warnings, 2 errors.")]
    Check(Check),

    /// Solve a FlatZinc model, as a solver for MiniZinc.
    #[command(after_help = "Exit status: 0 the search has ended or was stopped, 2 usage, file or \
                            syntax error, 4 run-time error, 5 out of memory.")]
    Flatzinc(super::flatzinc::FlatZinc),
}

#[derive(Args)]
pub struct Run {
    /// The program.
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// The statement to run. It needs no full stop [default: main].
    #[arg(short, long, allow_hyphen_values = true)]
    pub goal: Option<String>,

    /// Print every answer, not just the first.
    #[arg(long)]
    pub all: bool,

    /// Print answers, errors and what the program writes as JSON lines.
    #[arg(long)]
    pub json: bool,

    /// At the end, count reductions, spaces, collections and more.
    #[arg(long)]
    pub stats: bool,

    /// For testing: search only the alternative with this path.
    #[arg(long, hide = true, default_value_t)]
    pub path: deepguard_engine::objects::Path,

    /// For testing: write the path of each answer to standard error.
    #[arg(long, hide = true)]
    pub show_paths: bool,

    #[command(flatten)]
    pub settings: Settings,

    #[command(flatten)]
    pub pictures: super::pictures::Pictures,
}

#[derive(Args)]
pub struct Check {
    /// The program.
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// Print errors and warnings as JSON lines.
    #[arg(long)]
    pub json: bool,
}

/// How goals are run.
#[derive(Args, Default)]
pub struct Settings {
    /// The number of threads that run agents [default: the number of cores].
    #[arg(short = 'j', long, value_name = "N", value_parser = workers)]
    pub workers: Option<NonZeroUsize>,

    /// Give up after this long.
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// Give up when the live data exceeds this, such as 64M or 2G [default: 2G; on Linux at most
    /// a quarter of the memory that the process may use].
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_heap: Option<usize>,

    /// Make the occurs check: an equation that needs a cyclic tree fails.
    #[arg(long)]
    pub finite_trees: bool,

    /// Record tells and calls, to say what has led to a failure or a suspension. This is slow.
    #[arg(long)]
    pub why: bool,

    /// For testing: collect every few allocations, and share work every few reductions.
    #[arg(long, hide = true)]
    pub stress: bool,

    /// For testing: run every guard in a space, however flat it is.
    #[arg(long, hide = true)]
    pub no_inline_guards: bool,
}

pub fn workers(text: &str) -> Result<NonZeroUsize, String> {
    let count = text.parse().ok().filter(|count: &NonZeroUsize| count.get() <= MOST_WORKERS);
    count.ok_or_else(|| format!("expected a number from 1 to {MOST_WORKERS}"))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}

/// Units are powers of 1024.
pub fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let unit = unit
        .strip_suffix("IB")
        .filter(|rest| !rest.is_empty())
        .or(unit.strip_suffix('B'))
        .unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as usize)
        }
        _ => Err("expected a size, such as 64M or 2G".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units_however_spelled() {
        for text in ["64M", "64m", "64MB", "64MiB", "64 M", "65536K", "67108864", "0.0625G"] {
            assert_eq!(size(text), Ok(64 << 20), "{text}");
        }
        for text in ["", "M", "0", "-1G", "1X", "1iB", "nan"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}

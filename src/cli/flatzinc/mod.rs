//! `deepguard flatzinc`: a solver for MiniZinc.

mod install;
mod solve;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use super::ExitStatus;
use super::arguments::{size, workers};

#[derive(Args)]
pub struct FlatZinc {
    /// The model.
    #[arg(value_name = "FILE", required_unless_present = "install")]
    file: Option<PathBuf>,

    /// Print every solution or, with an objective, each better one.
    #[arg(short, long)]
    all_solutions: bool,

    /// Without an objective, stop after this many solutions. 0 is no limit.
    #[arg(short, long, value_name = "N")]
    num_solutions: Option<u64>,

    /// With an objective, print each better solution.
    #[arg(short, long)]
    intermediate: bool,

    /// Ignore the search annotations.
    #[arg(short, long)]
    free_search: bool,

    /// The number of threads that search.
    #[arg(short, long, value_name = "N", value_parser = workers, default_value = "1")]
    parallel: NonZeroUsize,

    /// The seed of random choices.
    #[arg(short, long, value_name = "SEED", default_value_t, allow_negative_numbers = true)]
    random_seed: i128,

    /// At the end, print statistics.
    #[arg(short, long)]
    statistics: bool,

    /// Stop after this many milliseconds, with the best solution so far. 0 is no limit.
    #[arg(short, long, value_name = "MS")]
    time_limit: Option<u64>,

    /// Give up when the live data exceeds this, such as 64M or 2G [default: as for `run`].
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_heap: Option<usize>,

    /// Make this solver known to MiniZinc [default: where it looks for a user's solvers].
    #[arg(long, value_name = "DIR", exclusive = true)]
    install: Option<Option<PathBuf>>,
}

pub fn run(flags: &FlatZinc) -> Result<ExitStatus, ExitStatus> {
    match &flags.file {
        Some(file) => solve::solve(file, flags),
        None => install::install(flags.install.clone().flatten()),
    }
}

//! Applies each weakening in turn to a copy of the workspace, and fails if a model passes with it.
//!
//! Each argument selects the weakenings whose name, file or models contain it. Without any, all are tried.

mod model;
mod scratch;

use std::collections::BTreeSet;
use std::io::{self, Error};
use std::process::ExitCode;

use loom_tests::{WEAKENINGS, Weakening};

use self::model::{Schedules, failure};
use self::scratch::Scratch;

fn main() -> ExitCode {
    let filters: Vec<String> = std::env::args().skip(1).collect();
    let is_selected = |it: &&Weakening| {
        let mut texts = [it.name, it.file].into_iter().chain(it.models.iter().copied());
        filters.is_empty() || texts.any(|text| filters.iter().any(|filter| text.contains(filter)))
    };
    match try_all(&Vec::from_iter(WEAKENINGS.iter().filter(is_selected))) {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => {}
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}

/// Whether all are caught.
fn try_all(weakenings: &[&Weakening]) -> io::Result<bool> {
    if weakenings.is_empty() {
        return Err(Error::other("no weakening matches the arguments"));
    }
    let scratch = Scratch::new()?;
    // A model that fails anyway would seem to catch everything.
    for model in BTreeSet::from_iter(weakenings.iter().flat_map(|it| it.models)) {
        if let Some(reason) = failure(&scratch, model, Schedules::Few)? {
            return Err(Error::other(format!("{model} fails without a weakening: {reason}")));
        }
    }
    let caught = weakenings.iter().filter(|weakening| is_caught(&scratch, weakening)).count();
    println!("{caught} of {} weakenings were caught", weakenings.len());
    Ok(caught == weakenings.len())
}

/// Reports what becomes of one weakening.
fn is_caught(scratch: &Scratch, weakening: &Weakening) -> bool {
    let Weakening { name, models, .. } = weakening;
    let run = |model: &&str| failure(scratch, model, Schedules::All);
    let failures: Vec<_> = match scratch.with(weakening, || models.iter().map(run).collect()) {
        Ok(failures) => failures,
        Err(error) => {
            println!("BROKEN    {name}: {error}");
            return false;
        }
    };
    let is_caught = failures.iter().all(Option::is_some);
    println!("{:9} {name}", if is_caught { "caught" } else { "SURVIVES" });
    for (model, failure) in models.iter().zip(failures) {
        println!("            {model}: {}", failure.as_deref().unwrap_or("PASSES"));
    }
    is_caught
}

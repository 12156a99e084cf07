//! Runs one model.

use std::fs::{self, File};
use std::io::{self, Error};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::scratch::Scratch;

/// Weakened code may loop without a step that loom counts.
const TIME_LIMIT: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, PartialEq)]
pub enum Schedules {
    All,
    /// Enough to show that the model works in this build.
    Few,
}

/// Why `model` fails, if it does. Not to build or not to end is an error, and so never counts as caught.
pub fn failure(scratch: &Scratch, model: &str, schedules: Schedules) -> io::Result<Option<String>> {
    let (file, function) = model.split_once("::").ok_or(Error::other("a model lacks its file"))?;
    let executable = scratch.build(file)?;
    let log_path = executable.with_extension("log");
    let log = File::create(&log_path)?;
    let mut command = Command::new(executable);
    command.args(["--exact", function, "--nocapture"]).env("RUST_BACKTRACE", "0");
    if schedules == Schedules::Few {
        command.env("LOOM_MAX_PERMUTATIONS", "50").env("LOOM_CHECKPOINT_INTERVAL", "50");
    }
    let mut child = command.stdout(log.try_clone()?).stderr(log).spawn()?;
    let deadline = Instant::now() + TIME_LIMIT;
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if Instant::now() < deadline => sleep(Duration::from_millis(20)),
            None => {
                child.kill()?;
                child.wait()?;
                return Err(Error::other(format!("{model} does not end")));
            }
        }
    };
    let log = fs::read(log_path)?;
    let log = String::from_utf8_lossy(&log);
    let message = log.lines().skip_while(|line| !line.contains(" panicked at ")).nth(1);
    let reason = || message.map_or(status.to_string(), |line| line.chars().take(80).collect());
    Ok((!status.success()).then(reason))
}

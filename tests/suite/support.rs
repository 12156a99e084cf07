//! Runs the command.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

pub const WORKERS: [&str; 3] = ["-j1", "-j2", "-j8"];

/// Ends a run that hangs. No test depends on it otherwise.
const WATCHDOG: &str = "--timeout=120";

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn lines(&self) -> Vec<&str> {
        self.stdout.lines().collect()
    }
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_deepguard"));
    command.stdin(Stdio::null()).env_remove("RUST_LOG");
    command
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().expect("the command starts");
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ran {
        status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}")),
        stdout,
        stderr,
    }
}

pub fn run_file(path: &Path, goal: &str, flags: &[&str]) -> Ran {
    let watchdog = (!flags.iter().any(|flag| flag.starts_with("--timeout"))).then_some(WATCHDOG);
    finish(command().arg("run").arg(path).arg(format!("--goal={goal}")).args(flags).args(watchdog))
}

/// A source text in a temporary file.
pub struct Source(NamedTempFile);

impl Source {
    pub fn new(text: impl AsRef<[u8]>) -> Source {
        let mut file = NamedTempFile::with_suffix(".akl").expect("a temporary file");
        file.write_all(text.as_ref()).expect("room for the source");
        Source(file)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn run(&self, goal: &str, flags: &[&str]) -> Ran {
        run_file(self.path(), goal, flags)
    }

    /// A figure of `--stats`, for a goal that succeeds on one worker.
    #[track_caller]
    pub fn count(&self, goal: &str, figure: &str) -> u64 {
        let ran = self.run(goal, &["--stats", "-j1"]);
        assert_eq!(ran.status, 0, "{goal}: {ran:?}");
        let line = ran.stderr.lines().find_map(|line| line.strip_prefix(figure));
        line.and_then(|count| count.trim().parse().ok()).expect(figure)
    }

    /// Checks the standard output at each number of workers.
    #[track_caller]
    pub fn expect(&self, goal: &str, flags: &[&str], lines: &[&str]) {
        for workers in WORKERS {
            let ran = self.run(goal, &[flags, &[workers]].concat());
            assert_eq!(ran.lines(), lines, "{goal} with {flags:?} {workers}: {}", ran.stderr);
        }
    }
}

/// The number of random cases: `quick`, unless the environment variable asks for a long run.
pub fn rounds(variable: &str, quick: u64) -> u64 {
    std::env::var(variable).map_or(quick, |count| count.parse().expect("a number of rounds"))
}

/// The first `quick` seeds or, if the environment variable gives a number of seconds, all that fit
/// in that time, from `FIRST_SEED` on.
pub fn seeds(variable: &str, quick: u64) -> impl Iterator<Item = u64> {
    let (seconds, started) = (rounds(variable, 0), std::time::Instant::now());
    let first = rounds("FIRST_SEED", 0);
    (first..).take_while(move |&seed| seed < first + quick || started.elapsed().as_secs() < seconds)
}

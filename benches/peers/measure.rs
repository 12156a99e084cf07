//! Runs one program on one system, checks the answer, and times the whole process.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::case_file::{self, Expected};

/// The rounds that a time is the least of. A job that has taken `ENOUGH_SECONDS` sits out the rest.
const ROUNDS: usize = 25;
const ENOUGH_SECONDS: f64 = 6.0;

/// The command that is measured.
pub fn deepguard() -> String {
    std::env::var("DEEPGUARD_BIN").unwrap_or(env!("CARGO_BIN_EXE_deepguard").to_owned())
}

#[derive(Clone)]
pub struct Program {
    pub name: String,
    pub files: Vec<PathBuf>,
    pub goal: String,
    /// Lines that the output must hold.
    pub answer: Vec<String>,
}

pub struct Peer {
    command: String,
    /// If set, it runs the twin of each file that has this extension.
    twin: Option<&'static str>,
}

impl Peer {
    pub fn from_env(name: &str) -> Option<Peer> {
        let command = std::env::var(format!("DEEPGUARD_{name}")).ok()?;
        Some(Peer { command, twin: None })
    }

    pub fn prolog() -> Option<Peer> {
        Some(Peer { twin: Some("pl"), ..Peer::from_env("SWIPL")? })
    }
}

impl Program {
    /// One for each case of a file in `benches/programs`.
    pub fn all_named(name: &str) -> Vec<Program> {
        let file =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/programs/{name}.akl"));
        let cases = case_file::read(&std::fs::read_to_string(&file).expect("the program exists"));
        let program = |case: case_file::Case| {
            let Expected::Output(mut answer) = case.expected else {
                panic!("{name} has no answer")
            };
            answer.pop();
            Program { name: name.to_owned(), files: vec![file.clone()], goal: case.goal, answer }
        };
        cases.into_iter().map(program).collect()
    }

    pub fn named(name: &str) -> Program {
        Program::all_named(name).remove(0)
    }

    /// A line of `DEEPGUARD_EXTRA`. Its answer is what deepguard gives, which the peer has to match.
    pub fn from_line(line: &str) -> Program {
        let mut fields = line.split('\t').map(str::to_owned);
        let (name, goal) = fields.next().zip(fields.next()).expect("a name and a goal");
        let program =
            Program { name, goal, files: fields.map(PathBuf::from).collect(), answer: Vec::new() };
        let (_, output, _) = program.with_workers(1).run();
        Program { answer: output.lines().map(str::to_owned).collect(), ..program }
    }

    pub fn sized(self, size: u32, answer: &str) -> Program {
        Program { goal: format!("main({size}, R)"), answer: vec![answer.to_owned()], ..self }
    }

    fn job(&self, command: &str, before: &[&str], after: &[&str]) -> Job {
        let files = self.files.iter().map(|file| file.to_str().expect("a path in Unicode"));
        let words = [command]
            .into_iter()
            .chain(before.iter().copied())
            .chain(files)
            .chain(after.iter().copied());
        Job {
            words: words.chain([self.goal.as_str()]).map(str::to_owned).collect(),
            answer: self.answer.clone(),
            is_doubled: false,
        }
    }

    pub fn with_workers(&self, workers: usize) -> Job {
        self.job(&deepguard(), &["run"], &[&format!("-j{workers}"), "--goal"])
    }

    pub fn on(&self, peer: &Peer) -> Job {
        let twin = |file: &PathBuf| peer.twin.map_or(file.clone(), |it| file.with_extension(it));
        let program = Program { files: self.files.iter().map(twin).collect(), ..self.clone() };
        program.job(&peer.command, &[], &[])
    }
}

pub struct Job {
    words: Vec<String>,
    answer: Vec<String>,
    is_doubled: bool,
}

impl Job {
    pub fn new(words: &[&str]) -> Job {
        let words = words.iter().copied().map(str::to_owned).collect();
        Job { words, answer: Vec::new(), is_doubled: false }
    }

    /// Its answer is the last line that `other` prints.
    pub fn ending_as(self, other: &Job) -> Job {
        Job {
            answer: other.run().1.lines().last().map(str::to_owned).into_iter().collect(),
            ..self
        }
    }

    /// Two processes at once, which shows what the machine's second core is worth.
    pub fn doubled(self) -> Job {
        Job { is_doubled: true, ..self }
    }

    fn seconds(&self) -> f64 {
        std::thread::scope(|scope| {
            let other = self.is_doubled.then(|| scope.spawn(|| self.run().0));
            let own = self.run().0;
            other.map_or(own, |other| own.max(other.join().expect("it gives the same answer")))
        })
    }

    /// The seconds, the standard output and the standard error.
    fn run(&self) -> (f64, String, String) {
        let started = Instant::now();
        let output =
            Command::new(&self.words[0]).args(&self.words[1..]).stdin(Stdio::null()).output();
        let (seconds, output) =
            (started.elapsed().as_secs_f64(), output.expect("the command starts"));
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let is_right = self.answer.iter().all(|wanted| stdout.lines().any(|line| line == wanted));
        assert!(
            output.status.success() && is_right,
            "{:?} answered {stdout:.400} {stderr:.400}",
            self.words
        );
        (seconds, stdout, stderr)
    }

    /// The seconds of one run of deepguard, and what `--stats` printed.
    pub fn with_stats(mut self) -> (f64, String) {
        self.words.push("--stats".to_owned());
        let (seconds, _, stats) = self.run();
        (seconds, stats)
    }
}

/// The least time of each job. They take turns, so that a slow spell of the machine hits all alike.
pub fn fastest(jobs: &[Job]) -> Vec<f64> {
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..ROUNDS {
        for (job, times) in jobs.iter().zip(&mut times) {
            // The first run may have had to fill a cache.
            if times.len() < 2 || times.iter().sum::<f64>() < ENOUGH_SECONDS {
                times.push(job.seconds());
            }
        }
    }
    times.into_iter().map(|times| times.into_iter().fold(f64::INFINITY, f64::min)).collect()
}

/// The number after `name` in the output of `--stats`.
pub fn stat(stats: &str, name: &str) -> f64 {
    let value = stats
        .lines()
        .find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok());
    value.unwrap_or(f64::NAN)
}

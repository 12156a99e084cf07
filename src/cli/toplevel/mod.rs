//! The top level: `deepguard` with no command.

mod editor;
mod feed;
mod input;
#[cfg(unix)]
mod plain;
mod store;
mod terminal;

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use deepguard_engine::Workers;
use deepguard_library::{Feed, System};

use self::input::{Entry, Input};
use self::store::OpenStore;
use super::arguments::{Settings, TopLevel};
use super::goal::{End, RunningGoal, Wanted};
use super::problem::{Problem, ProblemKind};
use super::report::Reporter;
use super::watch::{self, Watchdog};
use super::{ExitStatus, load};

const REPORTER: Reporter = Reporter::Text;
const DONE: End = End::Status(ExitStatus::Yes);

const HELP: &str = "\
GOAL.       Run a goal. It ends at a full stop, and may span lines.
;           Give the next answer of the last goal.
:all        Give all its remaining answers.
:load FILE  Add a file to the program, and read the others again.
:reload     Read all files again. Their old definitions go.
:open       Keep one store open: goals share their variables, and waiting agents stay.
:close      Tell no more, and let search in that store begin. It is then the last goal.
:help       Show this.
:quit       Leave. So do Ctrl-D and `halt.`
Ctrl-C stops a goal, or abandons what you are typing.";

enum Mode {
    /// Each goal is a computation of its own. The last is kept while it may have more answers.
    Goals(Option<RunningGoal>),
    Open(OpenStore),
}

struct Session<'a> {
    settings: &'a Settings,
    files: Vec<PathBuf>,
    mode: Mode,
    feed: Option<Feed>,
    /// Started once for each entry, before any of it runs: a start forgets an earlier Ctrl-C.
    watch: Watchdog,
    workers: Workers,
}

pub fn run(arguments: &TopLevel) -> Result<ExitStatus, ExitStatus> {
    let unreadable = |error: io::Error| {
        REPORTER
            .problem(&Problem::error(ProblemKind::File, format!("cannot read the input: {error}")))
    };
    let mut input = Input::open().map_err(unreadable)?;
    let settings = &arguments.settings;
    let workers = load::start(settings, REPORTER)?;
    // As at the end of a run, nobody waits for an agent that is busy or blocked.
    let mut session = ManuallyDrop::new(Session {
        settings,
        files: Vec::new(),
        mode: Mode::Goals(None),
        feed: input.feed(),
        watch: Watchdog::default(),
        workers,
    });
    session.renew_input();
    if input.is_terminal() {
        say!(
            "deepguard {}. End a goal with a full stop. :help lists the commands.",
            env!("CARGO_PKG_VERSION")
        );
        if let Err(error) = watch::catch_interrupts() {
            say!("warning: Ctrl-C will end the top level: {error}");
        }
    }
    if !arguments.files.is_empty() {
        let loaded = session.load(&arguments.files);
        if !input.is_terminal() {
            loaded?;
        }
    }

    let mut status = ExitStatus::Yes;
    while let Some(entry) = input.next(session.prompt()).map_err(unreadable)? {
        let end = session.perform(entry).unwrap_or_else(End::Status);
        if watch::take_interrupt() {
            input.abandon();
        }
        match end {
            End::Halted => break,
            End::Status(ExitStatus::Yes | ExitStatus::No | ExitStatus::Suspended) => {}
            End::Status(error) => {
                session.renew_input();
                match input.is_terminal() {
                    true => input.discard(),
                    false => status = error,
                }
            }
        }
    }
    Ok(status)
}

fn misuse(message: impl Into<String>) -> ExitStatus {
    REPORTER.problem(&Problem::error(ProblemKind::Source, message))
}

/// Whether a computation that has ended so can go on.
fn is_alive(end: &End) -> bool {
    matches!(end, End::Status(ExitStatus::Yes | ExitStatus::Suspended))
}

impl Session<'_> {
    fn prompt(&self) -> &'static str {
        match self.mode {
            Mode::Goals(_) => "?- ",
            Mode::Open(_) => "open ?- ",
        }
    }

    /// Gives goals the input, without the half of a term that an earlier one may have read.
    fn renew_input(&self) {
        self.feed
            .iter()
            .for_each(|feed| System::of(&self.workers.engine).io.feed_stdin(feed.clone()));
    }

    fn perform(&mut self, entry: Entry) -> Result<End, ExitStatus> {
        self.watch = Watchdog::start(self.settings.timeout);
        match entry {
            Entry::Goal(text) => self.goal(&text),
            Entry::Next => self.answer(Wanted::One),
            Entry::Command(line) => self.command(&line),
        }
    }

    fn command(&mut self, line: &str) -> Result<End, ExitStatus> {
        let line = line.strip_suffix('.').unwrap_or(line);
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match (name, argument.trim().trim_matches(['\'', '"'])) {
            ("load" | "l", "") => Err(misuse("`:load` needs the name of a file")),
            ("load" | "l", path) => self.load(&[path.into()]),
            ("reload" | "r", "") => self.load(&[]),
            ("all", "") => self.answer(Wanted::All),
            ("open", "") if matches!(self.mode, Mode::Open(_)) => {
                Err(misuse("a store is open already"))
            }
            ("open", "") => {
                self.mode = Mode::Open(OpenStore::open(&self.workers.engine));
                Ok(DONE)
            }
            ("close", "") => match std::mem::replace(&mut self.mode, Mode::Goals(None)) {
                Mode::Open(store) => match store.close(self.watch) {
                    Ok(goal) => {
                        self.mode = Mode::Goals(Some(goal));
                        self.answer(Wanted::One)
                    }
                    Err(end) => Ok(end),
                },
                goals => {
                    self.mode = goals;
                    Err(misuse("no store is open"))
                }
            },
            ("help" | "h" | "?", "") => {
                Ok(writeln!(io::stdout(), "{HELP}").map_or(End::Halted, |()| DONE))
            }
            ("quit" | "q", "") => Ok(End::Halted),
            _ => Err(misuse(format!("`:{}` is no command; :help lists them", line.escape_debug()))),
        }
    }

    /// Compiles all files for a new engine, so that nothing of the old program is left. A file with
    /// errors stays on the list, to be reloaded once it is mended.
    fn load(&mut self, added: &[PathBuf]) -> Result<End, ExitStatus> {
        let mut files = load::distinct(self.files.iter().chain(added));
        let config = self.workers.engine.config.clone();
        let workers = load::start_with(config, self.settings, REPORTER)?;
        let loaded = load::files(&workers.engine, &files, REPORTER);
        files.retain(|path| path.is_file() || self.files.contains(path));
        self.files = files;
        loaded.inspect_err(|_| say!("nothing was loaded"))?;
        match self.mode {
            Mode::Goals(_) => self.mode = Mode::Goals(None),
            Mode::Open(_) => self.reopen(OpenStore::open(&workers.engine)),
        }
        self.workers = workers;
        self.renew_input();
        self.files.iter().for_each(|path| say!("loaded {}", path.display()));
        Ok(DONE)
    }

    fn reopen(&mut self, store: OpenStore) {
        self.mode = Mode::Open(store);
        say!("the store has ended, and an empty one is open");
    }

    fn goal(&mut self, text: &str) -> Result<End, ExitStatus> {
        let (watch, engine) = (self.watch, &self.workers.engine);
        let Mode::Open(store) = &mut self.mode else {
            let query = load::goal(engine, text, REPORTER)?;
            self.mode = Mode::Goals(Some(RunningGoal::start(engine, query, Default::default())));
            return self.answer(Wanted::One);
        };
        let query = store.compile(text)?;
        let end = store.tell(&query, watch);
        if !is_alive(&end) && !matches!(end, End::Halted) {
            self.reopen(OpenStore::open(engine));
        }
        Ok(end)
    }

    fn answer(&mut self, wanted: Wanted) -> Result<End, ExitStatus> {
        let Mode::Goals(Some(goal)) = &mut self.mode else {
            return Err(misuse("there is no goal with further answers"));
        };
        let end = goal.answer(wanted, REPORTER, self.watch);
        if !is_alive(&end) || wanted == Wanted::All {
            self.mode = Mode::Goals(None);
        }
        Ok(end)
    }
}

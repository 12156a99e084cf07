//! The *ticker* gives signs of life from a long run, on a terminal's standard error.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use deepguard_code::Traits;
use deepguard_engine::machine::Engine;
use deepguard_engine::scheduling::Counters;
use tracing_subscriber::EnvFilter;

const FIRST: Duration = Duration::from_secs(2);
const REDRAW: Duration = Duration::from_millis(250);
const ERASE_LINE: &str = "\r\x1b[K";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Silent,
    /// One line, drawn over itself and erased at the end.
    InPlace,
    /// A new line each time the run's length has doubled. It erases nothing that others write.
    Lines,
}

pub struct Ticker<'e> {
    engine: &'e Engine,
    style: Style,
    started: Instant,
    /// The age at which it is next shown.
    due: Duration,
    /// What the engine had done before this goal.
    before: Counters,
    /// The reductions at the last update.
    seen: u64,
    is_drawn: bool,
}

impl<'e> Ticker<'e> {
    pub fn new(engine: &'e Engine, goal: Traits) -> Ticker<'e> {
        let shares_terminal = goal.effects || std::env::var_os(EnvFilter::DEFAULT_ENV).is_some();
        let takes_escapes = std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        let style = match io::stderr().is_terminal() {
            false => Style::Silent,
            true if takes_escapes && !shares_terminal => Style::InPlace,
            true => Style::Lines,
        };
        let (started, before) = (Instant::now(), engine.reported());
        Ticker { engine, style, started, due: FIRST, before, seen: 0, is_drawn: false }
    }

    pub fn update(&mut self) {
        /// More than an agent that waits for input does between two updates.
        const BUSY: u64 = 1 << 18;
        if self.style == Style::Silent {
            return;
        }
        let (age, now) = (self.started.elapsed(), self.engine.reported());
        let reductions = now.reductions - self.before.reductions;
        let is_busy = reductions - std::mem::replace(&mut self.seen, reductions) >= BUSY;
        if age < self.due || self.style == Style::Lines && !is_busy {
            return;
        }
        let line = format!(
            "[{} s: {} reductions, {} splits, {} MiB of heap]",
            age.as_secs(),
            rounded(reductions),
            rounded(now.splits - self.before.splits),
            self.engine.heap.stats().used_bytes >> 20,
        );
        self.is_drawn = self.style == Style::InPlace;
        let (text, pause) = match self.is_drawn {
            true => (format!("{ERASE_LINE}{line}"), REDRAW),
            false => (format!("{line}\n"), age),
        };
        self.due = age + pause;
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

fn rounded(count: u64) -> String {
    let unit = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|unit| count as f64 >= unit.0);
    unit.map_or(count.to_string(), |(size, name)| format!("{:.1}{name}", count as f64 / size))
}

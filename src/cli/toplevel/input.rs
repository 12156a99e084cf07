//! Cuts what is typed, or piped in, into goals and commands.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::{Config, DefaultEditor};

use super::feed;
use crate::builtins::Feed;
use crate::syntax::{Extent, Sources, clause_extent};

const HISTORY_ENTRIES: usize = 1000;

pub enum Entry {
    Goal(String),
    /// A line that starts with `:`, without it.
    Command(String),
    /// `;`
    Next,
}

enum Line {
    Text(String),
    /// Ctrl-C.
    Abandoned,
    End,
}

struct Terminal {
    editor: DefaultEditor,
    history: Option<PathBuf>,
}

enum Device {
    Terminal(Box<Terminal>),
    Lines(Feed),
}

pub struct Input {
    device: Device,
    /// What has been read and not handed out, from `start` on.
    text: String,
    start: usize,
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
    let folder = folder.join("deepguard");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Terminal {
    fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder().max_history_size(HISTORY_ENTRIES)?.build();
        let (mut editor, history) = (DefaultEditor::with_config(config)?, history_file());
        // There is none at first, and the top level works without.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Terminal { editor, history })
    }

    fn remember(&mut self, entry: &str) {
        let _ = self.editor.add_history_entry(entry);
        let _ = self.history.as_ref().map(|path| self.editor.append_history(path));
    }
}

impl Input {
    pub fn open() -> io::Result<Input> {
        let device = match io::stdin().is_terminal() {
            true => Device::Terminal(Box::new(Terminal::open().map_err(io::Error::other)?)),
            false => Device::Lines(feed::lines()?),
        };
        Ok(Input { device, text: String::new(), start: 0 })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.device, Device::Terminal(_))
    }

    /// How goals are to read the same input.
    pub fn feed(&self) -> Option<Feed> {
        match &self.device {
            Device::Terminal(_) => feed::keyboard(),
            Device::Lines(lines) => Some(lines.clone()),
        }
    }

    /// Forgets the rest of a line with several goals.
    pub fn discard(&mut self) {
        self.start = self.text.len();
    }

    fn line(&mut self, prompt: &str) -> io::Result<Line> {
        let terminal = match &mut self.device {
            Device::Terminal(terminal) => terminal,
            Device::Lines(lines) => {
                let bytes = lines(Duration::MAX)?.unwrap_or_default();
                let text =
                    String::from_utf8(bytes).map_err(|_| io::Error::other("it is not UTF-8"))?;
                return Ok(if text.is_empty() { Line::End } else { Line::Text(text) });
            }
        };
        match terminal.editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Abandoned),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(io::Error::other(error)),
        }
    }

    fn take(&mut self, length: usize) -> String {
        self.start += length;
        let entry = self.text[self.start - length..self.start].trim();
        if let Device::Terminal(terminal) = &mut self.device
            && entry != ";"
        {
            terminal.remember(entry);
        }
        entry.to_owned()
    }

    /// A goal ends at its full stop, at the end of the input, or on a terminal at an empty line.
    pub fn next(&mut self, prompt: &str) -> io::Result<Option<Entry>> {
        // So much of the goal is whole tokens, none of them a full stop.
        let mut scanned = 0;
        loop {
            if scanned == 0 {
                self.start = self.text.len() - self.text[self.start..].trim_start().len();
            }
            let rest = &self.text[self.start..];
            if rest.starts_with([':', ';']) && !rest.starts_with(":-") {
                let line = self.take(rest.find('\n').unwrap_or(rest.len()));
                return Ok(Some(match line.strip_prefix(':') {
                    Some(command) => Entry::Command(command.to_owned()),
                    None if line == ";" => Entry::Next,
                    None => Entry::Goal(line),
                }));
            }
            let is_open = match clause_extent(&rest[scanned..]) {
                Extent::Clause(end) => return Ok(Some(Entry::Goal(self.take(scanned + end)))),
                extent @ (Extent::Tokens(end) | Extent::Open(end)) => {
                    scanned += end;
                    extent == Extent::Open(end)
                }
            };
            let has_begun = scanned > 0 || is_open;
            if !has_begun {
                self.discard();
            }
            self.text.drain(..std::mem::take(&mut self.start));
            if self.text.len() > Sources::MAX_BYTES {
                return Err(io::Error::other("a goal is larger than the limit for a source text"));
            }
            let continuation = format!("{:1$}", "|", prompt.len());
            match self.line(if has_begun { &continuation } else { prompt })? {
                Line::Text(line) if !(line.is_empty() && has_begun && !is_open) => {
                    self.text.push_str(
                        line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']),
                    );
                    self.text.push('\n');
                }
                Line::Abandoned => {
                    self.discard();
                    scanned = 0;
                }
                _ => return Ok(has_begun.then(|| Entry::Goal(self.take(self.text.len())))),
            }
        }
    }
}

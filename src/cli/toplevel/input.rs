//! Cuts what is typed, or piped in, into goals and commands.

use std::io::{self, IsTerminal};
use std::time::Duration;

use deepguard_library::Feed;
use deepguard_syntax::{Extent, Sources, clause_extent};

use super::feed;
use super::terminal::{Line, Terminal};

pub enum Entry {
    Goal(String),
    /// A line that starts with `:`, without it.
    Command(String),
    /// `;`
    Next,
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

impl Input {
    pub fn open() -> io::Result<Input> {
        let device = match io::stdin().is_terminal() {
            true => Device::Terminal(Box::new(Terminal::open()?)),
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
            Device::Terminal(terminal) => terminal.feed(),
            Device::Lines(lines) => Some(lines.clone()),
        }
    }

    /// Forgets the rest of a line with several goals.
    pub fn discard(&mut self) {
        self.start = self.text.len();
    }

    /// Forgets that, and the lines that were pasted with it.
    pub fn abandon(&mut self) {
        self.discard();
        if let Device::Terminal(terminal) = &self.device {
            terminal.forget_lines_ahead();
        }
    }

    fn line(&mut self, prompt: &str) -> io::Result<Line> {
        match &mut self.device {
            Device::Terminal(terminal) => terminal.line(prompt),
            Device::Lines(lines) => loop {
                if let Some(line) = lines(Duration::MAX)? {
                    return Ok(Line::decode(&line));
                }
            },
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

//! Lines from a terminal, through the line editor if it can be used.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use deepguard_library::Feed;
use deepguard_scheduler::sync::Mutex;

use super::editor::Editor;
use super::feed;
#[cfg(unix)]
use super::plain::Plain;

pub enum Line {
    /// It is empty only if Enter was pressed alone. An empty line of a file or a paste has its end.
    Text(String),
    /// Ctrl-C.
    Abandoned,
    End,
}

impl Line {
    /// A byte that is not UTF-8 stands for itself, as it does when a goal reads it.
    pub fn decode(bytes: &[u8]) -> Line {
        let characters = bytes.utf8_chunks().flat_map(|piece| {
            piece.valid().chars().chain(piece.invalid().iter().copied().map(char::from))
        });
        if bytes.is_empty() { Line::End } else { Line::Text(characters.collect()) }
    }
}

pub struct Terminal {
    /// It keeps the history even if it cannot be used.
    editor: Editor,
    #[cfg(unix)]
    plain: Option<Plain>,
    /// Whole lines that have come early, for the top level or a goal, whichever reads next.
    ahead: Arc<Mutex<VecDeque<String>>>,
}

impl Terminal {
    pub fn open() -> io::Result<Terminal> {
        Ok(Terminal {
            editor: Editor::open().map_err(io::Error::other)?,
            #[cfg(unix)]
            plain: Plain::if_needed()?,
            ahead: Arc::default(),
        })
    }

    /// How goals are to read it.
    pub fn feed(&self) -> Option<Feed> {
        let (keyboard, ahead) = (feed::keyboard()?, self.ahead.clone());
        Some(Arc::new(move |patience| {
            let line = ahead.lock().pop_front();
            line.map_or_else(|| keyboard(patience), |line| Ok(Some(line.into_bytes())))
        }))
    }

    pub fn remember(&mut self, entry: &str) {
        self.editor.remember(entry);
    }

    pub fn forget_lines_ahead(&self) {
        self.ahead.lock().clear();
    }

    pub fn line(&mut self, prompt: &str) -> io::Result<Line> {
        if let Some(line) = self.ahead.lock().pop_front() {
            return Ok(Line::Text(line));
        }
        let line = self.read(prompt)?;
        if let Line::Text(text) = &line
            && let Some((first, rest)) = text.split_once('\n')
        {
            self.ahead.lock().extend(rest.lines().map(|line| format!("{line}\n")));
            return Ok(Line::Text(format!("{first}\n")));
        }
        Ok(line)
    }

    /// A paste comes as one text.
    fn read(&mut self, prompt: &str) -> io::Result<Line> {
        #[cfg(unix)]
        if let Some(plain) = &mut self.plain {
            return plain.line(prompt);
        }
        self.editor.line(prompt)
    }
}

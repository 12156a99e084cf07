//! The line editor, and its history.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::{Behavior, Config, DefaultEditor};

use super::misuse;
use super::terminal::Line;

const HISTORY_ENTRIES: usize = 1000;

pub struct Editor {
    editor: DefaultEditor,
    history: Option<PathBuf>,
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
    let folder = folder.join("deepguard");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Editor {
    /// It draws on standard output, or on the process's terminal if that is redirected.
    pub fn open() -> rustyline::Result<Editor> {
        let screen =
            if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
        let config = Config::builder().max_history_size(HISTORY_ENTRIES)?.behavior(screen).build();
        let (mut editor, history) = (DefaultEditor::with_config(config)?, history_file());
        // There is none at first, and the top level works without.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Editor { editor, history })
    }

    pub fn remember(&mut self, entry: &str) {
        let _ = self.editor.add_history_entry(entry);
        let _ = self.history.as_ref().map(|path| self.editor.append_history(path));
    }

    pub fn line(&mut self, prompt: &str) -> io::Result<Line> {
        match self.editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Abandoned),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                // The editor has dropped what it had read, so the rest may begin inside a goal.
                #[cfg(unix)]
                let _ =
                    nix::sys::termios::tcflush(io::stdin(), nix::sys::termios::FlushArg::TCIFLUSH);
                misuse("the terminal has sent a byte that is not UTF-8; what was typed is dropped");
                Ok(Line::Abandoned)
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

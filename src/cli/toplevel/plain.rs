//! Lines from a terminal on which the editor cannot draw. The terminal's driver edits them.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::mem;
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;

use deepguard_library::Feed;

use super::feed;
use super::terminal::Line;
use crate::cli::watch;

/// The values of `TERM` for which rustyline does no editing, and does not notice Ctrl-C.
const DUMB_TERMINALS: [&str; 3] = ["dumb", "cons25", "emacs"];

pub struct Plain {
    keyboard: Feed,
    screen: File,
    /// What has been read of the next line.
    typed: Vec<u8>,
}

/// Where prompts go.
fn screen(is_dumb: bool) -> io::Result<File> {
    let copy = |stream: &dyn AsFd| stream.as_fd().try_clone_to_owned().map(File::from);
    let (stdout, stderr) = (copy(&io::stdout())?, copy(&io::stderr())?);
    // A front end that shows both outputs itself waits for the prompt among the answers.
    let is_front_end = is_dumb && !stderr.is_terminal() && stdout.metadata()?.file_type().is_fifo();
    match stdout.is_terminal() || is_front_end {
        true => Ok(stdout),
        false if stderr.is_terminal() => Ok(stderr),
        false => copy(&io::stdin()),
    }
}

impl Plain {
    /// `None` if the editor can be used.
    pub fn if_needed() -> io::Result<Option<Plain>> {
        let term = std::env::var("TERM").unwrap_or_default();
        let is_dumb = DUMB_TERMINALS.iter().any(|name| name.eq_ignore_ascii_case(&term));
        // Besides standard output, the editor can reach only the controlling terminal.
        let has_screen = io::stdout().is_terminal()
            || nix::unistd::tcgetpgrp(io::stdin()).is_ok() && File::open("/dev/tty").is_ok();
        let Some(keyboard) = feed::keyboard().filter(|_| is_dumb || !has_screen) else {
            return Ok(None);
        };
        Ok(Some(Plain { keyboard, screen: screen(is_dumb)?, typed: Vec::new() }))
    }

    fn show(&mut self, text: &str) {
        // Goals can be read without a prompt.
        let _ = self.screen.write_all(text.as_bytes());
    }

    pub fn line(&mut self, prompt: &str) -> io::Result<Line> {
        self.show(prompt);
        while self.typed.pop_if(|last| *last == b'\n').is_none() {
            let keys = (self.keyboard)(watch::SLICE)?;
            if watch::take_interrupt() {
                // Ctrl-C empties the terminal's queue, so these keys have come after it.
                self.typed = keys.unwrap_or_default();
                self.show("\n");
                return Ok(Line::Abandoned);
            }
            match keys {
                Some(keys) if keys.is_empty() => {
                    self.show("\n");
                    return Ok(Line::decode(&mem::take(&mut self.typed)));
                }
                keys => self.typed.extend(keys.into_iter().flatten()),
            }
        }
        let typed = mem::take(&mut self.typed);
        Ok(if typed.is_empty() { Line::Text(String::new()) } else { Line::decode(&typed) })
    }
}

//! Writes tokens, with the quotes and spaces that keep them apart, up to a limit.

use std::fmt;

use crate::chars::{continues_name, is_symbol, is_symbolic, is_word};

/// Why writing ended early.
pub enum Cutoff {
    /// The limit was reached.
    Cut,
    Failed(fmt::Error),
}

pub type Written = Result<(), Cutoff>;

/// The last token, as far as the next one is concerned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Last {
    Other,
    /// A bracket that touched it would make it a functor or a label.
    Prefix,
    /// As `Prefix`, and a number after it would read as negative.
    Minus,
}

pub struct Output<'a> {
    sink: &'a mut dyn fmt::Write,
    quoted: bool,
    /// How many more characters may be written.
    room: Option<usize>,
    last_char: char,
    pub last: Last,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn fmt::Write, quoted: bool, limit: Option<usize>) -> Self {
        Output { sink, quoted, room: limit, last_char: ' ', last: Last::Other }
    }

    pub fn token(&mut self, text: &str) -> Written {
        let Some(first) = text.chars().next() else { return Ok(()) };
        let in_name = |c| continues_name(c) || c == '\'';
        if in_name(self.last_char) && in_name(first)
            || is_symbol(self.last_char) && is_symbol(first)
            || self.last != Last::Other && matches!(first, '(' | '{')
        {
            self.raw(" ")?;
        }
        self.raw(text)
    }

    pub fn number(&mut self, numeral: &str) -> Written {
        if self.last == Last::Minus && !numeral.starts_with('-') {
            return self.token(&format!("({numeral})"));
        }
        self.token(numeral)
    }

    pub fn atom(&mut self, name: &str) -> Written {
        self.name(name, name == "!" || is_functor(name))
    }

    /// An atom before `(`.
    pub fn functor(&mut self, name: &str) -> Written {
        self.name(name, is_functor(name))
    }

    /// A record's label or feature.
    pub fn key(&mut self, name: &str) -> Written {
        self.name(name, is_word(name))
    }

    pub fn operator(&mut self, name: &str) -> Written {
        if matches!(name, "," | "|") { self.token(name) } else { self.atom(name) }
    }

    fn name(&mut self, name: &str, bare: bool) -> Written {
        if bare || !self.quoted {
            return self.token(name);
        }
        self.token(&format!("'{}'", name.replace('\'', "''")))
    }

    /// Writes `text` with no space before it.
    pub fn raw(&mut self, text: &str) -> Written {
        self.last = Last::Other;
        self.last_char = text.chars().next_back().unwrap_or(self.last_char);
        if let Some(room) = &mut self.room {
            if let Some((end, _)) = text.char_indices().nth(*room) {
                self.sink.write_str(&text[..end]).map_err(Cutoff::Failed)?;
                return Err(Cutoff::Cut);
            }
            *room -= text.chars().count();
        }
        self.sink.write_str(text).map_err(Cutoff::Failed)
    }

    /// Marks a cut with `...`.
    pub fn finish(self, outcome: Written) -> fmt::Result {
        match outcome {
            Ok(()) => Ok(()),
            Err(Cutoff::Cut) => self.sink.write_str("..."),
            Err(Cutoff::Failed(error)) => Err(error),
        }
    }
}

fn is_functor(name: &str) -> bool {
    is_word(name) || is_symbolic(name) || matches!(name, "[]" | "{}" | ";")
}

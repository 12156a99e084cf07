//! Writing terms.

use std::fmt::{self, Write};
use std::io;

use deepguard_spaces::raw::{Space, Word};

use super::channel::{BUFFER_BYTES, Channel};
use super::{Target, falls_behind, fatal};
use crate::builtins::Builtin;
use crate::code::Traits;
use crate::engine::{Call, Stop, View};
use crate::syntax::write::{Graph, Options, Shape, write_term};

pub const ALL: &[Builtin] = &[
    Builtin::new("write", 1, Traits::EFFECTS, |call| write(call, Quoting::Plain)),
    Builtin::new("write", 3, Traits::EFFECTS, |call| write(call, Quoting::Plain)),
    Builtin::new("writeq", 1, Traits::EFFECTS, |call| write(call, Quoting::Quoted)),
    Builtin::new("writeq", 3, Traits::EFFECTS, |call| write(call, Quoting::Quoted)),
    Builtin::new("nl", 0, Traits::EFFECTS, nl),
    Builtin::new("nl", 2, Traits::EFFECTS, nl),
    Builtin::new("fnl", 2, Traits::EFFECTS, nl),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    Plain,
    Quoted,
}

/// Something to write, which may be far too long to hold as text.
pub enum Piece {
    Text(String),
    Repeat(char, usize),
    Term(Word, Quoting),
}

fn write(call: &mut Call<'_>, quoting: Quoting) -> Result<(), Stop> {
    if falls_behind(call, call.proc.arity().min(2)) {
        return Ok(());
    }
    let (target, term) = (Target::of(call, 1, |io| &io.stdout)?, call.arg(0));
    emit(call, target, &[Piece::Term(term, quoting)])
}

fn nl(call: &mut Call<'_>) -> Result<(), Stop> {
    let target = Target::of(call, 0, |io| &io.stdout)?;
    emit(call, target, &[Piece::Repeat('\n', 1)])
}

/// Writes `pieces` and passes the stream on.
pub(super) fn emit(call: &mut Call<'_>, target: Target, pieces: &[Piece]) -> Result<(), Stop> {
    let (space, channel) = (call.space(), &*target.channel);
    let mut sink = Sink { channel, space, text: String::new(), outcome: Ok(()) };
    let written = pieces.iter().try_for_each(|piece| match *piece {
        Piece::Text(ref text) => sink.write_str(text),
        Piece::Repeat(character, count) => (0..count).try_for_each(|_| sink.write_char(character)),
        Piece::Term(term, quoting) => {
            let engine = &call.machine.engine;
            let (program, view) = (engine.program(), View::new(&engine.heap, space));
            let quoted = quoting == Quoting::Quoted;
            let options = Options { quoted, ..Options::quoted(&program.operators) };
            write_term(&mut sink, &Numbered(&view), view.node(term), options)
        }
    });
    written.map_or(sink.outcome, |()| channel.write(&sink.text)).map_err(fatal)?;
    target.pass_on(call)
}

/// Gathers one call's text, so that it is not mixed with another's unless it is long. Long text
/// goes out in parts, takes no more memory than one part, and ends if the space fails.
struct Sink<'a> {
    channel: &'a Channel,
    space: Space,
    text: String,
    outcome: io::Result<()>,
}

impl Write for Sink<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.push_str(text);
        if self.text.len() < BUFFER_BYTES {
            return Ok(());
        }
        self.outcome = self.channel.write(&self.text);
        self.text.clear();
        if self.outcome.is_err() || self.space.is_failed() { Err(fmt::Error) } else { Ok(()) }
    }
}

/// Shows `'$VAR'(N)` as the name of a variable: `A` to `Z`, then `A1` and so on.
struct Numbered<'a>(&'a View<'a>);

impl Graph for Numbered<'_> {
    type Node = Word;

    fn shape(&self, node: Word) -> Shape<Word> {
        let shape = self.0.shape(node);
        if let Shape::Compound(name, args) = &shape
            && let ("$VAR", [number]) = (&**name, &**args)
            && let Some(number @ 0..) = number.as_int()
        {
            let letter = char::from(b'A' + (number % 26) as u8);
            return Shape::Opaque(match number / 26 {
                0 => letter.to_string(),
                round => format!("{letter}{round}"),
            });
        }
        shape
    }
}

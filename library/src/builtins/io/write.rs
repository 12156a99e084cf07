//! Writing terms.

use std::cell::Cell;
use std::fmt::{self, Write};

use deepguard_code::Traits;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::View;
use deepguard_spaces::raw::Word;
use deepguard_syntax::Operators;
use deepguard_syntax::write::{Graph, Options, Shape, write_term};

use super::{Target, falls_behind, long, put};
use crate::builtins::Builtin;

pub const ALL: &[Builtin] = &[
    Builtin::new("write", 1, Traits::EFFECTS, |call| write(call, Style::Plain)),
    Builtin::new("write", 3, Traits::EFFECTS, |call| write(call, Style::Plain)),
    Builtin::new("writeq", 1, Traits::EFFECTS, |call| write(call, Style::Quoted)),
    Builtin::new("writeq", 3, Traits::EFFECTS, |call| write(call, Style::Quoted)),
    Builtin::new("display", 1, Traits::EFFECTS, |call| write(call, Style::Prefix)),
    Builtin::new("display", 3, Traits::EFFECTS, |call| write(call, Style::Prefix)),
    Builtin::new("nl", 0, Traits::EFFECTS, nl),
    Builtin::new("nl", 2, Traits::EFFECTS, nl),
    Builtin::new("fnl", 2, Traits::EFFECTS, nl),
];

/// One call's text is gathered whole if it has at most this many bytes, and this many more for each
/// node of its terms. So the memory and the time inside the world follow the size of the terms.
const SHORT_BYTES: usize = 64 << 10;
const NODE_BYTES: usize = 32;

#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    Quoted,
    /// Plain, with every functor before its arguments.
    Prefix,
}

/// Something to write, which may be far too long to hold as text.
pub enum Piece<N = Word> {
    Text(String),
    Repeat(char, usize),
    Term(N, Style),
}

impl<N: Copy> Piece<N> {
    pub fn write(
        &self,
        sink: &mut dyn Write,
        graph: &impl Graph<Node = N>,
        operators: &Operators,
    ) -> fmt::Result {
        match *self {
            Piece::Text(ref text) => sink.write_str(text),
            Piece::Repeat(character, count) => {
                (0..count).try_for_each(|_| sink.write_char(character))
            }
            Piece::Term(node, style) => {
                let options = match style {
                    Style::Plain => Options { quoted: false, ..Options::quoted(operators) },
                    Style::Quoted => Options::quoted(operators),
                    Style::Prefix => {
                        Options { quoted: false, brackets: false, ..Options::canonical() }
                    }
                };
                write_term(sink, graph, node, options)
            }
        }
    }
}

fn write(call: &mut Call<'_>, style: Style) -> Result<(), Stop> {
    if falls_behind(call, call.proc.arity().min(2)) {
        return Ok(());
    }
    let (target, term) = (Target::of(call, 1, |io| &io.stdout)?, call.arg(0));
    emit(call, target, &[Piece::Term(term, style)])
}

fn nl(call: &mut Call<'_>) -> Result<(), Stop> {
    let Target { channel, pair } = Target::of(call, 0, |io| &io.stdout)?;
    put(call, &channel, "\n", pair.sequel())
}

/// Writes `pieces` and passes the stream on. Only long text can be mixed with another call's.
pub(super) fn emit(call: &mut Call<'_>, target: Target, pieces: &[Piece]) -> Result<(), Stop> {
    let (Target { channel, pair }, engine) = (target, call.worker.shared);
    if let Some(text) = short_text(call, pieces) {
        return put(call, &channel, &text, pair.sequel());
    }
    let graph = Numbered::new(call);
    let text = long::Text::new(&graph, pieces, engine.program().operators.clone());
    call.errand(text.writing(channel), pair.sequel())
}

/// The text of `pieces`, unless it is long.
pub(super) fn short_text(call: &Call<'_>, pieces: &[Piece]) -> Option<String> {
    let (program, graph) = (call.worker.shared.program(), Numbered::new(call));
    let mut sink = Gatherer { text: String::new(), room: SHORT_BYTES, visits: None };
    for piece in pieces {
        sink.room += if let Piece::Text(text) = piece { text.len() } else { 0 };
        graph.visits.set(0);
        sink.visits = Some(&graph.visits);
        piece.write(&mut sink, &graph, &program.operators).ok()?;
    }
    Some(sink.text)
}

struct Gatherer<'a> {
    text: String,
    room: usize,
    /// The writer visits the nodes of a term before it writes any, and a shared one only once. So
    /// at the first write this is the term's size.
    visits: Option<&'a Cell<usize>>,
}

impl Write for Gatherer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.room += self.visits.take().map_or(0, |visits| visits.get() * NODE_BYTES);
        self.room = self.room.checked_sub(text.len()).ok_or(fmt::Error)?;
        self.text.push_str(text);
        Ok(())
    }
}

/// Shows `'$VAR'(N)` as the name of a variable: `A` to `Z`, then `A1` and so on. An atom in the
/// place of `N` is the name.
struct Numbered<'a> {
    view: View<'a>,
    visits: Cell<usize>,
}

impl<'a> Numbered<'a> {
    fn new(call: &'a Call<'_>) -> Numbered<'a> {
        Numbered { view: View::new(&call.worker.shared.heap, call.space()), visits: Cell::new(0) }
    }

    fn variable(&self, name: Word) -> Option<String> {
        match self.view.shape(name) {
            Shape::Atom(name) => Some(name.to_string()),
            Shape::Int(number @ 0..) => {
                let letter = char::from(b'A' + (number % 26) as u8);
                Some(match number / 26 {
                    0 => letter.to_string(),
                    round => format!("{letter}{round}"),
                })
            }
            _ => None,
        }
    }
}

impl Graph for Numbered<'_> {
    type Node = Word;

    fn shape(&self, node: Word) -> Shape<Word> {
        self.visits.set(self.visits.get() + 1);
        let shape = self.view.shape(node);
        if let Shape::Compound(name, args) = &shape
            && let ("$VAR", &[name]) = (&**name, &**args)
            && let Some(name) = self.variable(name)
        {
            return Shape::Opaque(name);
        }
        shape
    }
}

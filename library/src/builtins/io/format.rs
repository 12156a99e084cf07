//! `format/1..4`. Nothing is written until every directive has what it needs.

use std::str::Chars;
use std::{slice, vec};

use deepguard_code::{Traits, TypeTest};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::{BRIEF, View};
use deepguard_spaces::raw::{Tag, Word};
use deepguard_syntax::write::{Options, write_term};
use num_bigint::BigInt;

use super::columns::{self, Item};
use super::numerals::{self, Real};
use super::write::{Piece, Style, emit, short_text};
use super::{Target, falls_behind};
use crate::builtins::wait::{self, Blocked, Step, patiently};
use crate::builtins::{Builtin, text, trees};

pub const ALL: &[Builtin] = &[
    Builtin::new("format", 1, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 2, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 3, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 4, Traits::EFFECTS, |call| patiently(call, format)),
];

/// The most decimals that a directive may ask for.
const MOST_DECIMALS: usize = 10_000;

/// Why nothing is written, or not yet.
enum Refusal {
    Blocked(Blocked),
    /// The call fails for this reason.
    Because(String),
}

type Checked<T> = Result<T, Refusal>;

/// Gives a failure its reason.
fn or_because<T>(step: Result<T, impl Into<Blocked>>, why: impl FnOnce() -> String) -> Checked<T> {
    step.map_err(|blocked| match blocked.into() {
        Blocked::Stop(Stop::Fail) => Refusal::Because(why()),
        blocked => Refusal::Blocked(blocked),
    })
}

fn format(call: &mut Call<'_>) -> Step {
    let arity = call.proc.arity();
    let own = 2 - arity % 2;
    if falls_behind(call, arity.min(own + 1)) {
        return Ok(());
    }
    match prepare(call, own) {
        Ok((target, pieces)) => emit(call, target, &pieces)?,
        Err(Refusal::Because(reason)) => return Err(Stop::Refuse(reason).into()),
        Err(Refusal::Blocked(blocked)) => return Err(blocked),
    }
    Ok(())
}

/// For a call with `own` arguments before its stream.
fn prepare(call: &mut Call<'_>, own: usize) -> Checked<(Target, Vec<Piece>)> {
    let space = call.space();
    let template = call.input(0).map_err(Blocked::from).and_then(|template| match template {
        codes if codes.is(Tag::List) || codes == Word::NIL => {
            Ok(wait::string(space, codes)?.into())
        }
        atom => Ok(text::spelling(call, atom, TypeTest::Atom)?),
    });
    let template = or_because(template, || "the format is neither an atom nor a string".into())?;
    let args = if own == 2 { wait::items(space, call.arg(1)) } else { Ok(Vec::new()) };
    let args = or_because(args, || "the arguments are not a list".into())?;
    let target = Target::of(call, own, |io| &io.stdout);
    let target = or_because(target, || format!("argument {} is not a stream", own + 1))?;
    let (template, args) = (template.chars(), args.into_iter());
    let items = Formatter { call, template, directive: "", args, items: Vec::new() }.run()?;
    let spell = |term: &Piece| short_text(call, slice::from_ref(term));
    let pieces = columns::lay_out(items, target.channel.output.column(), spell);
    Ok((target, pieces))
}

struct Formatter<'a, 'm> {
    call: &'a Call<'m>,
    template: Chars<'a>,
    /// The template from the `~` of the current directive on.
    directive: &'a str,
    args: vec::IntoIter<Word>,
    items: Vec<Item>,
}

impl Formatter<'_, '_> {
    fn run(mut self) -> Checked<Vec<Item>> {
        loop {
            let rest = self.template.as_str();
            let (literal, directive) = rest.split_at(rest.find('~').unwrap_or(rest.len()));
            self.items.push(Item::Piece(Piece::Text(literal.replace("\\c\n", ""))));
            let Some(after) = directive.strip_prefix('~') else { return Ok(self.items) };
            (self.directive, self.template) = (directive, after.chars());
            let count = self.count()?;
            let item = match self.character()? {
                't' => Item::Fill(self.fill(count)?),
                '|' => Item::StopAt(count),
                '+' => Item::StopAfter(count),
                letter => Item::Piece(self.piece(letter, count)?),
            };
            self.items.push(item);
        }
    }

    /// A reason that begins with the current directive, as far as it has been read.
    fn complaint(&self, rest: &str) -> String {
        let length = self.directive.len() - self.template.as_str().len();
        format!("`{}` {rest}", &self.directive[..length])
    }

    fn refuse<T>(&self, rest: &str) -> Checked<T> {
        Err(Refusal::Because(self.complaint(rest)))
    }

    fn character(&mut self) -> Checked<char> {
        self.template.next().map_or_else(|| self.refuse("is cut off by the end of the format"), Ok)
    }

    fn arg(&mut self) -> Checked<Word> {
        self.args.next().map_or_else(|| self.refuse("has no argument left"), Ok)
    }

    /// The next argument once it has a value, as `convert` gives it. That fails unless it is `kind`.
    fn value<T>(&mut self, kind: &str, convert: impl FnOnce(Word) -> Step<T>) -> Checked<T> {
        let (arg, call) = (self.arg()?, self.call);
        or_because(call.value(arg).map_err(Blocked::from).and_then(convert), || {
            let (engine, mut shown) = (call.worker.shared, String::new());
            let (program, view) = (engine.program(), View::new(&engine.heap, call.space()));
            let options = Options::quoted(&program.operators).with_limit(BRIEF);
            write_term(&mut shown, &view, view.node(arg), options)
                .expect("a string takes any text");
            self.complaint(&format!("takes {kind}, not {shown}"))
        })
    }

    fn term(&mut self, style: Style) -> Checked<Piece> {
        self.arg().map(|arg| Piece::Term(self.call.space().deref(arg), style))
    }

    fn integer(&mut self) -> Checked<BigInt> {
        self.value("an integer", |value| value.as_big().ok_or(wait::FAIL))
    }

    fn real(&mut self) -> Checked<Real> {
        self.value("a number", |value| {
            let float = value.as_float().map(Real::Float);
            float.or_else(|| value.as_big().map(Real::Integer)).ok_or(wait::FAIL)
        })
    }

    /// The number between `~` and the letter.
    fn count(&mut self) -> Checked<Option<usize>> {
        let text = self.template.as_str();
        if let Some(rest) = text.strip_prefix('*') {
            self.template = rest.chars();
            return self.value("a natural number", |value| Ok(trees::natural(value)?)).map(Some);
        }
        if let Some(rest) = text.strip_prefix('`') {
            self.template = rest.chars();
            return self.character().map(|character| Some(character as usize));
        }
        let rest = text.trim_start_matches(|character: char| character.is_ascii_digit());
        self.template = rest.chars();
        let digits = &text[..text.len() - rest.len()];
        Ok((!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX)))
    }

    fn fill(&self, code: Option<usize>) -> Checked<char> {
        let character = code.map_or(Some(' '), |code| char::from_u32(code.try_into().ok()?));
        character.map_or_else(|| self.refuse("fills with a code that is no character"), Ok)
    }

    fn piece(&mut self, letter: char, count: Option<usize>) -> Checked<Piece> {
        let decimals = |default| match count.unwrap_or(default) {
            decimals @ ..=MOST_DECIMALS => Ok(decimals),
            _ => {
                let message = format!("format writes at most {MOST_DECIMALS} decimals");
                Err(Refusal::Blocked(Stop::Abort(Abort::Error(message)).into()))
            }
        };
        let call = self.call;
        let text = match letter {
            'w' => return self.term(Style::Plain),
            'q' => return self.term(Style::Quoted),
            'n' => return Ok(Piece::Repeat('\n', count.unwrap_or(1))),
            'c' => {
                let character =
                    self.value("a character code", |code| text::character(code).ok_or(wait::FAIL))?;
                return Ok(Piece::Repeat(character, count.unwrap_or(1)));
            }
            's' => {
                let string = self.value("a string", |codes| wait::string(call.space(), codes))?;
                let length = string.chars().count();
                let width = count.unwrap_or(length);
                self.items.push(Item::Piece(Piece::Text(string.chars().take(width).collect())));
                return Ok(Piece::Repeat(' ', width.saturating_sub(length)));
            }
            '~' => "~".to_owned(),
            'i' => self.arg().map(|_| String::new())?,
            'a' => self.value("a constant", |value| {
                Ok(text::spelling(call, value, TypeTest::Atomic)?.to_string())
            })?,
            'd' | 'D' => numerals::decimal(&self.integer()?, decimals(0)?, letter == 'D'),
            'r' | 'R' => match (self.integer()?, count.unwrap_or(8)) {
                (integer, radix @ 2..=36) => integer.to_str_radix(radix as u32),
                _ => return self.refuse("needs a base from 2 to 36"),
            },
            'f' => decimals(6).and_then(|decimals| Ok(numerals::fixed(&self.real()?, decimals)))?,
            'e' | 'E' => numerals::scientific(&self.real()?, decimals(6)?),
            'g' | 'G' => numerals::general(&self.real()?, decimals(6)?),
            _ => return self.refuse("is not a directive"),
        };
        Ok(Piece::Text(if letter.is_ascii_uppercase() { text.to_ascii_uppercase() } else { text }))
    }
}

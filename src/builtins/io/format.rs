//! `format/1..4`. Nothing is written until every directive has what it needs.

use std::str::Chars;
use std::vec;

use deepguard_spaces::raw::{Tag, Word};
use num_traits::ToPrimitive;

use super::write::{Piece, Quoting, emit};
use super::{Target, falls_behind, numerals};
use crate::builtins::wait::{self, FAIL, Step, patiently};
use crate::builtins::{Builtin, text, trees};
use crate::code::{Traits, TypeTest};
use crate::engine::{Abort, Call, Stop};

pub const ALL: &[Builtin] = &[
    Builtin::new("format", 1, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 2, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 3, Traits::EFFECTS, |call| patiently(call, format)),
    Builtin::new("format", 4, Traits::EFFECTS, |call| patiently(call, format)),
];

/// The most decimals that a directive may ask for.
const MOST_DECIMALS: usize = 10_000;

fn format(call: &mut Call<'_>) -> Step {
    let (space, arity) = (call.space(), call.proc.arity());
    let own = 2 - arity % 2;
    if falls_behind(call, arity.min(own + 1)) {
        return Ok(());
    }
    let template = match call.input(0)? {
        codes if codes.is(Tag::List) || codes == Word::NIL => wait::string(space, codes)?.into(),
        atom => text::spelling(call, atom, TypeTest::Atom)?,
    };
    let args = if own == 2 { wait::items(space, call.arg(1))? } else { Vec::new() };
    let target = Target::of(call, own, |io| &io.stdout)?;
    let (template, args) = (template.chars(), args.into_iter());
    let pieces = Formatter { call, template, args, pieces: Vec::new() }.run()?;
    Ok(emit(call, target, &pieces)?)
}

struct Formatter<'a, 'm> {
    call: &'a Call<'m>,
    template: Chars<'a>,
    args: vec::IntoIter<Word>,
    pieces: Vec<Piece>,
}

impl Formatter<'_, '_> {
    fn run(mut self) -> Step<Vec<Piece>> {
        loop {
            let rest = self.template.as_str();
            let (literal, after) = rest.split_once('~').unzip();
            self.pieces.push(Piece::Text(literal.unwrap_or(rest).replace("\\c\n", "")));
            let Some(after) = after else { return Ok(self.pieces) };
            self.template = after.chars();
            let count = self.count()?;
            let piece = self.directive(count)?;
            self.pieces.push(piece);
        }
    }

    fn arg(&mut self) -> Result<Word, Stop> {
        self.args.next().ok_or(Stop::Fail)
    }

    fn value(&mut self) -> Result<Word, Stop> {
        self.arg().and_then(|arg| self.call.value(arg))
    }

    /// The number between `~` and the letter.
    fn count(&mut self) -> Result<Option<usize>, Stop> {
        let text = self.template.as_str();
        if let Some(rest) = text.strip_prefix('*') {
            self.template = rest.chars();
            return trees::natural(self.value()?).map(Some);
        }
        let rest = text.trim_start_matches(|character: char| character.is_ascii_digit());
        self.template = rest.chars();
        let digits = &text[..text.len() - rest.len()];
        Ok((!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX)))
    }

    fn directive(&mut self, count: Option<usize>) -> Step<Piece> {
        let decimals = |default| match count.unwrap_or(default) {
            decimals @ ..=MOST_DECIMALS => Ok(decimals),
            _ => Err(Stop::Abort(Abort::Error(format!(
                "format writes at most {MOST_DECIMALS} decimals"
            )))),
        };
        let letter = self.template.next().ok_or(FAIL)?;
        let text = match letter {
            'w' => return Ok(Piece::Term(self.arg()?, Quoting::Plain)),
            'q' => return Ok(Piece::Term(self.arg()?, Quoting::Quoted)),
            'n' => return Ok(Piece::Repeat('\n', count.unwrap_or(1))),
            'c' => {
                let character = text::character(self.value()?).ok_or(FAIL)?;
                return Ok(Piece::Repeat(character, count.unwrap_or(1)));
            }
            's' => {
                let string = wait::string(self.call.space(), self.arg()?)?;
                let length = string.chars().count();
                let width = count.unwrap_or(length);
                self.pieces.push(Piece::Text(string.chars().take(width).collect()));
                return Ok(Piece::Repeat(' ', width.saturating_sub(length)));
            }
            '~' => "~".to_owned(),
            'i' => self.arg().map(|_| String::new())?,
            'a' => text::spelling(self.call, self.value()?, TypeTest::Atomic)?.to_string(),
            'd' | 'D' => {
                numerals::decimal(&self.value()?.as_big().ok_or(FAIL)?, decimals(0)?, letter == 'D')
            }
            'r' | 'R' => {
                let radix = Some(count.unwrap_or(8)).filter(|radix| (2..=36).contains(radix));
                self.value()?.as_big().ok_or(FAIL)?.to_str_radix(radix.ok_or(FAIL)? as u32)
            }
            'f' => format!("{:.*}", decimals(6)?, self.float()?),
            'e' | 'E' => numerals::scientific(self.float()?, decimals(6)?),
            'g' | 'G' => numerals::general(self.float()?, decimals(6)?),
            _ => return Err(FAIL),
        };
        Ok(Piece::Text(if letter.is_ascii_uppercase() { text.to_ascii_uppercase() } else { text }))
    }

    fn float(&mut self) -> Result<f64, Stop> {
        let value = self.value()?;
        value.as_float().or_else(|| value.as_big()?.to_f64()).ok_or(Stop::Fail)
    }
}

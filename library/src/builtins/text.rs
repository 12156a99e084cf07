//! Atoms and numbers as lists of character codes.

use std::sync::Arc;

use deepguard_code::{Traits, TypeTest};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::passes;
use deepguard_engine::terms::View;
use deepguard_spaces::raw::{Mutator, Word};
use deepguard_syntax::write::{Options, write_term};
use num_bigint::BigInt;

use super::wait::{self, FAIL, Step, patiently};
use super::{Builtin, trees};

pub const ALL: &[Builtin] = &[
    Builtin::triable("atom_char", 3, atom_char),
    Builtin::new("atom_to_chars", 2, Traits::PURE, |call| to_chars(call, TypeTest::Atom)),
    Builtin::new("integer_to_chars", 2, Traits::PURE, |call| to_chars(call, TypeTest::Integer)),
    Builtin::new("float_to_chars", 2, Traits::PURE, |call| to_chars(call, TypeTest::Float)),
    Builtin::new("chars_to_atom", 2, Traits::PURE, |call| from_chars(call, atom)),
    Builtin::new("chars_to_integer", 2, Traits::PURE, |call| from_chars(call, integer)),
    Builtin::new("chars_to_float", 2, Traits::PURE, |call| from_chars(call, float)),
    Builtin::new("atom_chars", 2, Traits::PURE, |call| {
        patiently(call, |call| either_way(call, TypeTest::Atom, &[atom]))
    }),
    Builtin::new("name", 2, Traits::PURE, |call| {
        patiently(call, |call| either_way(call, TypeTest::Atomic, &[integer, float, atom]))
    }),
];

/// Converting digits takes quadratic time, so their number is bounded, as it is in a program.
const MOST_DIGITS: usize = 1_000_000;

pub fn character(code: Word) -> Option<char> {
    char::from_u32(code.as_int()?.try_into().ok()?)
}

pub fn code(character: char) -> Word {
    Word::small(u32::from(character).into())
}

/// How `value` is written without quotes, if it is atomic and passes `test`.
pub fn spelling(call: &Call<'_>, value: Word, test: TypeTest) -> Result<Arc<str>, Stop> {
    let atoms = call.worker.shared.heap.atoms();
    if !(passes(test, value) && passes(TypeTest::Atomic, value)) {
        return Err(Stop::Fail);
    }
    if let Some(small) = value.as_int() {
        return Ok(small.to_string().into());
    }
    Ok(value.as_atom().map(|atom| atoms.name(atom)).unwrap_or_else(|| {
        let mut text = String::new();
        write_term(
            &mut text,
            &View::new(&call.worker.shared.heap, call.space()),
            value,
            Options::canonical(),
        )
        .expect("a string takes any text");
        text.into()
    }))
}

fn atom_char(call: &mut Call<'_>) -> Result<(), Stop> {
    let (index, atom) = (call.input(0)?, call.input(1)?);
    let (index, atom) = (trees::natural(index)?, atom.as_atom().ok_or(Stop::Fail)?);
    let character = call.m().heap().atoms().character(atom, index);
    call.output(2, code(character.ok_or(Stop::Fail)?))
}

fn to_chars(call: &mut Call<'_>, test: TypeTest) -> Result<(), Stop> {
    let value = call.input(0)?;
    let text = spelling(call, value, test)?;
    call.check_room(text.chars().count(), 2)?;
    let codes = call.m().list_of(text.chars().map(code), Word::NIL);
    call.output(1, codes)
}

type Reader = fn(&mut Mutator, &str) -> Result<Word, Stop>;

fn from_chars(call: &mut Call<'_>, read: Reader) -> Result<(), Stop> {
    patiently(call, |call| {
        let text = wait::string(call.space(), call.arg(0))?;
        let value = read(call.m(), &text)?;
        Ok(call.output(1, value)?)
    })
}

fn atom(m: &mut Mutator, text: &str) -> Result<Word, Stop> {
    Ok(Word::atom(m.intern(text)))
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn integer(m: &mut Mutator, text: &str) -> Result<Word, Stop> {
    if !unsigned(text).bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Stop::Fail);
    }
    if text.len() > MOST_DIGITS {
        let message = format!("a numeral is longer than the limit of {MOST_DIGITS} digits");
        return Err(Stop::Abort(Abort::Error(message)));
    }
    text.parse::<BigInt>().map(|value| m.new_big(&value)).map_err(|_| Stop::Fail)
}

fn float(m: &mut Mutator, text: &str) -> Result<Word, Stop> {
    let is_digit = |character: char| character.is_ascii_digit();
    let is_numeral = unsigned(text).starts_with(is_digit) && text.ends_with(is_digit);
    let value = text.parse::<f64>().ok().filter(|value| is_numeral && value.is_finite());
    value.map(|value| m.new_float(value)).ok_or(Stop::Fail)
}

/// Spells a constant that passes `test`, or reads one with the first of `readers` that can.
fn either_way(call: &mut Call<'_>, test: TypeTest, readers: &[Reader]) -> Step {
    let constant = call.arg(0);
    if !constant.is_var() {
        return Ok(to_chars(call, test)?);
    }
    let text = wait::string(call.space(), call.arg(1)).map_err(|it| it.unless(constant))?;
    for read in readers {
        match read(call.m(), &text) {
            Err(Stop::Fail) => {}
            value => return Ok(call.tell(constant, value?)?),
        }
    }
    Err(FAIL)
}

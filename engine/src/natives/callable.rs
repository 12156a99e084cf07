//! Which terms can be called as goals.

use deepguard_code::atoms;
use deepguard_spaces::raw::{Atom, Functor, Word};

use super::{Call, Stop};
use crate::objects::Closure;

/// An abstraction that was built as a tree, where the compiler could not see it.
/// `Parameters\Goal`, or `Name\Arity`.
pub const LAMBDA: Functor = Functor::new(atoms::BACKSLASH, 2);

/// Whether `call/N` would find an agent for the value `goal` with `extra` more arguments.
pub fn is_callable(call: &mut Call<'_>, goal: Word, extra: usize) -> Result<bool, Stop> {
    if let Some(closure) = Closure::of(goal) {
        return Ok(closure.arity() == extra);
    }
    let Some(functor) = goal.functor() else { return Ok(false) };
    if functor == LAMBDA {
        // Either `Parameters\Goal` or `Name\Arity`.
        return Ok(call.value(goal.arg(1))?.as_int().is_none_or(|arity| arity == extra as i64));
    }
    let (name, arity) = (functor.name(), functor.arity() + extra);
    Ok(is_statement(name, arity)
        || arity <= Functor::MAX_ARITY && call.worker.find(Functor::new(name, arity)).is_some())
}

/// Whether the language gives this a meaning, which `akl/statements.akl` then interprets.
pub fn is_statement(name: Atom, arity: usize) -> bool {
    match name {
        atoms::COMMA | atoms::SEMICOLON | atoms::COLON | atoms::AMPERSAND | atoms::AT => arity == 2,
        atoms::ARROW | atoms::BAR | atoms::WAIT | atoms::QUIET_WAIT | atoms::CUT => {
            matches!(arity, 1 | 2)
        }
        atoms::NEGATION => arity == 1,
        _ => false,
    }
}

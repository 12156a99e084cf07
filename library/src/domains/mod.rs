//! Finite domains as AKL writes them. The rest is in `akl/clpfd.akl`.

mod expression;
mod formula;
mod globals;
mod indexical;
mod labelling;
mod options;
mod reflection;
pub mod solver;
pub mod stated;

use deepguard_code::{Role, Traits};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::{BRIEF, View};
use deepguard_propagation::Context;
use deepguard_spaces::raw::{Mutator, Space, Word};
use deepguard_syntax::Operators;
use deepguard_syntax::write::{Options, Writer};

use crate::builtins::Builtin;
use crate::builtins::wait::{self, Blocked, Step};

/// The most constraints in one `fd(...)`.
const MOST_ARGS: usize = 128;

pub fn natives() -> Vec<Builtin> {
    let fd = (1..=MOST_ARGS).map(|arity| Builtin::new("fd", arity, Traits::PURE, indexical::fd));
    let named = [formula::ALL, globals::ALL, options::ALL, reflection::ALL];
    named.into_iter().flatten().copied().chain(fd).collect()
}

/// The call in the registers, as a term.
fn goal_of(call: &mut Call<'_>) -> Word {
    let proc = call.proc;
    let Role::Named(name) = &proc.role else { unreachable!("a constraint has a name") };
    let args: smallvec::SmallVec<[Word; 4]> = (0..proc.arity()).map(|at| call.arg(at)).collect();
    let name = call.m().intern(name);
    call.m().new_term(name, &args)
}

/// Posts the constraint that the call stands for.
fn post(call: &mut Call<'_>, post: impl FnOnce(&mut Context<'_>) -> Result<(), Stop>) -> Step {
    let source = goal_of(call);
    Ok(call.constrain(source, post)?)
}

/// The error for a term that is not what it has to be.
fn expected(m: &Mutator, space: Space, wanted: &str, found: Word) -> Stop {
    let (view, operators) = (View::new(m.heap(), space), Operators::default().with_weak());
    let mut text = String::new();
    let options = Options::quoted(&operators).with_limit(BRIEF);
    let written = Writer::new(&view, options).closed(&mut text, view.node(found));
    written.expect("a string takes any text");
    Stop::Abort(Abort::Error(format!("expected {wanted}, but found {text}")))
}

fn misfit(call: &Call<'_>, wanted: &str, found: Word) -> Blocked {
    expected(&call.worker.m, call.space(), wanted, found).into()
}

/// The items of a list, once it has ended.
fn list(call: &Call<'_>, term: Word) -> Step<Vec<Word>> {
    match wait::items(call.space(), term) {
        Err(Blocked::Stop(Stop::Fail)) => Err(misfit(call, "a list", term)),
        items => items,
    }
}

fn list_arg(call: &mut Call<'_>, index: usize) -> Step<Vec<Word>> {
    let term = call.arg(index);
    list(call, term)
}

/// The value of a term, once it has one.
fn constant(call: &Call<'_>, term: Word) -> Step<i64> {
    let value = call.value(term)?;
    let small = value.as_int().filter(|&it| Context::constant(it.into()).is_ok());
    small.ok_or_else(|| misfit(call, "an integer of at most 60 bits", value))
}

/// Waits until a term has no variables, in linear time.
fn ground(call: &mut Call<'_>, term: Word) -> Step {
    if wait::is_ground(call.space(), term) {
        return Ok(());
    }
    Err(Blocked::until(wait::Condition::Ground, call.m().new_list(term, Word::NIL)))
}

//! Failure, aggregates, and calling a term.

use deepguard_code::{Traits, atoms};
use deepguard_engine::Abort;
use deepguard_engine::natives::is_statement;
use deepguard_engine::natives::{Call, LAMBDA, Stop, is_callable};
use deepguard_engine::objects::{Aggregate, Closure};
use deepguard_spaces::raw::{Atom, Functor, Word};
use smallvec::SmallVec;

use super::Builtin;

pub const ALL: &[Builtin] = &[
    Builtin::triable("fail", 0, |_| Err(Stop::Fail)),
    Builtin::triable("false", 0, |_| Err(Stop::Fail)),
    Builtin::triable("true", 0, |_| Ok(())),
    Builtin::triable("=", 2, |call| {
        let left = call.arg(0);
        call.output(1, left)
    }),
    Builtin::new("bagof", 2, Traits::SEARCHES, |call| aggregate(call, Aggregate::Ordered)),
    Builtin::new("unordered_bagof", 2, Traits::SEARCHES, |call| {
        aggregate(call, Aggregate::Unordered)
    }),
    Builtin::new("numberof", 2, Traits::SEARCHES, |call| aggregate(call, Aggregate::Count)),
    // The second argument is a tree whose arguments are added to the goal.
    Builtin::new("$call", 2, Traits::SEARCHES, |call| {
        let (goal, args) = (call.input(0)?, call.input(1)?);
        let args = args.args().collect::<SmallVec<[Word; 8]>>();
        call_term(call, goal, &args)
    }),
    Builtin::new("$callable", 4, Traits::PURE, require_callable),
];

/// The greatest arity of `call/N`.
const MOST_ARGS: usize = 16;

pub fn calls() -> impl Iterator<Item = Builtin> {
    (1..=MOST_ARGS).map(|arity| {
        Builtin::new("call", arity, Traits::SEARCHES, |call| {
            let goal = call.input(0)?;
            let extra: SmallVec<[Word; 8]> =
                (1..call.proc.arity()).map(|at| call.arg(at)).collect();
            call_term(call, goal, &extra)
        })
    })
}

fn aggregate(call: &mut Call<'_>, aggregate: Aggregate) -> Result<(), Stop> {
    let generator = call.input(0)?;
    if generator.functor() != Some(LAMBDA) {
        return call.aggregate(aggregate, generator);
    }
    let kind = match aggregate {
        Aggregate::Ordered => atoms::BAGOF,
        Aggregate::Unordered => atoms::UNORDERED_BAGOF,
        Aggregate::Count => atoms::NUMBEROF,
    };
    let args = [Word::atom(kind), generator, call.arg(1)];
    interpret(call, atoms::INTERPRET_AGGREGATE, &args)
}

/// Goes on in `akl/statements.akl`.
fn interpret(call: &mut Call<'_>, name: Atom, args: &[Word]) -> Result<(), Stop> {
    let proc = call.worker.library(name, args.len());
    call.become_call(proc, args.iter().copied());
    Ok(())
}

fn become_named(call: &mut Call<'_>, name: Atom, args: &[Word]) -> Result<(), Stop> {
    let arity = args.len();
    let found = (arity <= Functor::MAX_ARITY).then(|| call.worker.find(Functor::new(name, arity)));
    let Some(proc) = found.flatten() else {
        let name = call.worker.shared.heap.atoms().name(name);
        return Err(Stop::Abort(Abort::Undefined { name, arity, span: None }));
    };
    call.become_call(proc, args.iter().copied());
    Ok(())
}

/// Calls the value `goal` with `extra` after its own arguments.
fn call_term(call: &mut Call<'_>, goal: Word, extra: &[Word]) -> Result<(), Stop> {
    if let Some(closure) = Closure::of(goal).filter(|closure| closure.arity() == extra.len()) {
        call.become_call(closure.proc(), extra.iter().copied().chain(closure.captured()));
        return Ok(());
    }
    let functor = goal.functor().ok_or(Stop::Fail)?;
    if functor == LAMBDA {
        let args = call.m().list_of(extra.iter().copied(), Word::NIL);
        return interpret(call, atoms::INTERPRET_ABSTRACTION, &[goal.arg(0), goal.arg(1), args]);
    }
    let args: SmallVec<[Word; 8]> = goal.args().chain(extra.iter().copied()).collect();
    if is_statement(functor.name(), args.len()) {
        let statement = call.m().new_term(functor.name(), &args);
        return interpret(call, atoms::INTERPRET_STATEMENT, &[statement]);
    }
    become_named(call, functor.name(), &args)
}

/// `'$callable'(Role, Goal, Extra, Checked)`: `Checked` is `Goal` if that [`is_callable`]. Otherwise
/// the error calls it by the atom `Role`.
fn require_callable(call: &mut Call<'_>) -> Result<(), Stop> {
    let (role, goal) = (call.input(0)?.as_atom().ok_or(Stop::Fail)?, call.input(1)?);
    let extra = usize::from(
        call.input(2)?.as_int().and_then(|it| u8::try_from(it).ok()).ok_or(Stop::Fail)?,
    );
    if is_callable(call, goal, extra)? {
        return call.output(3, goal);
    }
    let atoms = call.worker.shared.heap.atoms();
    let (role, plural) = (atoms.name(role), if extra == 1 { "" } else { "s" });
    let message = match goal.functor().filter(|&functor| functor != LAMBDA) {
        Some(functor) => {
            let (name, arity) = (atoms.name(functor.name()), functor.arity() + extra);
            format!("{role} calls the undefined agent {name}/{arity}")
        }
        None => format!(
            "{role} must be an abstraction of {extra} parameter{plural}, or a goal that lacks \
             {extra} argument{plural}"
        ),
    };
    Err(Stop::Abort(Abort::Error(message)))
}

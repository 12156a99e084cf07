//! Records and negative constraints.
//!
//! The compiler spells a description as an ordinary term: `sort(S)`, `feature(F, V)`, `shape(Fields)`
//! or `record(Label, Fields)`, where the fields are a list of `F-V`.

use deepguard_code::key;
use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Situation;
use deepguard_propagation::{Literal, Relation, Sum};
use deepguard_spaces::raw::{Domain, Feature, Field, Functor, Kind, Sort, Word};
use rustc_hash::FxHashSet;

use super::wait::{self, FAIL, Step, patiently};
use super::{Builtin, trees};

pub const ALL: &[Builtin] = &[
    Builtin::new("$describe", 2, Traits::PURE, |call| patiently(call, describe)),
    Builtin::new("feature", 3, Traits::PURE, feature),
    Builtin::new("dif", 2, Traits::PURE, dif),
    Builtin::new("$deny", 2, Traits::PURE, |call| patiently(call, deny_parts)),
    Builtin::new("deny", 2, Traits::PURE, |call| patiently(call, deny)),
    Builtin::new("$affirm", 1, Traits::PURE, affirm),
];

fn impose(call: &mut Call<'_>, term: Word, value: Word) -> Result<(), Stop> {
    let space = call.space();
    Ok(call.m().impose(space, term, value)?)
}

fn field(call: &Call<'_>, name: Word, subtree: Word) -> Result<Field, Stop> {
    let is_writable = |name: &Word| name.as_int().is_none_or(|index| u32::try_from(index).is_ok());
    Ok((
        Some(call.value(name)?).filter(is_writable).and_then(Feature::of).ok_or(Stop::Fail)?,
        subtree,
    ))
}

fn fields(call: &Call<'_>, list: Word) -> Step<Vec<Field>> {
    let pair = |item| match call.value(item)? {
        pair if pair.args().len() == 2 => field(call, pair.arg(0), pair.arg(1)),
        _ => Err(Stop::Fail),
    };
    let fields: Vec<Field> =
        wait::items(call.space(), list)?.into_iter().map(pair).collect::<Result<_, _>>()?;
    trees::check_width(call, 2 * fields.len() + 1, 1)?;
    Ok(fields)
}

/// The description or the closed record that `spelled` stands for.
fn description(call: &mut Call<'_>, spelled: Word) -> Step<Word> {
    let spelled = call.value(spelled)?;
    let functor = spelled.functor().ok_or(FAIL)?;
    let name = |call: &Call<'_>| call.value(spelled.arg(0))?.as_atom().ok_or(Stop::Fail);
    let built = match (functor.name(), functor.arity()) {
        (atoms::SORT, 1) => {
            let sort = Sort::named(name(call)?);
            Ok(call.m().new_sort(sort))
        }
        (atoms::FEATURE, 2) => {
            let (feature, subtree) = field(call, spelled.arg(0), spelled.arg(1))?;
            Ok(call.m().new_feature(feature, subtree))
        }
        (atoms::SHAPE, 1) => {
            let mut fields = fields(call, spelled.arg(0))?;
            call.m().new_shape(&mut fields)
        }
        (atoms::RECORD, 2) => {
            let (label, mut fields) = (name(call)?, fields(call, spelled.arg(1))?);
            call.m().new_record(label, &mut fields)
        }
        _ => return Err(FAIL),
    };
    built.map_err(|_| FAIL)
}

fn describe(call: &mut Call<'_>) -> Step {
    let (term, spelled) = (call.arg(0), call.arg(1));
    let value = description(call, spelled)?;
    Ok(impose(call, term, value)?)
}

/// `feature(Tree, Feature, Subtree)`
fn feature(call: &mut Call<'_>) -> Result<(), Stop> {
    let [tree, name, subtree] = [0, 1, 2].map(|index| call.arg(index));
    let (feature, subtree) = field(call, name, subtree)?;
    let description = call.m().new_feature(feature, subtree);
    impose(call, tree, description)
}

fn tell_denial(
    call: &mut Call<'_>,
    locals: &[Word],
    equations: &[(Word, Word)],
) -> Result<(), Stop> {
    trees::check_width(call, 1 + locals.len() + 2 * equations.len(), 1)?;
    let (space, m) = (call.space(), call.m());
    space.status().note_denial();
    let statement = m.new_statement(locals, equations);
    Ok(m.deny(space, statement)?)
}

fn dif(call: &mut Call<'_>) -> Result<(), Stop> {
    let (a, b) = (call.arg(0), call.arg(1));
    let has_key = |term: Word| !term.is_pointer() || term.is_compound();
    let space = call.space();
    let is_integer = |term: Word| match term.as_int() {
        Some(value) => value.abs() <= Domain::LIMIT,
        None => term.is_constrained() && space.domain(term).is_some(),
    };
    match has_key(a) && has_key(b) && key(a) != key(b) {
        _ if a == b => Err(Stop::Fail),
        true => Ok(()),
        // A guard sees the denials above it but not the propagators, so two variables keep theirs.
        false if is_integer(a) && is_integer(b) && a.is_var() != b.is_var() => {
            let source = call.m().new_term(atoms::DIF, &[a, b]);
            let sum = Sum::of([(1, a), (-1, b)], 0);
            call.constrain(source, |cx| Ok(cx.linear(sum, Relation::NotEqual, Literal::TRUE)?))
        }
        false => tell_denial(call, &[], &[(a, b)]),
    }
}

fn equation(call: &mut Call<'_>, part: Word) -> Step<(Word, Word)> {
    let part = call.value(part)?;
    match part.functor().map(|functor| (functor.name(), functor.arity())) {
        Some((atoms::EQUAL, 2)) => Ok((part.arg(0), part.arg(1))),
        Some((atoms::DESCRIBE, 2)) => Ok((part.arg(0), description(call, part.arg(1))?)),
        _ => Err(FAIL),
    }
}

/// The locals of a denial, each once, and its equations with new variables in their place.
fn renamed(call: &mut Call<'_>, locals: &[Word], sides: &[Word]) -> (Vec<Word>, Vec<(Word, Word)>) {
    let space = call.space();
    let mut listed = FxHashSet::default();
    let locals: Vec<Word> = locals
        .iter()
        .map(|&local| space.deref(local))
        .filter(|&local| local.is_var() && listed.insert(local))
        .collect();
    let all = call.m().list_of(locals.iter().chain(sides).copied(), Word::NIL);
    let copy = trees::copy(call.m(), space, all, |var| listed.contains(&var));
    let mut parts: Vec<Word> = wait::Cells::new(space, copy).map(Word::head).collect();
    let equations =
        parts.split_off(locals.len()).chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    (parts, equations)
}

/// `'$deny'(Locals, Parts)`, whose locals the compiler has kept from all other goals.
fn deny_parts(call: &mut Call<'_>) -> Step {
    let space = call.space();
    let (locals, parts) = (wait::items(space, call.arg(0))?, wait::items(space, call.arg(1))?);
    let equations: Vec<_> =
        parts.into_iter().map(|part| equation(call, part)).collect::<Step<_>>()?;
    // A program can spell this name itself, and the store relies on the locals being its own.
    let mut met = FxHashSet::default();
    let is_own =
        |&local: &Word| local.home() == Some(space) && !local.is_constrained() && met.insert(local);
    locals.iter().all(is_own).then_some(()).ok_or(FAIL)?;
    Ok(tell_denial(call, &locals, &equations)?)
}

/// `deny(Vars, Equations)` through `call/N`.
fn deny(call: &mut Call<'_>) -> Step {
    let locals = wait::items(call.space(), call.arg(0))?;
    let (mut pending, mut sides, mut met) = (vec![call.arg(1)], Vec::new(), FxHashSet::default());
    while let Some(part) = pending.pop() {
        match call.value(part)? {
            part if !met.insert(part) => {}
            both if both.functor() == Some(Functor::new(atoms::COMMA, 2)) => {
                pending.extend(both.args().rev())
            }
            part => sides.extend(<[Word; 2]>::from(equation(call, part)?)),
        }
    }
    let (locals, equations) = renamed(call, &locals, &sides);
    Ok(tell_denial(call, &locals, &equations)?)
}

/// Tells the equations of a denial's statement, for the guard that takes over when it meets sets.
fn affirm(call: &mut Call<'_>) -> Result<(), Stop> {
    let statement = call.input(0)?.as_object(Kind::STATEMENT).ok_or(Stop::Fail)?;
    let parts: Vec<Word> = (1..statement.length()).map(|index| statement.get(index)).collect();
    let (locals, sides) = parts.split_at(statement.get(0).int() as usize);
    let (_, equations) = renamed(call, locals, sides);
    equations.into_iter().try_for_each(|(term, value)| impose(call, term, value))
}

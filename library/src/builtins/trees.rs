//! Taking trees and lists apart, building them, and copying them.

use deepguard_code::{Traits, TypeTest};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::passes;
use deepguard_engine::terms::sets::node;
use deepguard_spaces::raw::{Functor, Mutator, Space, Word};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::wait::{self, Cells, FAIL, Step, patiently};
use super::{Builtin, TRIAL_PARTS};

pub const ALL: &[Builtin] = &[
    Builtin::triable("arg", 3, arg),
    Builtin::triable("functor", 3, functor),
    Builtin::triable("tree_to_functor", 3, tree_to_functor),
    Builtin::triable("term_to_functor", 3, tree_to_functor),
    Builtin::new("functor_to_tree", 3, Traits::PURE, functor_to_tree),
    Builtin::new("functor_to_term", 3, Traits::PURE, functor_to_tree),
    Builtin::new("tree_to_list", 2, Traits::PURE, tree_to_list),
    Builtin::new("list_to_tree", 2, Traits::PURE, |call| patiently(call, list_to_tree)),
    Builtin::new("term_to_list", 2, Traits::PURE, tree_to_list),
    Builtin::new("list_to_term", 2, Traits::PURE, |call| patiently(call, list_to_tree)),
    Builtin::new("term_list", 2, Traits::PURE, |call| patiently(call, univ)),
    Builtin::new("=..", 2, Traits::PURE, |call| patiently(call, univ)),
    Builtin::triable("list_to_length", 2, |call| patiently(call, list_to_length)),
    Builtin::new("length_to_list", 2, Traits::PURE, length_to_list),
    Builtin::new("length", 2, Traits::PURE, |call| patiently(call, length)),
    // It sees which variables are still unbound, so it keeps its place in the text as output does.
    Builtin::new("copy_term", 2, Traits::EFFECTS, copy_term),
    Builtin::new("$rename", 3, Traits::PURE, rename),
];

/// A natural number. One that is too large for a `usize` is too large for any heap.
pub fn natural(value: Word) -> Result<usize, Stop> {
    match value.as_int() {
        Some(int) => usize::try_from(int).map_err(|_| Stop::Fail),
        None => value.as_big().filter(Signed::is_positive).map(|_| usize::MAX).ok_or(Stop::Fail),
    }
}

/// Refuses a structure or an array that cannot be built, of `width` items of `cells` words each.
pub fn check_width(call: &Call<'_>, width: usize, cells: usize) -> Result<(), Stop> {
    call.check_room(width, cells)?;
    if width > Functor::MAX_ARITY {
        let most = Functor::MAX_ARITY;
        return Err(Stop::Abort(Abort::Error(format!(
            "a structure or an array has at most {most} parts, whatever --max-heap allows"
        ))));
    }
    Ok(())
}

fn arg(call: &mut Call<'_>) -> Result<(), Stop> {
    let (position, tree) = (call.input(0)?, call.input(1)?);
    let index = natural(position)?.checked_sub(1).filter(|&index| index < tree.args().len());
    call.output(2, tree.arg(index.ok_or(Stop::Fail)?))
}

/// The name of a tree. A number is its own.
fn name_of(tree: Word) -> Result<Word, Stop> {
    let name = tree.functor().map(|functor| Word::atom(functor.name()));
    name.or(tree.is_number().then_some(tree)).ok_or(Stop::Fail)
}

fn tree_to_functor(call: &mut Call<'_>) -> Result<(), Stop> {
    let tree = call.input(0)?;
    call.output(1, name_of(tree)?)?;
    call.output(2, Word::small(tree.args().len() as i64))
}

/// A tree whose arguments are yet to be filled in.
fn blank_tree(call: &mut Call<'_>, name: Word, arity: usize) -> Result<Word, Stop> {
    if arity == 0 && passes(TypeTest::Atomic, name) {
        return Ok(name);
    }
    let name = name.as_atom().ok_or(Stop::Fail)?;
    check_width(call, arity, 2)?;
    Ok(call.m().blank_term(Functor::new(name, arity)))
}

fn fresh_tree(call: &mut Call<'_>, name: Word, arity: Word) -> Result<Word, Stop> {
    let (space, arity) = (call.space(), natural(arity)?);
    if call.is_in_trial() && arity > TRIAL_PARTS {
        return Err(Stop::NeedsSpace);
    }
    let tree = blank_tree(call, name, arity)?;
    (0..arity).for_each(|index| tree.init_arg(index, call.m().new_var(space)));
    Ok(tree)
}

fn functor_to_tree(call: &mut Call<'_>) -> Result<(), Stop> {
    let (name, arity) = (call.input(0)?, call.input(1)?);
    let tree = fresh_tree(call, name, arity)?;
    call.output(2, tree)
}

fn functor(call: &mut Call<'_>) -> Result<(), Stop> {
    let (tree, name, arity) = (call.arg(0), call.arg(1), call.arg(2));
    if !tree.is_var() {
        return tree_to_functor(call);
    }
    if let Some(missing) = [name, arity].into_iter().find(|part| part.is_var()) {
        return Err(Stop::Wait(call.any_of(&[tree, missing])));
    }
    let fresh = fresh_tree(call, name, arity)?;
    call.tell(tree, fresh)
}

fn tree_to_list(call: &mut Call<'_>) -> Result<(), Stop> {
    let tree = call.input(0)?;
    let name = name_of(tree)?;
    let args = call.m().list_of(tree.args(), Word::NIL);
    let list = call.m().new_list(name, args);
    call.output(1, list)
}

fn tree_of_items(call: &mut Call<'_>, items: &[Word]) -> Result<Word, Stop> {
    let (&name, args) = items.split_first().ok_or(Stop::Fail)?;
    let tree = blank_tree(call, call.value(name)?, args.len())?;
    args.iter().enumerate().for_each(|(index, &arg)| tree.init_arg(index, arg));
    Ok(tree)
}

fn list_to_tree(call: &mut Call<'_>) -> Step {
    let items = wait::items(call.space(), call.arg(0))?;
    let tree = tree_of_items(call, &items)?;
    Ok(call.output(1, tree)?)
}

fn univ(call: &mut Call<'_>) -> Step {
    let tree = call.arg(0);
    if !tree.is_var() {
        return Ok(tree_to_list(call)?);
    }
    let items = wait::items(call.space(), call.arg(1)).map_err(|blocked| blocked.unless(tree))?;
    let built = tree_of_items(call, &items).map_err(|stop| match stop {
        Stop::Wait(name) => Stop::Wait(call.any_of(&[tree, name])),
        stop => stop,
    })?;
    Ok(call.tell(tree, built)?)
}

fn list_to_length(call: &mut Call<'_>) -> Step {
    let mut cells = Cells::new(call.space(), call.arg(0));
    let most = if call.is_in_trial() { TRIAL_PARTS } else { usize::MAX };
    let count = cells.by_ref().take(most).count();
    if count == most {
        return Err(Stop::NeedsSpace.into());
    }
    cells.finish()?;
    Ok(call.output(1, Word::small(count as i64))?)
}

fn fresh_list(call: &mut Call<'_>, length: usize) -> Result<Word, Stop> {
    call.check_room(length, 3)?;
    let (space, m) = (call.space(), call.m());
    Ok((0..length).fold(Word::NIL, |tail, _| {
        let item = m.new_var(space);
        m.new_list(item, tail)
    }))
}

fn length_to_list(call: &mut Call<'_>) -> Result<(), Stop> {
    let length = natural(call.input(0)?)?;
    let list = fresh_list(call, length)?;
    call.output(1, list)
}

fn length(call: &mut Call<'_>) -> Step {
    let (mut cells, length) = (Cells::new(call.space(), call.arg(0)), call.arg(1));
    let count = cells.by_ref().count();
    if cells.rest.is_var() && !length.is_var() {
        let rest = fresh_list(call, natural(length)?.checked_sub(count).ok_or(FAIL)?)?;
        return Ok(call.tell(cells.rest, rest)?);
    }
    cells.finish().map_err(|blocked| blocked.unless(length))?;
    Ok(call.tell(length, Word::small(count as i64))?)
}

fn copy_term(call: &mut Call<'_>) -> Result<(), Stop> {
    let (space, term) = (call.space(), call.arg(0));
    if call.worker.is_ahead() && !wait::is_ground(space, term) {
        call.worker.fall_behind(call.proc);
        return Ok(());
    }
    let copy = copy(call.m(), space, term, |_| true);
    call.output(1, copy)
}

/// `'$rename'(Vars, Term, Copy)`: only the variables in `Vars` are new in the copy.
fn rename(call: &mut Call<'_>) -> Result<(), Stop> {
    let (space, term) = (call.space(), call.arg(1));
    let vars: FxHashSet<Word> = wait::leaves(space, call.arg(0)).collect();
    let copy = copy(call.m(), space, term, |var| vars.contains(&var));
    call.output(2, copy)
}

/// A copy with the same sharing and cycles. Abstractions, ports, denials and propagators are not copied.
pub fn copy(m: &mut Mutator, space: Space, term: Word, is_renamed: impl Fn(Word) -> bool) -> Word {
    let (mut copies, mut unfilled) = (FxHashMap::default(), Vec::new());
    let (mut facts, mut domains) = (Vec::new(), Vec::new());
    let mut shell = |term, unfilled: &mut Vec<(Word, Word)>| match space.deref(term) {
        var if var.is_var() && is_renamed(var) => *copies.entry(var).or_insert_with(|| {
            let copy = m.new_var(space);
            unfilled.extend(var.is_constrained().then_some((var, copy)));
            copy
        }),
        term if term.is_constant() || node::parts(term).len() == 0 => term,
        term => *copies.entry(term).or_insert_with(|| {
            let blank = node::blank_like(m, term);
            unfilled.push((term, blank));
            blank
        }),
    };
    let root = shell(term, &mut unfilled);
    while let Some((original, blank)) = unfilled.pop() {
        domains.extend(space.domain(original).map(|domain| (blank, domain)));
        for description in
            original.is_var().then(|| space.descriptions(original)).into_iter().flatten()
        {
            facts.push((blank, shell(description, &mut unfilled)));
        }
        for (index, arg) in node::parts(original).enumerate() {
            node::init_part(blank, index, shell(arg, &mut unfilled));
        }
    }
    facts.extend(domains.into_iter().map(|(var, domain)| (var, m.new_domain(domain))));
    // They hold of the originals, and are told of new variables.
    facts.into_iter().for_each(|(var, fact)| _ = m.impose(space, var, fact));
    root
}

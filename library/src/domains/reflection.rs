//! What is known of a variable now.

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::{bound_term, domain_term};
use deepguard_spaces::raw::{Domain, Mutator, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{expected, list_arg};
use crate::builtins::Builtin;
use crate::builtins::wait::{Step, patiently};

// They keep their places in the text as output does, so that "now" is the same on any number of workers.
pub const ALL: &[Builtin] = &[
    Builtin::new("fd_inf", 2, Traits::EFFECTS, |call| look(call, |_, it| bound_term(it.lo()))),
    Builtin::new("fd_sup", 2, Traits::EFFECTS, |call| look(call, |_, it| bound_term(it.hi()))),
    Builtin::new("fd_dom", 2, Traits::EFFECTS, |call| look(call, domain_term)),
    Builtin::new("fd_size", 2, Traits::EFFECTS, |call| {
        look(call, |m, it| {
            if it.is_finite() { m.new_int(it.size() as i64) } else { Word::atom(atoms::SUP) }
        })
    }),
    Builtin::new("$network", 2, Traits::PURE, |call| patiently(call, network)),
];

fn look(call: &mut Call<'_>, aspect: fn(&mut Mutator, Domain) -> Word) -> Result<(), Stop> {
    let (space, term) = (call.space(), call.arg(0));
    let domain = space.domain(term).or(term.is_var().then_some(Domain::ALL));
    let domain =
        domain.ok_or_else(|| expected(call.m(), space, "a variable or an integer", term))?;
    let result = aspect(call.m(), domain);
    call.output(1, result)
}

/// `'$network'(Vars, Copies)`: new variables with the same domains, and a copy of every propagator that
/// connects to them in their own space.
fn network(call: &mut Call<'_>) -> Step {
    let (vars, space) = (list_arg(call, 0)?, call.space());
    let copies = call.constrain(Word::NIL, |cx| {
        let (mut copies, mut met, mut instances) =
            (FxHashMap::default(), FxHashSet::default(), Vec::new());
        let mut pending = vars.clone();
        while let Some(var) = pending.pop().map(|var| space.deref(var)) {
            if var.is_var() && !copies.contains_key(&var) {
                copies.insert(var, cx.new_var(cx.domain(var)));
                for (_, object) in var.subscribers().all().filter(|it| met.insert(it.1)) {
                    instances.push(deepguard_propagation::Instance(object));
                    pending.extend(deepguard_propagation::Instance(object).vars());
                }
            }
        }
        let copy = |var: Word| copies.get(&space.deref(var)).copied().unwrap_or(var);
        instances.into_iter().for_each(|instance| cx.post_again(instance, copy));
        Ok(cx.m.list_of(vars.iter().map(|&var| copy(var)), Word::NIL))
    })?;
    Ok(call.output(1, copies)?)
}

//! Rust functions that AKL calls. Each call becomes an agent.

use deepguard_spaces::raw::Word;
use rustc_hash::FxHashSet;

use super::{Listed, Site};
use crate::code::{Proc, Role, Traits};
use crate::engine::native::{Call, Stop};
use crate::engine::scope::Place;
use crate::syntax::ast::Name;

/// Makes the agent for a call with these arguments. It runs inside the world.
pub type Function = std::sync::Arc<dyn Fn(&mut Site<'_>, &[Word]) -> Listed + Send + Sync>;

/// The procedure for the [`Function`] that the program keeps under its marker.
///
/// A test waits for ground arguments as a plain goal, which a split can copy, and starts nothing.
pub fn rust_function(name: Name, arity: usize, is_test: bool) -> Proc {
    let traits = if is_test { Traits::PURE } else { Traits::SEARCHES };
    let mut proc = Proc::new(Role::Named(name), arity, traits, None);
    proc.native = Some(start);
    proc
}

fn start(call: &mut Call<'_>) -> Result<(), Stop> {
    let (proc, space) = (call.proc, call.space());
    let args: Vec<Word> = (0..proc.arity()).map(|index| call.arg(index)).collect();
    let place = proc.traits.searches.then(|| Place(call.raw_arg(proc.arity()).object()));
    if place.is_none() {
        await_ground(call, args.clone())?;
    }
    let machine = &mut *call.machine;
    // Rust code may have effects, so it runs only where a search on one worker would come to it.
    if space.is_failed() || machine.park_if_speculative(proc) {
        return Ok(());
    }
    let Some(residents) = machine.residents(space) else { return Ok(()) };
    place.into_iter().for_each(|place| machine.adopt_place(space, place));
    let program = machine.engine.program();
    let site = &mut Site { machine, space, home: &residents.home };
    let agent = program.functions[&proc.word()](site, &args);
    site.spawn(agent);
    Ok(())
}

fn await_ground(call: &Call<'_>, mut terms: Vec<Word>) -> Result<(), Stop> {
    let mut met = FxHashSet::default();
    while let Some(term) = terms.pop() {
        let value = call.value(term)?;
        if !value.is_constant() && met.insert(value) {
            terms.extend(crate::sets::node::parts(value));
        }
    }
    Ok(())
}

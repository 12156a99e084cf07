//! Rust functions that AKL calls. Each call becomes an agent.

use deepguard_code::{Proc, ProcRef, Reg, Role, Traits};
use deepguard_spaces::raw::Word;
use deepguard_syntax::ast::Name;
use rustc_hash::FxHashSet;

use super::cell::Listed;
use super::owned_tasks::{adopt_place, owned_tasks};
use super::site::Site;
use crate::machine::{Machine, service};
use crate::natives::{Call, Stop};
use crate::objects::Place;
use crate::terms::sets::node;

/// Makes the agent for a call with these arguments. It runs inside the world.
pub type Function = std::sync::Arc<dyn Fn(&mut Site<'_>, &[Word]) -> Listed + Send + Sync>;

/// The procedure that calls `function`, for [`Unit::add_service`](deepguard_code::Unit::add_service).
///
/// A test waits for ground arguments as a plain goal, which a split can copy, and starts nothing.
pub fn rust_function(name: Name, arity: usize, is_test: bool, function: Function) -> Proc {
    let traits = if is_test { Traits::PURE } else { Traits::SEARCHES };
    let mut proc = Proc::new(Role::Named(name), arity, traits, None);
    proc.data = Some(Box::new(function));
    proc.with_native(service(start))
}

fn start(machine: &mut Machine, proc: ProcRef) {
    let (space, regs) = (machine.worker().space(), machine.worker().regs());
    let args: Vec<Word> = regs.args(proc.arity()).map(|arg| space.deref(arg)).collect();
    let place = proc.traits.searches.then(|| Place(regs.get(Reg(proc.arity() as u32)).object()));
    let mut may_run = false;
    machine.executor.native(proc, |call| {
        if place.is_none() {
            await_ground(call, args.clone())?;
        }
        // Rust code may have effects, so it runs only where a search on one worker would come to it.
        may_run = call.may_have_effect();
        Ok(())
    });
    if may_run && machine.m().is_owner() {
        // Its terms may reach other threads.
        machine.worker().push_current(proc);
        return machine.worker().ask_to_disown();
    }
    let Some(tasks) = may_run.then(|| owned_tasks(machine, space)).flatten() else { return };
    place.into_iter().for_each(|place| adopt_place(machine, space, place));
    let function = proc.data.as_ref().and_then(|data| data.downcast_ref::<Function>());
    let site = &mut Site { machine, space, home: &tasks.home };
    let agent = function.expect("the procedure was made with one")(site, &args);
    site.spawn(agent);
}

fn await_ground(call: &Call<'_>, mut terms: Vec<Word>) -> Result<(), Stop> {
    let mut met = FxHashSet::default();
    while let Some(term) = terms.pop() {
        let value = call.value(term)?;
        if !value.is_constant() && met.insert(value) {
            terms.extend(node::parts(value));
        }
    }
    Ok(())
}

//! Choices that Rust code makes. They are ordinary [`Choice`]s with no bodies: deciding one binds a
//! variable to the position of the guard that has won, or to `[]`.

use std::sync::Arc;

use deepguard_code::{ClauseIndex, Proc, ProcRef};
use deepguard_spaces::raw::{Link, Space, Word};
use deepguard_syntax::kernel::GuardOp;

use super::cell::Listed;
use super::home::{Home, Rooted};
use super::owned_tasks::next_place;
use super::site::{Access, Site, admit};
use super::watch::{Look, Probe};
use crate::Result;
use crate::machine::Machine;
use crate::objects::{
    Birth, Choice, ChoiceMode, Goal, Place, Progress, Situation, Task, frames, kinds, prune,
};

/// The handle to a choice. Dropping it, outside the world, ends a choice that is still open.
pub struct RustChoice {
    choice: Rooted,
    is_decided: bool,
}

impl RustChoice {
    /// With [`Access::Act`]. One guard for each agent.
    pub fn among(
        site: &mut Site<'_>,
        op: GuardOp,
        agents: impl DoubleEndedIterator<Item = Listed> + ExactSizeIterator,
    ) -> RustChoice {
        let place = next_place(site.machine, site.space);
        let choice = site.new_choice(op, &frames::RUST_CHOICE, Some(place));
        let machine = &mut *site.machine;
        let mut tasks = Vec::new();
        for (index, agent) in agents.enumerate().rev() {
            let guard = new_guard(machine, choice, index, true);
            let frame = admit(machine, guard, agent);
            tasks.push(Task::new(machine.m(), guard, frame.as_ref().map_or(&[], |it| it)));
        }
        place.occupy(machine.m(), choice.0);
        if tasks.is_empty() {
            machine.executor.review(choice, 0);
        }
        tasks.into_iter().for_each(|task| machine.worker().schedule(task));
        RustChoice::new(site, choice)
    }

    /// With [`Access::Act`]. One guard, which tells the equation that `equation`
    /// builds with the guard's variables. If the store decides it, so has the choice on return.
    pub fn ask(
        site: &mut Site<'_>,
        equation: impl FnOnce(&mut Site<'_>, Space) -> Result<(Word, Word)>,
    ) -> Result<RustChoice> {
        let (choice, _) = RustChoice::pose(site, equation)?;
        Ok(RustChoice::new(site, choice))
    }

    /// Whether the equation is entailed, by an ask that is withdrawn at once if it is undecided. It
    /// leaves nothing in the space, so [`Access::Read`] will do.
    pub fn probe(
        site: &mut Site<'_>,
        mut equation: impl FnMut(&mut Site<'_>, Space) -> Result<(Word, Word)>,
    ) -> Result<Probe<bool>> {
        site.visit(|site| {
            while !site.space.is_failed() {
                let (choice, guard) = RustChoice::pose(site, &mut equation)?;
                if let Look::Ready(winner) = winner(site.space, choice.0.word()) {
                    return Ok(Probe::Ready(winner.is_some()));
                }
                let vars = outer_vars(guard);
                // Otherwise another thread's tell is deciding it at this moment.
                if withdraw(site.machine, choice) {
                    return Ok(Probe::WaitAny(vars));
                }
            }
            Err(site.home.error())
        })
    }

    fn pose(
        site: &mut Site<'_>,
        equation: impl FnOnce(&mut Site<'_>, Space) -> Result<(Word, Word)>,
    ) -> Result<(Choice, Space)> {
        let choice = site.new_choice(GuardOp::Commit, &frames::RUST_ASK, None);
        let guard = new_guard(site.machine, choice, 0, false);
        let (a, b) = equation(site, guard).inspect_err(|_| _ = withdraw(site.machine, choice))?;
        let machine = &mut *site.machine;
        machine.worker().begin_nested(guard);
        let result = machine.m().tell(guard, a, b);
        machine.executor.told_fully(result);
        machine.finish_early();
        Ok((choice, guard))
    }

    fn new(site: &mut Site<'_>, choice: Choice) -> RustChoice {
        RustChoice { choice: site.root(choice.0.word()), is_decided: false }
    }

    pub fn home(&self) -> &Arc<Home> {
        &self.choice.home
    }

    /// The position of the guard that has won, or `None` if all have failed.
    pub fn winner(&self, site: &Site<'_>) -> Result<Look<Option<usize>>> {
        Ok(winner(site.space, site.open(&self.choice)?))
    }

    /// For the stay that has made the choice. If it is decided, the handle can be dropped there.
    pub fn winner_at_birth(&mut self, site: &Site<'_>) -> Look<Option<usize>> {
        let winner = winner(site.space, self.choice.root.get());
        self.is_decided = matches!(winner, Look::Ready(_));
        winner
    }

    pub fn note_decided(&mut self) {
        self.is_decided = true;
    }
}

fn winner(space: Space, choice: Word) -> Look<Option<usize>> {
    match space.deref(choice.object().get(Choice::RESULT)) {
        var if var.is_var() => Look::Wait(var),
        decision => Look::Ready(decision.as_int().map(|index| index as usize)),
    }
}

/// The variables from outside that the guard of an ask depends on. Some may have just been bound.
fn outer_vars(guard: Space) -> Vec<Word> {
    let bindings = guard.bindings().chain(guard.denied_bindings());
    let goals = Link::items(guard.suspended()).filter(|agent| agent.kind() == kinds::GOAL);
    let words = bindings.flat_map(|binding| [binding.var(), binding.value()]);
    let is_outer = |var: &Word| var.home().is_none_or(|home| home.depth() < guard.depth());
    let words = words.chain(deepguard_propagation::Instance::all(guard).flat_map(|it| it.vars()));
    let words = words.chain(goals.flat_map(|goal| Goal(goal).waits()));
    words.filter(|word| word.is_var()).filter(is_outer).collect()
}

impl Drop for RustChoice {
    fn drop(&mut self) {
        if !self.is_decided {
            // In a space that has failed there is nothing left to withdraw.
            let _ = self.home().enter(Access::Retract, |site| {
                let choice = Choice(site.open(&self.choice)?.object());
                withdraw(site.machine, choice);
                Ok(())
            });
        }
    }
}

impl Site<'_> {
    fn new_choice(&mut self, op: GuardOp, proc: &'static Proc, place: Option<Place>) -> Choice {
        let (m, proc) = (self.machine.m(), ProcRef::of_static(proc));
        let args = place.map(|place| place.0.word()).into_iter();
        let call = Goal::new(m, self.space, proc, Progress::default(), Word::NIL, args);
        let decision = m.new_var(self.space);
        let choice = Choice::new(m, self.space, ChoiceMode::Clauses(op), call.0.word(), decision);
        self.machine.worker().leave_waiting(choice.0);
        choice
    }
}

/// A space that holds a token, before the other guards of a choice that is not yet shared.
pub(super) fn new_guard(
    machine: &mut Machine,
    choice: Choice,
    index: usize,
    is_scope: bool,
) -> Space {
    machine.worker().counters.spaces += 1;
    let space = Birth { choice, clause: ClauseIndex(index as u32), is_scope }.space(machine.m());
    let environment = machine.m().new_object(kinds::TUPLE, [Word::NIL]);
    machine.m().store(space.0, Space::ENVIRONMENT, environment.word());
    choice.prepend(machine.m(), space);
    space
}

/// False if the choice had ended already.
fn withdraw(machine: &mut Machine, choice: Choice) -> bool {
    let Some(call) = machine.executor.end(choice) else { return false };
    // As in `Executor::take`, a split that comes after this count prunes its own copy.
    let m = machine.m();
    choice.count(m, 0);
    choice.alternatives().for_each(|guard| prune(m, guard));
    m.store_immediate(choice.0, Choice::FIRST, Word::NONE);
    machine.executor.decide_rust_choice(choice, call, None);
    true
}

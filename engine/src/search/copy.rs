//! Copies an idle space with all that is below it, and shares what lies outside.
//!
//! Variables are made anew, and then the constraints are told and the goals suspended again.
//! So the copy registers on outer variables as any space does, and the original is only read.

use deepguard_propagation::Instance;
use deepguard_spaces::raw::{
    Clash, Link, Mutator, Object, Scratch, Space, Woken, Word, trace_fields,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::copy_terms::{Bindings, Copied, RECENT, Reach, SharedTerms, Unfinished};
use crate::natives::postpone_again;
use crate::objects::{
    Birth, Choice, ChoiceMode, FirstClass, Goal, Place, Scope, Situation, TOKEN, Task, adopt,
    kinds, prune,
};

/// What the copy is to be without.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Omit {
    Nothing,
    Goal(Goal),
    Guard(Space),
}

#[derive(Clone, Copy)]
enum Constraint {
    /// A term, and its value or a description of it.
    Impose(Word, Word),
    Deny(Word),
}

type Agents = SmallVec<[Object; 64]>;

/// What a space has become in its parent.
pub struct Absorbed {
    pub environment: Option<Object>,
    /// The outcome of telling its bindings.
    pub told: Result<(), Clash>,
    /// They wait already, but are yet to be counted.
    pub agents: Agents,
}

#[derive(Default)]
pub struct Copier {
    /// The depth of the space that is being copied.
    pub(super) depth: i64,
    /// What it adds to the reach of a term that one of its parts is a bound variable.
    pub(super) binding_reach: Reach,
    /// The terms and spaces that it has met, in all its copies.
    pub(super) copied: u64,
    pub(super) copies: Scratch<FxHashMap<Word, Copied>>,
    /// In front of `copies`, since the agents of a space mostly mention the same few terms.
    pub(super) recent: Scratch<[Option<(Word, Word)>; RECENT]>,
    pub(super) shared: SharedTerms,
    pub(super) open: Scratch<Vec<Unfinished>>,
    pub(super) parts: Scratch<Vec<Word>>,
    /// Spaces whose contents are yet to be copied, with their copies.
    spaces: Scratch<Vec<(Space, Space)>>,
    /// Those that have parked tasks.
    parked: Scratch<Vec<(Space, Space)>>,
    /// First-class spaces whose status is yet to be copied.
    handles: Scratch<Vec<(FirstClass, FirstClass)>>,
    /// Variables whose descriptions are yet to be copied.
    pub(super) described: Scratch<Vec<(Word, Word)>>,
    /// What is to be told once every space has been made.
    constraints: Scratch<Vec<(Space, Constraint)>>,
    /// What is to wait after that.
    goals: Scratch<Vec<Goal>>,
    propagators: Scratch<Vec<Instance>>,
    /// Goals outside the copy that its constraints have woken, for the caller to take.
    pub woken: Scratch<Vec<Object>>,
    /// The new ports that a collection has to watch, for the caller to take.
    pub ports: Scratch<Vec<Word>>,
}

trace_fields!(Copier {
    depth,
    binding_reach,
    copied,
    copies,
    recent,
    shared,
    open,
    parts,
    spaces,
    parked,
    handles,
    described,
    constraints,
    goals,
    propagators,
    woken,
    ports
});

impl Copier {
    /// An orphan sibling of `space` that holds a token, and what the goal or choice `agent` is in it.
    /// Nothing but the copy is written before [`Copier::activate_copies`].
    pub fn split(
        &mut self,
        m: &mut Mutator,
        space: Space,
        omit: Omit,
        agent: Object,
        is_undoable: bool,
    ) -> (Space, Object) {
        self.begin(m, space, if is_undoable { Bindings::Undoable } else { Bindings::Final });
        let (copy, goals) = (self.orphan(m, space, space.choice()), self.goals.len());
        self.fill(m, omit);
        let agent = self.term(m, agent.word()).object();
        self.fill(m, omit);
        self.copied += (self.copies.len() + self.goals.len() - goals) as u64;
        (copy, agent)
    }

    pub fn activate_copies(&mut self, m: &mut Mutator) {
        self.activate(m, None).expect("only the parent's clashes are returned");
    }

    /// The solution of a solved and quiet generator, as a term of its parent that outlasts
    /// backtracking. `None` if more than a term would have to pass to the parent.
    pub fn solution(&mut self, m: &mut Mutator, space: Space) -> Option<Word> {
        let has_denials = space.status().has_denials() && space.denials().next().is_some();
        if has_denials || space.children().next().is_some() || Scope(space).streams().count() > 0 {
            return None;
        }
        self.begin(m, space, Bindings::Undone);
        self.record(space.word(), space.choice().space().word());
        let solution = self.term(m, space.environment()?.get(0));
        let is_plain = self.described.is_empty() && self.handles.is_empty();
        self.described.clear();
        self.handles.clear();
        self.ports.clear();
        is_plain.then_some(solution)
    }

    /// A copy that holds a token.
    pub fn clone_space(&mut self, m: &mut Mutator, space: Space, birth: Birth) -> Space {
        self.begin(m, space, Bindings::of(m));
        let copy = self.shell(m, space, birth.choice);
        self.fill(m, Omit::Nothing);
        self.activate_copies(m);
        copy
    }

    /// Copies what is in `space` into its parent, where its agents come just after `place`.
    pub fn absorb(
        &mut self,
        m: &mut Mutator,
        space: Space,
        parent: Space,
        place: Place,
    ) -> Absorbed {
        self.begin(m, space, Bindings::of(m));
        self.record(space.word(), parent.word());
        self.scope(m, space, parent, Some(place));
        let environment = space.environment().map(|row| self.term(m, row.word()).object());
        self.constraints_of(m, space, parent);
        let agents = self.agents(m, space, parent, Omit::Nothing);
        self.fill(m, Omit::Nothing);
        let told = self.activate(m, Some(parent));
        Absorbed { environment, told, agents }
    }

    /// Copies the contents of every space that has been met.
    fn fill(&mut self, m: &mut Mutator, omit: Omit) {
        loop {
            if let Some((original, copy)) = self.spaces.pop() {
                self.contents(m, original, copy, omit);
            } else if let Some((original, copy)) = self.described.pop() {
                if let Some((home, new_home)) = original.home().zip(copy.home()) {
                    for description in m.all_descriptions(home, original) {
                        let description = self.term(m, description);
                        self.constraints.push((new_home, Constraint::Impose(copy, description)));
                    }
                }
            } else if let Some((original, copy)) = self.handles.pop() {
                let status = self.term(m, original.0.load(FirstClass::STATUS));
                m.store(copy.0, FirstClass::STATUS, status);
            } else if let Some((original, copy)) = self.parked.pop() {
                self.tasks(m, original, copy);
            } else {
                return;
            }
        }
    }

    /// An empty copy, to be [filled](Copier::fill).
    fn shell(&mut self, m: &mut Mutator, space: Space, choice: Choice) -> Space {
        let copy = self.orphan(m, space, choice);
        adopt(m, copy);
        copy
    }

    fn orphan(&mut self, m: &mut Mutator, space: Space, choice: Choice) -> Space {
        let is_scope = space.as_scope().is_some();
        let copy = Birth { choice, clause: space.clause(), is_scope }.orphan(m);
        self.record(space.word(), copy.word());
        self.spaces.push((space, copy));
        copy
    }

    fn contents(&mut self, m: &mut Mutator, space: Space, copy: Space, omit: Omit) {
        if space.as_scope().is_some() {
            self.scope(m, space, copy, None);
        }
        if let Some(environment) = space.environment() {
            let environment = self.term(m, environment.word());
            m.store(copy.0, Space::ENVIRONMENT, environment);
        }
        self.constraints_of(m, space, copy);
        let agents = self.agents(m, space, copy, omit);
        let list = agents.iter().fold(Word::NONE, |list, &agent| m.new_link(agent, list).0.word());
        m.store(copy.0, Space::SUSPENDED, list);
        if space.as_scope().is_some() && space.0.load(Scope::VERIFIED) == space.suspended() {
            m.store(copy.0, Scope::VERIFIED, list);
        }
        m.hold(copy, agents.len() as i64 - if space.depth() == self.depth { 0 } else { TOKEN });
    }

    fn constraints_of(&mut self, m: &mut Mutator, space: Space, copy: Space) {
        for binding in space.bindings() {
            let (var, value) = (self.term(m, binding.var()), self.term(m, binding.value()));
            self.constraints.push((copy, Constraint::Impose(var, value)));
        }
        let first = self.propagators.len();
        for instance in Instance::all(space) {
            let instance = Instance(self.term(m, instance.0.word()).object());
            self.propagators.push(instance);
        }
        self.propagators[first..].reverse();
        if space.status().has_denials() {
            let first = self.constraints.len();
            for denial in space.denials() {
                let statement = self.term(m, denial.statement());
                self.constraints.push((copy, Constraint::Deny(statement)));
            }
            self.constraints[first..].reverse();
        }
    }

    /// Tells the constraints from the outside in, and only then lets the goals wait, so that nothing
    /// in the copy is woken. Returns a clash in `parent`, which is a space that is in use.
    fn activate(&mut self, m: &mut Mutator, parent: Option<Space>) -> Result<(), Clash> {
        let mut result = Ok(());
        self.constraints.sort_by_key(|(space, _)| (space.depth(), space.id()));
        let mut constraints = self.constraints.drain(..).peekable();
        while let Some((space, constraint)) = constraints.next() {
            let told = match constraint {
                Constraint::Impose(term, value) => m.impose(space, term, value),
                Constraint::Deny(statement) => m.deny(space, statement),
            };
            match told {
                Err(clash) if Some(space) == parent => result = Err(clash),
                // Only if the original is being pruned can this happen.
                Err(_) => prune(m, space),
                Ok(()) => {}
            }
            if constraints.peek().is_none_or(|&(next, _)| next != space) && Some(space) != parent {
                postpone_again(m, space);
                if parent.is_none() {
                    settle(m, &mut self.woken);
                }
            }
        }
        drop(constraints);
        for instance in self.propagators.drain(..) {
            instance.enlist(m);
            // Only in the parent can it see more than the original did.
            if Some(instance.space()) == parent {
                m.wake(instance.0);
            } else {
                instance.refresh(m);
            }
        }
        self.goals.drain(..).for_each(|goal| wait(m, goal));
        result
    }

    /// Oldest first.
    #[inline]
    fn agents(&mut self, m: &mut Mutator, space: Space, copy: Space, omit: Omit) -> Agents {
        let mut agents: Agents =
            space.agents().filter(|&agent| Omit::Goal(Goal(agent)) != omit).collect();
        agents.reverse();
        for agent in &mut agents {
            let call;
            (*agent, call) = match agent.kind() {
                kinds::CHOICE => self.choice(m, Choice(*agent), copy, omit),
                _ => self.goal(m, Goal(*agent), copy),
            };
            call.and_then(Goal::place).into_iter().for_each(|place| place.occupy(m, *agent));
        }
        agents
    }

    /// Copies the agenda, to follow `last` if there is one, and the streams.
    fn scope(&mut self, m: &mut Mutator, space: Space, copy: Space, mut last: Option<Place>) {
        for (place, _) in Place::walk(space.0.load(Scope::AGENDA)) {
            let new = last.map(|last| last.fork(m, Word::ZERO)).unwrap_or_else(|| {
                let first = Place::new(m, Word::ZERO, Word::NONE);
                m.store(copy.0, Scope::AGENDA, first.0.word());
                first
            });
            self.record(place.0.word(), new.0.word());
            last = Some(new);
        }
        for stream in Scope(space).streams() {
            let stream = self.term(m, stream.0.word()).object();
            m.push(copy.0, Scope::STREAMS, stream);
        }
        if space.depth() > self.depth && !Scope(space).has_its_turn() {
            self.parked.push((space, copy));
        }
    }

    /// The call of `goal`, for the space `copy`.
    #[inline(always)]
    fn call(&mut self, m: &mut Mutator, goal: Goal, copy: Space, waits: Word) -> Goal {
        let call = Goal::new(m, copy, goal.proc(), goal.progress(), waits, std::iter::empty());
        for (index, arg) in goal.args().enumerate() {
            call.init_arg(index, self.term(m, arg));
        }
        call
    }

    #[inline]
    fn goal(&mut self, m: &mut Mutator, goal: Goal, copy: Space) -> (Object, Option<Goal>) {
        let waits = self.term(m, goal.0.get(Goal::WAITS));
        let goal = self.call(m, goal, copy, waits);
        self.goals.push(goal);
        (goal.0, Some(goal))
    }

    fn choice(
        &mut self,
        m: &mut Mutator,
        choice: Choice,
        space: Space,
        omit: Omit,
    ) -> (Object, Option<Goal>) {
        let call = choice.call().map(|call| self.call(m, call, space, Word::NIL));
        let result = self.term(m, choice.0.load(Choice::RESULT));
        let copy = Choice::new(
            m,
            space,
            choice.mode(),
            call.map_or(Word::NONE, |call| call.0.word()),
            result,
        );
        self.record(choice.0.word(), copy.0.word());
        if choice.mode() == ChoiceMode::FirstClass {
            FirstClass::behind(copy).set_pending(m, copy);
            return (copy.0, call);
        }
        let guards: Vec<Space> =
            choice.alternatives().filter(|&guard| Omit::Guard(guard) != omit).collect();
        for &guard in guards.iter().rev() {
            let guard = self.shell(m, guard, copy);
            copy.prepend(m, guard);
        }
        (copy.0, call)
    }

    /// A first-class space is copied if its port or its pending choice is met.
    pub(super) fn handle(&mut self, m: &mut Mutator, handle: FirstClass) -> FirstClass {
        let Some(parent) = self.recorded(handle.parent().word()) else { return handle };
        let (copy, birth) = FirstClass::new(m, Space::from_word(parent), Word::NIL);
        self.record(handle.0.word(), copy.0.word());
        self.handles.push((handle, copy));
        if let Some(space) = handle.space() {
            let space = self.shell(m, space, birth.choice);
            copy.adopt(m, space);
        }
        copy
    }

    /// Parked tasks name spaces at any depth below their alternative, so they come last.
    fn tasks(&mut self, m: &mut Mutator, space: Space, copy: Space) {
        let mut list = Word::NONE;
        for task in Link::items(space.0.load(Scope::PARKED)) {
            if self.recorded(Task(task).space().word()).is_some() {
                let task = Task(self.term(m, task.word()).object());
                m.hold(task.space(), TOKEN);
                list = m.new_link(task.0, list).0.word();
            }
        }
        m.store(copy.0, Scope::PARKED, list);
    }
}

/// Does on the spot what would be tasks in a space that others can see.
fn settle(m: &mut Mutator, goals: &mut Vec<Object>) {
    while let Some(woken) = m.next_woken() {
        match woken {
            Woken::Binding(binding) if m.retell(binding).is_err() => prune(m, binding.space()),
            Woken::Waiter(goal) if goal.kind() == kinds::GOAL => goals.push(goal),
            _ => {}
        }
    }
}

/// The copy may have bound two variables in the other direction, so the goal looks again.
#[inline]
fn wait(m: &mut Mutator, goal: Goal) {
    let (space, waits) = (goal.space(), goal.0.get(Goal::WAITS));
    match waits.as_object(kinds::TUPLE) {
        Some(row) => (0..row.length()).for_each(|at| row.init(at, space.deref(row.get(at)))),
        None => goal.0.init(Goal::WAITS, space.deref(waits)),
    }
    for var in goal.waits().filter(|var| var.is_var()) {
        m.wait(space, var, goal.0);
    }
}

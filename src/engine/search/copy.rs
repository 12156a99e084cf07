//! Copies an idle space with all that is below it, and shares what lies outside.
//!
//! Variables are made anew, and then the situated bindings are told and the goals suspended again.
//! So the copy registers on outer variables as any space does, and the original is only read.

use deepguard_spaces::raw::{Kind, Link, Mutator, Object, Space, Tag, Word};
use rustc_hash::FxHashMap;

use crate::engine::activation::{TOKEN, Task};
use crate::engine::choice::{Choice, prune};
use crate::engine::goal::Goal;
use crate::engine::kinds;
use crate::engine::port::Port;
use crate::engine::scope::{Birth, Place, Scope, Situation};

/// A shared term is remembered once this many nodes have been walked to find out that it is one.
const WORTH_REMEMBERING: usize = 32;

const RECENT: usize = 32;

/// What the copy is to be without.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Omit {
    Goal(Goal),
    Guard(Space),
}

/// The greatest depth of a home among the variables of a term.
type Reach = i64;
const GROUND: Reach = -1;
const LOCAL: Reach = Reach::MAX;

#[derive(Clone, Copy)]
struct Copied {
    /// `NONE` while the term is being walked and no cycle has led back to it.
    word: Word,
    reach: Reach,
}

/// A term whose parts are being copied.
struct Open {
    original: Word,
    /// Where its parts start in [`Copier::parts`].
    base: usize,
    length: usize,
    reach: Reach,
    walked: usize,
}

#[derive(Default)]
pub struct Copier {
    /// The depth of the space that is being copied.
    depth: i64,
    copies: FxHashMap<Word, Copied>,
    /// In front of `copies`, since the agents of a space mostly mention the same few terms.
    recent: [Option<(Word, Word)>; RECENT],
    /// Large terms that earlier copies could share, so that data from outside is not walked at each
    /// split. Binding a variable never brings in one from deeper down, so a reach stays an upper bound.
    shared: FxHashMap<Word, Reach>,
    open: Vec<Open>,
    parts: Vec<Word>,
    /// Spaces whose contents are yet to be copied, with their copies.
    spaces: Vec<(Space, Space)>,
    /// Those that have parked tasks.
    parked: Vec<(Space, Space)>,
    /// The new ports with streams, for the caller to take.
    pub ports: Vec<Word>,
}

impl Copier {
    /// Drops the addresses that the collection in progress changes.
    pub fn forget(&mut self, is_full: bool) {
        self.shared.retain(|term, _| !is_full && !term.is_young());
    }

    /// Whether `term` is known to hold nothing of `space` or below.
    pub fn is_outside(&self, term: Word, space: Space) -> bool {
        let reach = Port::of(term)
            .map(|port| port.home().depth())
            .or_else(|| self.shared.get(&term).copied());
        reach.is_some_and(|reach| reach < space.depth())
    }

    /// Returns a sibling of `space` that holds a token, and has no place in the choice yet.
    pub fn space(&mut self, m: &mut Mutator, space: Space, omit: Omit) -> Space {
        if self.copies.capacity() > 4 * self.copies.len().max(256) {
            self.copies = FxHashMap::default();
        }
        self.copies.clear();
        self.recent = Default::default();
        self.depth = space.depth();
        let copy = self.shell(m, space, space.choice());
        while let Some((original, copy)) = self.spaces.pop() {
            self.contents(m, original, copy, omit);
        }
        while let Some((original, copy)) = self.parked.pop() {
            self.tasks(m, original, copy);
        }
        copy
    }

    fn record(&mut self, original: Word, word: Word) {
        self.copies.insert(original, Copied { word, reach: LOCAL });
    }

    fn shell(&mut self, m: &mut Mutator, space: Space, choice: Choice) -> Space {
        let copy =
            Birth { choice, clause: space.clause(), is_scope: space.as_scope().is_some() }.space(m);
        self.record(space.word(), copy.word());
        self.spaces.push((space, copy));
        copy
    }

    fn contents(&mut self, m: &mut Mutator, space: Space, copy: Space, omit: Omit) {
        if space.as_scope().is_some() {
            self.agenda(m, space, copy);
        }
        if let Some(environment) = space.environment() {
            let environment = self.term(m, environment.word());
            m.store(copy.0, Space::ENVIRONMENT, environment);
        }
        for binding in space.bindings() {
            let (var, value) = (self.term(m, binding.var()), self.term(m, binding.value()));
            // Only if the original is being pruned can this clash.
            if m.tell(copy, var, value).is_err() {
                prune(copy);
            }
        }

        let agents: smallvec::SmallVec<[Object; 64]> = Link::items(space.suspended()).collect();
        let (mut list, mut count) = (Word::NONE, 0);
        for &agent in agents.iter().rev().filter(|&&agent| Omit::Goal(Goal(agent)) != omit) {
            let (agent, call) = match agent.kind() {
                kinds::CHOICE => self.choice(m, Choice(agent), copy, omit),
                _ => self.goal(m, Goal(agent), copy),
            };
            call.and_then(Goal::place).into_iter().for_each(|place| place.occupy(m, agent));
            list = m.new_link(agent, list).0.word();
            count += 1;
        }
        m.store(copy.0, Space::SUSPENDED, list);
        if space.as_scope().is_some() && space.0.load(Scope::VERIFIED) == space.suspended() {
            m.store(copy.0, Scope::VERIFIED, list);
        }
        copy.hold(if space.depth() == self.depth { count } else { count - TOKEN });
    }

    fn agenda(&mut self, m: &mut Mutator, space: Space, copy: Space) {
        let mut last: Option<Place> = None;
        for (place, _) in Place::walk(space.0.load(Scope::AGENDA)) {
            let new = Place::new(m, Word::ZERO, Word::NONE);
            match last.replace(new) {
                Some(last) => last.0.init(Link::NEXT, new.0.word()),
                None => m.store(copy.0, Scope::AGENDA, new.0.word()),
            }
            self.record(place.0.word(), new.0.word());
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
    #[inline]
    fn call(&mut self, m: &mut Mutator, goal: Goal, copy: Space, waits: Word) -> Goal {
        let call = Goal::new(m, copy, goal.proc(), goal.progress(), waits, std::iter::empty());
        for (index, arg) in goal.args().enumerate() {
            call.init_arg(index, self.term(m, arg));
        }
        call
    }

    #[inline]
    fn goal(&mut self, m: &mut Mutator, goal: Goal, copy: Space) -> (Object, Option<Goal>) {
        // The copy may have bound two variables in the other direction.
        let mut var = |m: &mut Mutator, var| copy.deref(self.term(m, var));
        let waits = match goal.0.get(Goal::WAITS) {
            Word::NIL => Word::NIL,
            only if only.is_var() => var(m, only),
            _ => {
                let vars: smallvec::SmallVec<[Word; 8]> =
                    goal.waits().map(|each| var(m, each)).collect();
                m.object_of(kinds::TUPLE, &vars, &[]).word()
            }
        };
        let goal = self.call(m, goal, copy, waits);
        for var in goal.waits().filter(|var| var.is_var()) {
            m.wait(copy, var, goal.0);
        }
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
        let guards: Vec<Space> =
            choice.alternatives().filter(|&guard| Omit::Guard(guard) != omit).collect();
        for &guard in guards.iter().rev() {
            let guard = self.shell(m, guard, copy);
            copy.prepend(m, guard);
        }
        (copy.0, call)
    }

    /// Parked tasks name spaces at any depth below their alternative, so they come last.
    fn tasks(&mut self, m: &mut Mutator, space: Space, copy: Space) {
        let mut list = Word::NONE;
        for task in Link::items(space.0.load(Scope::PARKED)) {
            if self.copies.contains_key(&Task(task).space().word()) {
                let task = Task(self.term(m, task.word()).object());
                task.space().hold(TOKEN);
                list = m.new_link(task.0, list).0.word();
            }
        }
        m.store(copy.0, Scope::PARKED, list);
    }

    /// What `term` is in the copy that was made last.
    #[inline(always)]
    pub fn term(&mut self, m: &mut Mutator, term: Word) -> Word {
        let term = term.follow();
        if !term.is_pointer() {
            return term;
        }
        match self.recent[Copier::slot(term)] {
            Some((original, copy)) if original == term => copy,
            _ => self.unfamiliar(m, term),
        }
    }

    #[inline(always)]
    fn slot(term: Word) -> usize {
        (term.bits() >> 3) as usize % RECENT
    }

    #[inline(never)]
    fn unfamiliar(&mut self, m: &mut Mutator, term: Word) -> Word {
        let copy = self.known(m, term).map_or_else(|| self.walk(m, term), |copied| copied.word);
        self.recent[Copier::slot(term)] = Some((term, copy));
        copy
    }

    /// `None` if the parts of `term` have to be walked.
    #[inline]
    fn known(&mut self, m: &mut Mutator, term: Word) -> Option<Copied> {
        let itself = |reach| Some(Copied { word: term, reach });
        if term.is_constant() {
            return itself(GROUND);
        }
        // A port names the space that made it, which may since have been committed.
        let key = term.as_object(Kind::SPACE).map_or(term, |space| Space(space).resolved().word());
        if let Some(copied) = self.copies.get_mut(&key) {
            if copied.word == Word::NONE {
                *copied = Copied { word: blank_like(m, term), reach: LOCAL };
            }
            return Some(*copied);
        }
        match term.tag() {
            Tag::Var => self.variable(m, term),
            Tag::Object if Port::of(term).is_some() => {
                let depth = Port(term.object()).home().depth();
                itself(depth).filter(|_| depth < self.depth)
            }
            Tag::Object if !has_parts(term.object().kind()) => itself(GROUND),
            _ => self
                .shared
                .get(&term)
                .filter(|&&reach| reach < self.depth)
                .and_then(|&reach| itself(reach)),
        }
    }

    fn variable(&mut self, m: &mut Mutator, var: Word) -> Option<Copied> {
        // Only an outer variable can have been bound since it was read.
        let home = var.home().filter(|home| home.depth() >= self.depth);
        let Some(copy) = home.and_then(|home| self.copies.get(&home.word())) else {
            return Some(Copied {
                word: var,
                reach: var.home().map_or(self.depth - 1, Space::depth),
            });
        };
        let word = m.new_var(Space::from_word(copy.word));
        self.record(var, word);
        Some(Copied { word, reach: LOCAL })
    }

    fn walk(&mut self, m: &mut Mutator, term: Word) -> Word {
        self.enter(term);
        loop {
            let top = self.open.len() - 1;
            let Open { original, base, length, .. } = self.open[top];
            let (copied, walked) = if self.parts.len() - base < length {
                let part = part(original, self.parts.len() - base).follow();
                let Some(copied) = self.known(m, part) else {
                    self.enter(part);
                    continue;
                };
                (copied, 1)
            } else {
                self.close(m)
            };
            let Some(parent) = self.open.last_mut() else { return copied.word };
            parent.reach = parent.reach.max(copied.reach);
            parent.walked += walked;
            self.parts.push(copied.word);
        }
    }

    fn enter(&mut self, original: Word) {
        let length = parts(original).len();
        self.copies.insert(original, Copied { word: Word::NONE, reach: GROUND });
        // A row may be changed in place, so two copies must not share it.
        let reach = if original.as_object(kinds::TUPLE).is_some() { LOCAL } else { GROUND };
        self.open.push(Open { original, base: self.parts.len(), length, reach, walked: 0 });
    }

    /// Finishes the innermost open term. Also returns the work that it would take to walk it again.
    fn close(&mut self, m: &mut Mutator) -> (Copied, usize) {
        let Open { original, base, reach, mut walked, .. } =
            self.open.pop().expect("a term is open");
        let copied = self.copies.get_mut(&original).expect("an open term is recorded");
        if reach < self.depth {
            *copied = Copied { word: original, reach };
            if walked >= WORTH_REMEMBERING {
                self.shared.insert(original, reach);
                walked = 1;
            }
        } else {
            if copied.word == Word::NONE {
                *copied = Copied { word: blank_like(m, original), reach: LOCAL };
            }
            for (index, &part) in self.parts[base..].iter().enumerate() {
                match original.is(Tag::Object) {
                    true => copied.word.object().init(index, part),
                    false => copied.word.init_arg(index, part),
                }
            }
        }
        self.ports.extend(Port::of(original).and_then(Port::stream).map(|_| copied.word));
        self.parts.truncate(base);
        (*copied, walked)
    }
}

/// Whether an object is copied field by field. Spaces, choices and places are recorded instead.
pub fn has_parts(kind: Kind) -> bool {
    matches!(
        kind,
        kinds::TUPLE | kinds::CLOSURE | kinds::GOAL | kinds::TASK | kinds::PORT | kinds::STREAM
    )
}

pub fn parts(term: Word) -> impl ExactSizeIterator<Item = Word> {
    let length = if term.is(Tag::Object) { term.object().length() } else { term.args().len() };
    (0..length).map(move |index| part(term, index))
}

fn part(term: Word, index: usize) -> Word {
    if term.is(Tag::Object) { term.object().load(index) } else { term.arg(index) }
}

fn blank_like(m: &mut Mutator, term: Word) -> Word {
    match term.functor() {
        Some(functor) => m.blank_term(functor),
        None => m.blank_object(term.object().kind(), term.object().length()).word(),
    }
}

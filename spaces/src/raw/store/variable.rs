//! The states of an unbound variable, and look-up through them.
//!
//! A variable's cell holds its value, or points to its *state*: an immutable object with everything
//! else that is known of it. Every change makes a new state and swaps it in. So binding, waiting
//! and situated binding are ordered by one compare-and-swap on one cell, and reading takes no lock.
//!
//! A state is one of three objects, and a variable only moves down this list:
//!
//! - its home [`Space`], for a *plain* variable;
//! - a *waiting* list of agents at home, which ends in the home;
//! - a [`Shared`] record, once a space below the home has touched it, or it has
//!   [attributes](crate::raw::constraints::attributes).

use super::index::Index;
use crate::raw::constraints::change::Seen;
use crate::raw::constraints::integer::Integer;
use crate::raw::{Kind, Mutator, Object, Space, Tag, Word};

/// The field that names the space in a waiting list, a [`Binding`] and a [`Shared`].
pub(crate) const SPACE: usize = 1;

/// The space of an object with such a field, or a space itself, which is an empty waiting list.
#[inline(always)]
pub(crate) fn space_of(object: Object) -> Space {
    if object.kind() == Kind::SPACE { Space(object) } else { object.space_at(SPACE) }
}

/// A list of the waiters of one space.
#[derive(Clone, Copy)]
pub(crate) struct Waiting(pub(crate) Object);

impl Waiting {
    pub(crate) const WAITER: usize = 0;
    /// A node that lacks this field is followed by its space.
    pub(crate) const REST: usize = 2;
    /// The header of such a node.
    pub(crate) const LAST: Word = Word::header(Kind::WAITING, Waiting::REST);

    #[inline(always)]
    pub(crate) fn with(mut self, m: &mut Mutator, space: Space, waiter: Object) -> Waiting {
        // An agent that is woken by others may wait for this variable again and again.
        while self.0 != space.0
            && self.0.kind() == Kind::WAITING
            && self.0.object_at(Waiting::WAITER).is_spent()
        {
            let is_last = self.0.header() == Waiting::LAST;
            self.0 = if is_last { space.0 } else { self.0.object_at(Waiting::REST) };
        }
        Waiting(match self.0 == space.0 {
            true => m.new_object(Kind::WAITING, [waiter.word(), space.word()]),
            false => m.new_object(Kind::WAITING, [waiter.word(), space.word(), self.0.word()]),
        })
    }

    /// Newest first.
    #[inline(always)]
    pub(crate) fn append_to(mut self, waiters: &mut Vec<Object>) {
        while self.0.kind() == Kind::WAITING {
            let waiter = self.0.object_at(Waiting::WAITER);
            if !waiter.is_spent() {
                waiters.push(waiter);
            }
            if self.0.header() == Waiting::LAST {
                return;
            }
            self.0 = self.0.object_at(Waiting::REST);
        }
    }
}

/// A situated binding: the paper's triple (x, α, t), where α is not the home of x.
///
/// The value may be a [`Description`](crate::raw::Description). The first field is zero on a plain
/// variable, and else the stamp of a `Seen`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Binding(pub Object);

impl Binding {
    const VAR: usize = 2;
    pub(crate) const VALUE: usize = 3;
    const SERIAL: usize = 4;

    pub(crate) fn new(m: &mut Mutator, var: Word, space: Space, value: Word) -> Binding {
        Binding(m.new_object(Kind::BINDING, [Word::ZERO, space.word(), var, value]))
    }

    pub(crate) fn stamped(
        m: &mut Mutator,
        var: Word,
        site: Space,
        value: Word,
        seen: Seen,
    ) -> Binding {
        let fields = [Word::small(seen.stamp), site.word(), var, value, seen.serial];
        Binding(m.new_object(Kind::BINDING, fields))
    }

    /// Work for `site` that is woken and counted as a binding is, but belongs to no variable.
    pub(crate) fn job(m: &mut Mutator, site: Space, value: Word) -> Binding {
        Binding::pending(m, Word::NIL, site, value)
    }

    /// One that is in no index, and is yet to be told.
    pub(crate) fn pending(m: &mut Mutator, var: Word, site: Space, value: Word) -> Binding {
        Binding::stamped(m, var, site, value, Seen { stamp: 1, ..Seen::NOTHING })
    }

    /// The space to hold while it is told again. That is never a passive one.
    #[inline]
    pub fn space(self) -> Space {
        let mut space = self.site();
        while let Some(owner) = space.owner() {
            space = owner;
        }
        space
    }

    /// The space that made it.
    #[inline]
    pub(crate) fn site(self) -> Space {
        self.0.space_at(SPACE)
    }

    /// Whether it has yet to be told again, and still matters.
    #[inline]
    pub fn is_live(self) -> bool {
        !self.0.is_spent() && self.site().is_open()
    }

    pub(crate) fn serial(self) -> Word {
        self.0.get(Binding::SERIAL)
    }

    /// The variable. Once that is bound at home, a collection may put its value here.
    pub fn var(self) -> Word {
        self.0.get(Binding::VAR)
    }

    pub fn value(self) -> Word {
        self.0.get(Binding::VALUE)
    }
}

/// The full state of an unbound variable.
#[derive(Clone, Copy)]
pub(crate) struct Shared {
    /// Orders variables of one home, where addresses will not do because collections change them.
    pub(crate) serial: Word,
    pub(crate) home: Space,
    pub(crate) waiting: Waiting,
    /// The situated bindings. None lies below another.
    pub(crate) bindings: Index,
    /// The waiting lists of the spaces below the home.
    pub(crate) watchers: Index,
    /// A state whose further fields it shares, if it is constrained: its
    /// [`Attributes`](crate::raw::constraints::attributes::Attributes), and perhaps a domain.
    pub(crate) constrained: Option<Object>,
}

impl Shared {
    pub(crate) const SERIAL: usize = 0;
    pub(crate) const WAITING: usize = 2;
    pub(crate) const BINDINGS: usize = 3;
    pub(crate) const WATCHERS: usize = 4;
    /// `NONE` in a state that has only a domain.
    pub(crate) const ATTRIBUTES: usize = 5;

    #[inline]
    pub(crate) fn read(object: Object) -> Shared {
        Shared {
            serial: object.get(Shared::SERIAL),
            home: object.space_at(SPACE),
            waiting: Waiting(object.object_at(Shared::WAITING)),
            bindings: Index(object.get(Shared::BINDINGS)),
            watchers: Index(object.get(Shared::WATCHERS)),
            constrained: (object.length() > Shared::ATTRIBUTES).then_some(object),
        }
    }

    /// The full form of any state.
    #[inline]
    pub(crate) fn of(m: &mut Mutator, state: State) -> Shared {
        match state.0.kind() {
            Kind::SHARED => Shared::read(state.0),
            _ => Shared {
                serial: m.serial(),
                home: state.home(),
                waiting: Waiting(state.0),
                bindings: Index::EMPTY,
                watchers: Index::EMPTY,
                constrained: None,
            },
        }
    }

    #[inline(always)]
    pub(crate) fn fields(self) -> [Word; Shared::ATTRIBUTES] {
        let Shared { serial, home, waiting, bindings, watchers, constrained: _ } = self;
        [serial, home.word(), waiting.0.word(), bindings.0, watchers.0]
    }

    #[inline]
    pub(crate) fn write(self, m: &mut Mutator) -> State {
        let Some(old) = self.constrained else {
            return State(m.new_object(Kind::SHARED, self.fields()));
        };
        let new = m.blank_object(Kind::SHARED, old.length());
        let further = (Shared::ATTRIBUTES..old.length()).map(|index| old.get(index));
        self.fields().into_iter().chain(further).enumerate().for_each(|(at, it)| new.init(at, it));
        State(new)
    }
}

/// A state, as read from a variable's cell at one moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct State(pub(crate) Object);

impl State {
    /// `None` if the variable is bound at home.
    #[inline(always)]
    pub(crate) fn of(var: Word) -> Option<State> {
        State::in_cell(var.cell_as(Tag::Var).load())
    }

    #[inline(always)]
    pub(crate) fn in_cell(content: Word) -> Option<State> {
        let object = || Word::pointing(content.cell_as(Tag::Unbound), Tag::Object).known_object();
        content.is(Tag::Unbound).then(|| State(object()))
    }

    #[inline(always)]
    pub(crate) fn content(self) -> Word {
        Word::pointing(self.0.word().cell_as(Tag::Object), Tag::Unbound)
    }

    #[inline(always)]
    pub(crate) fn home(self) -> Space {
        space_of(self.0).resolved()
    }

    #[inline(always)]
    pub(crate) fn is_constrained(self) -> bool {
        let shortest = Word::header(Kind::SHARED, Shared::ATTRIBUTES + 1);
        (shortest..=Integer::HEADER).contains(&self.0.header())
    }

    #[inline(always)]
    pub(crate) fn attributes(self) -> Option<Object> {
        let attributes = self.is_constrained().then(|| self.0.get(Shared::ATTRIBUTES))?;
        (attributes != Word::NONE).then(|| attributes.known_object())
    }

    /// The value of the situated binding that `space` sees.
    #[inline]
    pub(crate) fn situated(self, space: Space) -> Option<Word> {
        if self.0.kind() != Kind::SHARED || self.0.get(SPACE) == space.word() {
            return None;
        }
        let binding = Index(self.0.get(Shared::BINDINGS)).visible_from(space)?;
        Some(Binding(binding).value())
    }
}

impl Word {
    /// Follows bindings made at home. Every space sees those.
    #[inline(always)]
    pub fn follow(mut self) -> Word {
        while self.is_var() {
            let content = self.cell_as(Tag::Var).load();
            if content.is(Tag::Unbound) {
                break;
            }
            self = content;
        }
        self
    }

    /// The home of a variable that is not bound there.
    #[inline]
    pub fn home(self) -> Option<Space> {
        if self.is_var() { State::of(self).map(State::home) } else { None }
    }
}

impl Mutator {
    /// As [`Word::follow`], and halves the chain on the way. No binding on it may be on a trail. Each
    /// later member of a chain is then a right value for racing threads to store.
    #[inline(always)]
    pub(crate) fn shorten(&mut self, mut word: Word) -> Word {
        let content = |var: Word| {
            let content = var.is_var().then(|| var.cell_as(Tag::Var).load());
            content.filter(|content| !content.is(Tag::Unbound))
        };
        while let Some(next) = content(word) {
            let Some(further) = content(next) else { return next };
            let cell = word.cell_as(Tag::Var);
            cell.store(further);
            self.wrote(cell, cell, further);
            word = further;
        }
        word
    }

    /// A number that the variable keeps through collections, and that no other has. `None` if it is
    /// bound at home. The caller is no owner, and no other thread owns the home.
    pub fn identify(&mut self, var: Word) -> Option<i64> {
        loop {
            let state = State::of(var)?;
            let shared = Shared::of(self, state);
            let is_kept = state.0.kind() == Kind::SHARED || {
                let next = shared.write(self);
                self.advance(var, state, next.content())
            };
            if is_kept {
                return Some(shared.serial.int());
            }
        }
    }
}

impl Space {
    /// Follows the bindings that this space sees, to a value or to a variable that has none: the
    /// paper's *vderef*.
    #[inline(always)]
    pub fn deref(self, mut word: Word) -> Word {
        while word.is_var() {
            let content = word.cell_as(Tag::Var).load();
            word = match State::in_cell(content) {
                None => content,
                Some(state) if state.0.kind() != Kind::SHARED => break,
                Some(state) => return self.deref_situated(word, state),
            };
        }
        word
    }

    /// A commit reorders variables, and tells again only the bindings of open spaces. So a thread
    /// that is still at work in a failed space can meet a cycle. It then gets some variable on it.
    #[inline(never)]
    fn deref_situated(self, mut var: Word, mut state: State) -> Word {
        let mut steps = 0u8;
        loop {
            steps = steps.wrapping_add(1);
            if steps == 0 && self.is_failed() {
                return var;
            }
            let Some(mut word) = state.situated(self) else { return var };
            (var, state) = loop {
                if !word.is_var() {
                    return word;
                }
                let content = word.cell_as(Tag::Var).load();
                match State::in_cell(content) {
                    Some(state) => break (word, state),
                    None => word = content,
                }
            };
        }
    }
}

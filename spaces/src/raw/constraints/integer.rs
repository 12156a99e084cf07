//! Variables that have a [domain](Domain).
//!
//! A domain is a description, so one that is told below a variable's home is a situated binding. Each is
//! the meet of all that its space sees. The domain at home lies in the variable's state itself, where
//! one load reaches it. To *narrow* a variable is to give it a smaller domain, and one value binds it.
//!
//! While a binding is on its way to be told again, a space sees a wider domain than it was told. That
//! is sound, but two reads of one variable may then differ in either direction.

use super::attributes::Attributes;
use super::subscribers::Subscribers;
use crate::raw::store::index::Index;
use crate::raw::store::variable::{SPACE, Shared, State, Waiting};
use crate::raw::{Clash, Description, Domain, Kind, Mutator, Object, Space, Tag, Word};

/// What the state of a variable with a domain at home has after its attributes.
#[derive(Clone, Copy)]
pub(crate) struct Integer {
    pub(crate) domain: Domain,
    pub(crate) subscribers: Subscribers,
}

impl Integer {
    const DOMAIN: usize = Shared::ATTRIBUTES + 1;
    const SUBSCRIBERS: usize = Integer::DOMAIN + 3;
    const LENGTH: usize = Integer::SUBSCRIBERS + 1;
    pub(crate) const HEADER: Word = Word::header(Kind::SHARED, Integer::LENGTH);

    #[inline]
    pub(crate) fn of(State(state): State) -> Option<Integer> {
        (state.header() == Integer::HEADER).then(|| Integer {
            domain: Domain::read(state, Integer::DOMAIN),
            subscribers: Subscribers(state.get(Integer::SUBSCRIBERS)),
        })
    }

    pub(crate) fn fields(self) -> [Word; 4] {
        let [lo, hi, members] = self.domain.fields();
        [lo, hi, members, self.subscribers.0]
    }
}

/// A variable with a domain at home and no other fact, which no space below is concerned with.
#[derive(Clone, Copy)]
pub struct PlainInteger {
    var: Word,
    state: Object,
}

impl PlainInteger {
    #[inline(always)]
    pub fn domain(self) -> Domain {
        Domain::read(self.state, Integer::DOMAIN)
    }

    #[inline(always)]
    pub fn subscribers(self) -> Subscribers {
        Subscribers(self.state.get(Integer::SUBSCRIBERS))
    }
}

impl Space {
    #[inline(always)]
    fn is_home_of_integer(self, State(state): State) -> bool {
        state.header() == Integer::HEADER && state.get(SPACE) == self.word()
    }

    /// The values that `term` can have here, or `otherwise` if it is neither a small integer nor a
    /// variable with a domain.
    #[inline(always)]
    pub fn domain_or(self, term: Word, otherwise: Domain) -> Domain {
        let content = if term.is_var() { term.cell_as(Tag::Var).load() } else { term };
        match State::in_cell(content) {
            Some(state) if self.is_home_of_integer(state) => Domain::read(state.0, Integer::DOMAIN),
            _ if content.is(Tag::Int) => Domain::single(content.int()),
            _ => self.domain(term).unwrap_or(otherwise),
        }
    }

    /// The values that `term` can have here, if it is a small integer or a variable with a domain.
    #[inline(never)]
    pub fn domain(self, mut term: Word) -> Option<Domain> {
        loop {
            term = self.deref(term);
            if !term.is_var() {
                return term.as_int().map(Domain::single);
            }
            match State::of(term) {
                Some(state) if state.situated(self).is_none() => return state.domain(self),
                _ if self.is_failed() => return None,
                _ => {}
            }
        }
    }

    #[inline(always)]
    pub fn plain_integer(self, var: Word) -> Option<PlainInteger> {
        let state = var.is_var().then(|| State::of(var))??;
        let is_empty = |field| state.0.get(field) == Word::NONE;
        let is_plain = self.is_home_of_integer(state)
            && is_empty(Shared::BINDINGS) & is_empty(Shared::WATCHERS)
            && (is_empty(Shared::ATTRIBUTES)
                || Attributes::has_no_facts(state.0.object_at(Shared::ATTRIBUTES)));
        is_plain.then_some(PlainInteger { var, state: state.0 })
    }
}

impl State {
    #[inline]
    pub(crate) fn domain(self, space: Space) -> Option<Domain> {
        let below = self.attributes().map_or(Word::NONE, |it| it.get(Attributes::DOMAINS));
        let entry = (below != Word::NONE).then(|| Index(below).innermost(space)).flatten();
        match entry {
            Some(entry) => Some(Domain::read(entry.object_at(crate::raw::Binding::VALUE), 0)),
            None => Integer::of(self).map(|integer| integer.domain),
        }
    }
}

impl Domain {
    /// Whether a value that is no variable is a member. `None` for an integer so large that only an open
    /// end could hold it.
    pub(crate) fn admits(self, value: Word) -> Option<bool> {
        let small = value.as_int().filter(|value| value.abs() <= Domain::LIMIT);
        let Some(big) = small.is_none().then(|| value.as_big()).flatten() else {
            return Some(small.is_some_and(|small| self.contains(small)));
        };
        let end = if big.sign() == num_bigint::Sign::Minus { Domain::INF } else { Domain::SUP };
        (!self.contains(end)).then_some(false)
    }

    /// The clash of a value with this domain, if it has one.
    pub(crate) fn check(self, m: &mut Mutator, value: Word) -> Result<(), Clash> {
        match self.admits(value) {
            Some(true) => Ok(()),
            Some(false) => Err(Clash(value, m.new_domain(self))),
            None => Err(Clash(value, Clash::TOO_LARGE)),
        }
    }
}

impl Mutator {
    /// Gives the variable a part of its domain. False if another thread has changed it since it was
    /// read. The caller sees to its subscribers.
    #[inline(always)]
    pub fn narrow_plain(&mut self, PlainInteger { var, state }: PlainInteger, to: Domain) -> bool {
        let content = if to.is_fixed() {
            Word::small(to.lo())
        } else {
            // An owner copies a state once after each mark, for the trail to keep.
            let is_private = self.is_owner && !self.is_undoable(state);
            let next = if is_private { state } else { self.copy_of_state(state) };
            (to.fields().into_iter().zip(Integer::DOMAIN..)).for_each(|(it, at)| next.init(at, it));
            if is_private {
                return true;
            }
            State(next).content()
        };
        let (cell, old) = (var.cell_as(Tag::Var), State(state).content());
        if !self.exchange_if(var, cell, old, content) {
            return false;
        }
        if to.is_fixed() {
            Waiting(state.object_at(Shared::WAITING)).append_to(&mut self.woken);
        } else {
            self.replaces(cell, cell, old, content);
        }
        true
    }

    #[inline(always)]
    fn copy_of_state(&mut self, state: Object) -> Object {
        let fields: [Word; Integer::LENGTH] = std::array::from_fn(|index| state.get(index));
        self.new_object(Kind::SHARED, fields)
    }

    /// As [`Mutator::new_fact`], for the description `told` of `domain`.
    pub(super) fn new_domain_fact(
        &mut self,
        space: Space,
        var: Word,
        state: State,
        told: Word,
        domain: Domain,
    ) -> Result<Option<Word>, Clash> {
        if state.attributes().is_some() {
            for fact in Attributes::of(state).descriptions(space) {
                if !Description::of(fact).is_some_and(|it| self.fit(Word::ZERO, it)) {
                    return Err(Clash(fact, told));
                }
            }
        }
        // The sort `int` implies no domain, for it also holds the trees that have that label.
        let meet = match state.domain(space) {
            None => domain,
            Some(known) => match known.meet(self, domain) {
                None => return Err(Clash(self.new_domain(known), told)),
                Some(meet) if meet == known => return Ok(None),
                Some(meet) => meet,
            },
        };
        if let Some(value) = meet.value() {
            self.equations.push((var, Word::small(value)));
            return Ok(None);
        }
        Ok(Some(if meet == domain { told } else { self.new_domain(meet) }))
    }
}

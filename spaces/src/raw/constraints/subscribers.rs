//! What the store knows of propagators.
//!
//! A *propagator* is an object of the client's that narrows variables. One that lies in the home of a
//! variable *subscribes* to it, and is then woken by each *event* of the kind that it has named, until it
//! is spent. One that lies below has a *listener* [wait](Mutator::wait) for the variable instead, since
//! narrowing wakes all that wait below.

use super::attributes::Attributes;
use super::change::Seen;
use super::integer::Integer;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Domain, Kind, Link, Mutator, Object, Space, Word};

/// A change of a domain. Binding a variable counts as all of them.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Event {
    Fixed,
    /// The lower bound has risen.
    Lower,
    Upper,
    /// Either bound has moved.
    Bounds,
    Any,
}

impl Event {
    const ALL: [Event; 5] = [Event::Fixed, Event::Lower, Event::Upper, Event::Bounds, Event::Any];
}

/// The fields of a [`Kind::PROPAGATOR`] that the store uses. The first is an integer until it is spent.
pub mod propagator {
    use crate::raw::Word;

    pub const SPACE: usize = 1;
    /// Its [`Kind::LISTENER`](crate::raw::Kind::LISTENER), or any immediate of the client's.
    pub const LISTENER: usize = 2;
    /// Put there when one of its variables is bound to another.
    pub const ALIASED: Word = Word::ZERO;
}

/// A list of propagators for each [`Event`], or `NONE`. It is immutable.
#[derive(Clone, Copy)]
pub struct Subscribers(pub(crate) Word);

impl Subscribers {
    pub(crate) const NONE: Subscribers = Subscribers(Word::NONE);

    #[inline(always)]
    fn list(self, event: Event) -> Word {
        if self.0 == Word::NONE { Word::NONE } else { self.0.known_object().get(event as usize) }
    }

    /// Those that a change of the domain concerns. Some may be spent, or come twice.
    #[inline(always)]
    pub fn for_each(self, old: Domain, new: Domain, mut visit: impl FnMut(Object)) {
        if self.0 == Word::NONE {
            return;
        }
        let (lower, upper) = (u32::from(old.lo() != new.lo()), u32::from(old.hi() != new.hi()));
        let mut events = match new.is_fixed() {
            true => (1 << Event::ALL.len()) - 1,
            false => {
                lower << Event::Lower as u32
                    | upper << Event::Upper as u32
                    | (lower | upper) << Event::Bounds as u32
                    | 1 << Event::Any as u32
            }
        };
        while events != 0 {
            let mut list = self.0.known_object().get(events.trailing_zeros() as usize);
            events &= events - 1;
            while list != Word::NONE {
                visit(list.known_object().object_at(Link::ITEM));
                list = list.known_object().get(Link::NEXT);
            }
        }
    }

    /// Those that are not spent.
    pub fn all(self) -> impl Iterator<Item = (Event, Object)> {
        let each = move |event| Link::items(self.list(event)).map(move |it| (event, it));
        Event::ALL.into_iter().flat_map(each)
    }

    fn with(self, m: &mut Mutator, event: Event, propagator: Object) -> Subscribers {
        let mut lists = Event::ALL.map(|event| self.list(event));
        let rest = Link::unspent_part(lists[event as usize]);
        lists[event as usize] = m.new_link(propagator, rest).0.word();
        Subscribers(m.new_object(Kind::SUBSCRIBERS, lists).word())
    }
}

impl Word {
    /// The propagators in the home of a variable that have subscribed to it.
    pub fn subscribers(self) -> Subscribers {
        let integer = self.is_var().then(|| State::of(self)).flatten().and_then(Integer::of);
        integer.map_or(Subscribers::NONE, |integer| integer.subscribers)
    }
}

impl Mutator {
    /// Subscribes a propagator of `space` to a term that is known to be an integer, if that is a variable
    /// whose home is `space`. The caller then has it run, as it may have missed a change.
    pub fn subscribe(&mut self, space: Space, term: Word, event: Event, propagator: Object) {
        let end = self.subscribe_to_end(space, term, event, propagator);
        // Its earlier subscriptions let it run, so it may have looked at `term` before that was bound.
        if end != term && end.is_var() {
            self.note_aliased(propagator);
        }
    }

    /// Returns what `term` was found to be bound to, or itself.
    fn subscribe_to_end(
        &mut self,
        space: Space,
        mut term: Word,
        event: Event,
        propagator: Object,
    ) -> Word {
        loop {
            term = term.follow();
            let Some(state) = term.is_var().then(|| State::of(term)) else { return term };
            let Some(state) = state else { continue };
            if state.home() != space {
                return term;
            }
            let mut attributes = Attributes::of(state);
            let Some(Integer { subscribers, .. }) = &mut attributes.integer else {
                let all = self.new_domain(Domain::ALL);
                self.change(space, term, state, all, Seen::NOTHING);
                continue;
            };
            *subscribers = subscribers.with(self, event, propagator);
            let shared = Shared { home: space, ..Shared::read(state.0) };
            let next = attributes.write(self, shared, state.attributes().is_none());
            if self.advance(term, state, next.content()) {
                return term;
            }
        }
    }

    fn note_aliased(&mut self, subscriber: Object) {
        let old = self.swap_immediate(subscriber, propagator::LISTENER, propagator::ALIASED);
        if let Some(listener) = old.as_object(Kind::LISTENER) {
            self.claim(listener);
        }
    }

    /// Wakes the subscribers of a variable of `space` that has been bound to `value`, and hands them on.
    pub(super) fn pass_on(&mut self, space: Space, subscribers: Subscribers, value: Word) {
        for (event, subscriber) in subscribers.all() {
            if value.is_var() {
                self.subscribe_to_end(space, value, event, subscriber);
                self.note_aliased(subscriber);
            }
            self.woken.push(subscriber);
        }
    }
}

//! An *instance* is a posted propagator: an object in the heap, which a trail undoes and a split copies
//! like any other.
//!
//! It subscribes for good to the variables of its own space. For those from outside it has a *listener*,
//! which is spent by the first change to any of them, and which the next run replaces. So a space can see
//! from its live listeners whether it depends on the outside.

use deepguard_spaces::raw::propagator::{ALIASED, LISTENER, SPACE};
use deepguard_spaces::raw::{Kind, Link, Mutator, Object, Space, Word};
use rustc_hash::FxHashSet;

use crate::propagator::{Class, Priority};

/// The field of a space that lists its instances and listeners, among anything else of the client's.
pub const LIST: usize = Space::CLIENT;

/// Its priority while it is idle, and else see [`queue`](crate::queue).
pub(crate) const STATUS: usize = 0;
/// Its class, priority and number of variables, in one integer.
const SHAPE: usize = 3;
const SOURCE: usize = 4;
const VARS: usize = 5;

// In place of a listener.
/// Its variables are its space's own, and distinct if that matters to it.
pub(crate) const PLAIN: Word = Word::NONE;
/// They are its space's own, but one occurs twice.
const REPEATS: Word = Word::NIL;
const REFRESHING: Word = Word::small(1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Instance(pub Object);

/// An instance as its propagator sees it: variables, then *parameters*. A parameter is an immediate, a
/// description of a domain, [data](Kind::DATA), or a variable of its space, if that is a root.
#[derive(Clone, Copy)]
pub struct Args {
    object: Object,
    count: usize,
}

impl Args {
    /// The number of variables.
    #[inline(always)]
    pub fn count(self) -> usize {
        self.count
    }

    /// It may be an integer by now.
    #[inline(always)]
    pub fn var(self, index: usize) -> Word {
        debug_assert!(index < self.count);
        self.object.get(VARS + index)
    }

    #[inline(always)]
    pub fn vars(self) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator + Clone {
        (0..self.count).map(move |index| self.var(index))
    }

    #[inline(always)]
    pub fn param(self, index: usize) -> Word {
        self.object.get(VARS + self.count + index)
    }

    #[inline(always)]
    pub fn int(self, index: usize) -> i64 {
        self.param(index).int()
    }

    /// A parameter that [`Context::data`](crate::Context::data) has made from a `T`.
    #[inline(always)]
    pub fn data<'a, T>(self, index: usize) -> &'a T {
        self.param(index).object().foreign()
    }

    /// Changes a parameter to an integer of 61 bits, until the search backtracks.
    #[inline(always)]
    pub fn set(self, m: &mut Mutator, index: usize, value: i64) {
        m.store_immediate(self.object, VARS + self.count + index, Word::small(value));
    }

    /// As [`Args::set`], for any parameter.
    #[inline]
    pub fn replace(self, m: &mut Mutator, index: usize, param: Word) {
        m.store(self.object, VARS + self.count + index, param);
    }

    /// As [`Args::set`], for a parameter that any of its values suits, so that it need not be undone.
    #[inline(always)]
    pub fn hint(self, m: &Mutator, index: usize, value: i64) {
        m.store_untrailed(self.object, VARS + self.count + index, Word::small(value));
    }

    /// Puts a variable in the place of one that is no longer needed, until the search backtracks. A copy
    /// subscribes by the new position.
    #[inline]
    pub fn move_var(self, m: &mut Mutator, from: usize, to: usize) {
        m.store(self.object, VARS + to, self.var(from));
        m.store_immediate(self.object, VARS + from, Word::ZERO);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Shape(i64);

impl Shape {
    fn new(class: Class, priority: Priority, count: usize) -> Shape {
        let flags = i64::from(class.is_idempotent()) << 2 | priority as i64;
        Shape((count as i64) << 16 | (class as i64) << 8 | flags)
    }

    #[inline(always)]
    pub(crate) fn class(self) -> usize {
        (self.0 >> 8) as u8 as usize
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> usize {
        self.0 as usize & 3
    }

    #[inline(always)]
    pub(crate) fn is_idempotent(self) -> bool {
        self.0 & 4 != 0
    }

    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        (self.0 >> 16) as usize
    }
}

impl Instance {
    /// The most variables and parameters together.
    pub(crate) const MOST_ARGS: usize = deepguard_spaces::raw::Functor::MAX_ARITY - VARS;

    /// It is yet to be [enlisted](Instance::enlist).
    pub(crate) fn new(
        m: &mut Mutator,
        space: Space,
        class: Class,
        source: Word,
        vars: &[Word],
        params: &[Word],
    ) -> Instance {
        let object = m.blank_object(Kind::PROPAGATOR, VARS + vars.len() + params.len());
        vars.iter().chain(params).enumerate().for_each(|(at, &word)| object.init(VARS + at, word));
        let shape =
            Shape::new(class, class.priority(Args { object, count: vars.len() }), vars.len());
        object.init(SPACE, space.word());
        object.init(SHAPE, Word::small(shape.0));
        object.init(SOURCE, source);
        Instance(object)
    }

    /// The same constraint for another space, over the variables that `rename` gives. It is yet to be
    /// [enlisted](Instance::enlist).
    pub fn renamed(
        self,
        m: &mut Mutator,
        space: Space,
        mut rename: impl FnMut(Word) -> Word,
    ) -> Instance {
        let (vars, copy) =
            (VARS..VARS + self.shape().count(), m.blank_object(Kind::PROPAGATOR, self.0.length()));
        for index in 0..self.0.length() {
            let word = self.0.load(index);
            copy.init(index, if vars.contains(&index) { rename(word) } else { word });
        }
        copy.init(SPACE, space.word());
        Instance(copy)
    }

    /// Makes a new instance, or a copy that nobody knows of, part of its space. The caller wakes it,
    /// unless it is known to be at its fixed point.
    pub fn enlist(self, m: &mut Mutator) {
        let (space, args, shape) = (self.space(), self.args(), self.shape());
        self.0.init(STATUS, Word::small(shape.priority() as i64));
        self.0.init(LISTENER, ALIASED);
        count(m, space, 1);
        // Another thread may run it, and reorder its variables, from the first subscription on.
        let class = Class::ALL[shape.class()];
        let events: smallvec::SmallVec<[_; 8]> =
            (0..args.count).map(|index| (args.var(index), class.event(args, index))).collect();
        m.push(space.0, LIST, self.0);
        events.into_iter().for_each(|(var, event)| m.subscribe(space, var, event, self.0));
    }

    /// The instances of a space that are not entailed, newest first.
    pub fn all(space: Space) -> impl Iterator<Item = Instance> {
        Link::items(space.0.load(LIST)).filter(|it| it.kind() == Kind::PROPAGATOR).map(Instance)
    }

    #[inline(always)]
    pub fn space(self) -> Space {
        self.0.space_at(SPACE)
    }

    /// The term that stands for its constraint in answers and messages. Several may share one.
    pub fn source(self) -> Word {
        self.0.get(SOURCE)
    }

    /// Whether a copy means the same in a space below. A sentry reports to an agent of its own space.
    pub fn is_heritable(self) -> bool {
        self.shape().class() != Class::Sentry as usize
    }

    /// Some may be integers by now.
    pub fn vars(self) -> impl Iterator<Item = Word> {
        (0..self.shape().count()).map(move |index| self.0.load(VARS + index))
    }

    #[inline(always)]
    pub(crate) fn shape(self) -> Shape {
        Shape(self.0.get(SHAPE).int())
    }

    #[inline(always)]
    pub(crate) fn args(self) -> Args {
        Args { object: self.0, count: self.shape().count() }
    }

    /// Takes it out of its space, where nobody else is running it. The caller counts that.
    #[inline(always)]
    pub fn retire(self, m: &mut Mutator) {
        m.claim(self.0);
        if let Some(listener) = self.0.load(LISTENER).as_object(Kind::LISTENER) {
            m.claim(listener);
        }
    }

    /// Before a run: looks at its variables again, unless its listener has heard nothing. What they are
    /// bound to takes their place, since that holds in its space for good. True if it is [`PLAIN`].
    #[inline(never)]
    pub fn refresh(self, m: &mut Mutator) -> bool {
        let seen = self.0.load(LISTENER);
        if seen == REPEATS || seen.as_object(Kind::LISTENER).is_some_and(|it| !it.is_spent()) {
            return false;
        }
        m.swap_immediate(self.0, LISTENER, REFRESHING);
        let (space, args) = (self.space(), self.args());
        let mut outer = smallvec::SmallVec::<[Word; 8]>::new();
        let mut reach = i64::MAX;
        for index in 0..args.count {
            let var = space.deref(args.var(index));
            if var != args.var(index) {
                m.store(self.0, VARS + index, var);
            }
            // One that has just been bound may have been from outside.
            let home = var.is_var().then(|| var.home().map_or(0, Space::depth));
            if let Some(depth) = home.filter(|&depth| depth < space.depth()) {
                reach = reach.min(depth);
                outer.push(var);
            }
        }
        let found = if outer.is_empty() {
            let mut met = FxHashSet::default();
            let is_repeated = |var: Word| var.is_var() && !met.insert(var);
            if self.shape().is_idempotent() && args.vars().any(is_repeated) {
                REPEATS
            } else {
                PLAIN
            }
        } else {
            let listener = m.new_object(
                Kind::LISTENER,
                [Word::ZERO, space.word(), self.0.word(), Word::small(reach)],
            );
            m.push(space.0, LIST, listener);
            if !outer.into_iter().all(|var| m.wait(space, var, listener)) {
                m.wake(listener);
            }
            listener.word()
        };
        // Whoever has aliased a variable meanwhile has it run again.
        let is_current = m.replace(self.0, LISTENER, REFRESHING, found);
        if let Some(listener) = found.as_object(Kind::LISTENER).filter(|_| !is_current) {
            m.claim(listener);
        }
        is_current && found == PLAIN
    }
}

/// Nobody asks whether a root is quiet.
#[inline]
pub(crate) fn count(m: &mut Mutator, space: Space, change: i64) {
    if change != 0 && space.depth() > 1 {
        m.count_constraints(space, change);
    }
}

#[derive(Clone, Copy)]
pub struct Listener(pub Object);

impl Listener {
    #[inline]
    pub fn space(self) -> Space {
        self.0.space_at(SPACE)
    }

    #[inline]
    pub fn instance(self) -> Instance {
        Instance(self.0.object_at(2))
    }

    /// The least depth of a home among the variables that it waits for.
    #[inline]
    pub fn reach(self) -> i64 {
        self.0.get(3).int()
    }
}

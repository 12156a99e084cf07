//! Goals: calls that wait for a variable.

use deepguard_code::{ClauseIndex, ProcRef};
use deepguard_spaces::raw::{Mutator, Object, Space, Tag, Word};

use super::place::Place;
use crate::objects::{frames, kinds};

/// Stands among a goal's waits for an event outside the store. Being no variable it has no home,
/// which counts as a dependency on the outside of every space.
pub const OUTSIDE: Word = Word::ZERO;

/// How far a goal's choice has come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Progress {
    /// The clauses before this one are not to be tried again.
    pub from: ClauseIndex,
    /// The clause `from` is solved, and waits only for its space to be stable.
    pub is_candidate: bool,
}

impl Progress {
    pub fn at(from: ClauseIndex) -> Progress {
        Progress { from, is_candidate: false }
    }

    #[inline(always)]
    fn word(self) -> Word {
        Word::small(i64::from(self.from.0) << 1 | i64::from(self.is_candidate))
    }
}

/// A call in the heap. It is spent once someone has claimed the right to make it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Goal(pub Object);

impl Goal {
    const SPACE: usize = 1;
    const PROC: usize = 2;
    /// A variable, a tuple of variables, or `NIL` for none.
    pub const WAITS: usize = 3;
    /// The frame, and after that its [`Progress`], unless it has made none.
    const ARGS: usize = 4;

    #[inline(always)]
    pub fn new(
        m: &mut Mutator,
        space: Space,
        proc: ProcRef,
        progress: Progress,
        waits: Word,
        args: impl Iterator<Item = Word>,
    ) -> Goal {
        let (end, has_progress) = (Goal::ARGS + proc.frame, progress != Progress::default());
        let object = m.blank_object(kinds::GOAL, end + usize::from(has_progress));
        if has_progress {
            object.init(end, progress.word());
        }
        let header = [Word::ZERO, space.word(), proc.word(), waits];
        header.into_iter().enumerate().for_each(|(index, word)| object.init(index, word));
        args.enumerate().for_each(|(index, word)| object.init(Goal::ARGS + index, word));
        Goal(object)
    }

    /// The value of [`Goal::WAITS`] for these variables.
    #[inline(always)]
    pub fn waits_word(m: &mut Mutator, vars: &[Word]) -> Word {
        match *vars {
            [] => Word::NIL,
            [var] => var,
            [a, b] => m.new_object(kinds::TUPLE, [a, b]).word(),
            [a, b, c] => m.new_object(kinds::TUPLE, [a, b, c]).word(),
            _ => m.object_of(kinds::TUPLE, vars, &[]).word(),
        }
    }

    /// The same call, at another stage and waiting for nothing.
    pub fn advanced(self, m: &mut Mutator, progress: Progress) -> Goal {
        Goal::new(m, self.space(), self.proc(), progress, Word::NIL, self.args())
    }

    #[inline(always)]
    pub fn space(self) -> Space {
        self.0.space_at(Goal::SPACE)
    }

    #[inline(always)]
    pub fn proc(self) -> ProcRef {
        frames::named_by(self.0.get(Goal::PROC))
    }

    #[inline(always)]
    pub fn progress(self) -> Progress {
        let end = Goal::ARGS + self.proc().frame;
        let bits = if self.0.length() > end { self.0.get(end).int() } else { 0 };
        Progress { from: ClauseIndex((bits >> 1) as u32), is_candidate: bits & 1 != 0 }
    }

    /// The whole frame, with the place if there is one.
    #[inline(always)]
    pub fn args(self) -> impl ExactSizeIterator<Item = Word> + Clone {
        (0..self.proc().frame).map(move |index| self.arg(index))
    }

    #[inline(always)]
    pub fn arg(self, index: usize) -> Word {
        self.0.get(Goal::ARGS + index)
    }

    /// Fills in an argument that [`Goal::new`] was not given.
    #[inline(always)]
    pub fn init_arg(self, index: usize, value: Word) {
        self.0.init(Goal::ARGS + index, value);
    }

    #[inline(always)]
    pub fn place(self) -> Option<Place> {
        self.proc().traits.searches.then(|| Place(self.arg(self.proc().arity()).object()))
    }

    pub fn release_place(self, m: &mut Mutator) {
        self.place().into_iter().for_each(|place| place.release(m));
    }

    /// The variables that it waits for. Only meaningful until it is spent.
    #[inline(always)]
    pub fn waits(self) -> impl Iterator<Item = Word> {
        let waits = self.0.get(Goal::WAITS);
        let tuple = waits.is(Tag::Object).then(|| waits.as_object(kinds::TUPLE)).flatten();
        let count = tuple.map_or(usize::from(waits != Word::NIL), Object::length);
        (0..count).map(move |index| tuple.map_or(waits, |tuple| tuple.get(index)))
    }

    #[inline(always)]
    pub fn waits_for_any(self, mut test: impl FnMut(Word) -> bool) -> bool {
        let waits = self.0.get(Goal::WAITS);
        if waits.is_var() { test(waits) } else { self.waits().any(test) }
    }

    /// The frame that makes the call from where it stopped.
    pub fn resumption(self) -> [Word; 2] {
        frames::frame(&frames::RESUME, self.0.word())
    }

    /// Whether it stands for a choice that Rust code has made, which has no bodies.
    #[inline]
    pub fn is_rust_choice(self) -> bool {
        [&frames::RUST_ASK, &frames::RUST_CHOICE].map(ProcRef::of_static).contains(&self.proc())
    }
}

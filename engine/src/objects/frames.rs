//! Frames, and the procedures that stand for the engine's own steps in them.
//!
//! A *frame* is a call that has yet to be made: its arguments, then a marker that names its
//! procedure. No argument is a marker, so a run of frames can be read from either end.
#![allow(unsafe_code)]

use deepguard_code::{Instr, Internal, Proc, ProcRef, Traits};
use deepguard_spaces::raw::Word;

macro_rules! steps {
    ($($name:ident = $step:ident,)*) => {$(
        pub static $name: Proc = {
            static CODE: Instr =
                Instr::Internal { step: Internal::$step, proc: ProcRef::of_static(&$name) };
            Proc::internal(1, &CODE)
        };
    )*};
}

steps! {
    RESUME = Resume,
    RECONSIDER = Reconsider,
    RETELL = Retell,
    REFUTE = Refute,
    REVIEW = Review,
    TAKE_FLAT = TakeFlat,
    RETRY_FLAT = RetryFlat,
    TAKE_DEEP = TakeDeep,
    MEET_SETS = MeetSets,
    PROPAGATE = Propagate,
    CLOSE_STREAM = CloseStream,
    SEARCH = Search,
}

/// The lowest frame of every activation.
pub static FINISH: Proc = Proc::internal(0, &Instr::Finish);

// These are never called. They mark the goals and choices that Rust code has made.

/// A waiter that is no agent. Its arguments are the watcher's space and the key of its waker there.
pub static WATCH: Proc = Proc::internal(2, &Instr::Proceed);
pub static RUST_ASK: Proc = Proc::internal(0, &Instr::Proceed);
/// Its guards may call agents that search, so it has a place.
pub static RUST_CHOICE: Proc = Proc::internal(1, &Instr::Proceed).with_traits(Traits::SEARCHES);

/// The frame of a step.
#[inline(always)]
pub fn frame(step: &'static Proc, argument: Word) -> [Word; 2] {
    [argument, ProcRef::of_static(step).word()]
}

/// The procedure that a marker in a frame or an object names.
#[inline(always)]
pub(crate) fn named_by(marker: Word) -> ProcRef {
    // SAFETY: the engine writes such a marker only for a procedure that it keeps.
    unsafe { ProcRef::from_word(marker) }
}

/// The frames in a run of words, oldest first.
pub(crate) fn split(words: &[Word]) -> impl DoubleEndedIterator<Item = &[Word]> {
    words.split_inclusive(|word| word.is_marker())
}

/// The procedure that a frame calls.
pub(crate) fn callee(frame: &[Word]) -> ProcRef {
    named_by(frame[frame.len() - 1])
}

//! The kinds of heap object that the engine adds, and the tests on terms that depend on them.

use deepguard_code::TypeTest;
use deepguard_spaces::raw::{Kind, KindView, Tag, Word};

/// Gives each kind both a constant and a variant, so that neither can be left out.
macro_rules! kinds {
    ($($(#[$doc:meta])* $constant:ident, $variant:ident = $class:ident;)*) => {
        /// The engine's own kinds, to be matched without a catch-all arm.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum EngineKind {
            $($(#[$doc])* $variant,)*
        }

        const ALL: &[EngineKind] = &[$(EngineKind::$variant),*];

        $($(#[$doc])* pub const $constant: Kind = Kind::$class(EngineKind::$variant as u8);)*
    };
}

kinds! {
    /// A row of words, which a split copies.
    TUPLE, Tuple = client;
    CLOSURE, Closure = client;
    GOAL, Goal = client;
    CHOICE, Choice = client;
    TASK, Task = client;
    GROUP, Group = client;
    PORT, Port = client;
    STREAM, Stream = client;
    /// The content of the port that stands for a first-class space.
    FIRST_CLASS, FirstClass = client;
    STATUS, Status = foreign;
    /// The file behind a stream.
    CHANNEL, Channel = foreign;
    /// What the engine keeps for the Rust agents of a space.
    RUST_AGENTS, RustAgents = foreign;
    /// Blocking work in progress.
    ERRAND, Errand = foreign;
}

/// What a copy of a space does with an object that it meets in a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Copying {
    /// It copies each field.
    Parts,
    /// The object holds nothing of any space.
    Shared,
    /// The object is part of the structure of a space, so the copier has recorded its copy, or else
    /// it lies outside.
    Structure,
}

impl Copying {
    #[inline]
    pub fn of(kind: Kind) -> Copying {
        use KindView as Store;
        match kind.view() {
            Store::Set
            | Store::Record
            | Store::Feature
            | Store::Shape
            | Store::Statement
            | Store::Propagator => Copying::Parts,
            Store::Float | Store::Big | Store::Sort | Store::Domain | Store::Gaps | Store::Data => {
                Copying::Shared
            }
            Store::Space
            | Store::Binding
            | Store::Node
            | Store::Finger
            | Store::Shared
            | Store::Waiting
            | Store::Link
            | Store::Place
            | Store::Attributes
            | Store::Fork
            | Store::Leaf
            | Store::Lineage
            | Store::Subscribers
            | Store::Listener
            | Store::SetEquation => Copying::Structure,
            Store::Client(index) | Store::Foreign(index) => {
                use EngineKind::*;
                match ALL[usize::from(index)] {
                    Tuple | Closure | Goal | Task | Port | Stream => Copying::Parts,
                    Status | Channel | Errand => Copying::Shared,
                    Choice | Group | FirstClass | RustAgents => Copying::Structure,
                }
            }
        }
    }
}

/// Whether a term that is no variable passes a type test.
#[inline(always)]
pub fn passes(test: TypeTest, value: Word) -> bool {
    let is_compound = || value.is_compound() || value.as_object(Kind::RECORD).is_some();
    let is_atomic = || value.is(Tag::Atom) || value.is_number();
    match test {
        TypeTest::Data => true,
        TypeTest::Tree => is_compound() || is_atomic(),
        TypeTest::Atom => value.is(Tag::Atom),
        TypeTest::Atomic => is_atomic(),
        TypeTest::Compound => is_compound(),
        TypeTest::Integer => value.is_integer(),
        TypeTest::Float => value.as_float().is_some(),
        TypeTest::Number => value.is_number(),
        TypeTest::Abstraction => value.as_object(CLOSURE).is_some(),
        TypeTest::Port => value.as_object(PORT).is_some(),
    }
}

//! A *procedure* is whatever can be called: a definition, a part of one, a built-in, or a step of
//! the engine's own.
#![allow(unsafe_code)]

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering};

use deepguard_spaces::raw::Word;
use deepguard_syntax::Span;
use deepguard_syntax::ast::Name;
use deepguard_syntax::kernel::GuardOp;

use super::index::Index;
use super::{Arguments, Candidates, ClauseText, Instr, Layer, Pc};

/// What a call can come to, itself or through the calls that it makes.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Traits {
    /// A don't-know choice. The call then takes its place in program order as a last argument.
    pub searches: bool,
    /// Input or output, which is kept in the order of the text.
    pub effects: bool,
}

impl Traits {
    pub const PURE: Traits = Traits { searches: false, effects: false };
    pub const SEARCHES: Traits = Traits { searches: true, effects: false };
    pub const EFFECTS: Traits = Traits { searches: false, effects: true };

    pub fn union(self, other: Traits) -> Traits {
        Traits { searches: self.searches | other.searches, effects: self.effects | other.effects }
    }
}

/// What a procedure stands for in the source.
#[derive(Clone, Debug)]
pub enum Role {
    Named(Name),
    /// The text at its span: an inline choice, an abstraction, or arithmetic that has to wait.
    Statement,
    /// The [guard](General::guard) of a clause of this definition.
    Guard(ProcRef),
    /// The [body](General::body) of a clause of this definition.
    Body(ProcRef),
    /// A part of the engine.
    Internal,
}

/// The address of a Rust function, whose type only the engine knows.
#[derive(Clone, Copy)]
pub struct Native(pub *const ());

// SAFETY: it is a function pointer.
unsafe impl Send for Native {}
// SAFETY: as above.
unsafe impl Sync for Native {}

pub struct Proc {
    /// Set once, before the unit is shared.
    entry: AtomicPtr<Instr>,
    /// The number of words in a frame: the arity, and one more if the procedure searches.
    pub frame: usize,
    pub traits: Traits,
    pub role: Role,
    pub span: Option<Span>,
    pub layer: Layer,
    pub native: Option<Native>,
    /// What the native function needs besides its arguments.
    pub data: Option<Box<dyn Any + Send + Sync>>,
    /// It is native, and can run in a trial: it has no effect, waits rather than look at an unbound
    /// variable, and changes the store only through the tells of its call.
    pub is_triable: bool,
    /// It is native, and a call that waits for search to move it has two branches rather than one.
    pub has_rivals: bool,
    pub clauses: OnceLock<Clauses>,
}

impl Proc {
    pub const fn new(role: Role, arity: usize, traits: Traits, span: Option<Span>) -> Proc {
        let (entry, frame) =
            (AtomicPtr::new(std::ptr::null_mut()), arity + traits.searches as usize);
        Proc {
            entry,
            frame,
            traits,
            role,
            span,
            layer: Layer::System,
            native: None,
            data: None,
            is_triable: false,
            has_rivals: false,
            clauses: OnceLock::new(),
        }
    }

    /// A procedure of the engine's own, which consists of one instruction.
    pub const fn internal(arity: usize, code: &'static Instr) -> Proc {
        let mut proc = Proc::new(Role::Internal, arity, Traits::PURE, None);
        proc.entry = AtomicPtr::new(std::ptr::from_ref(code).cast_mut());
        proc
    }

    pub const fn with_native(mut self, native: Native) -> Proc {
        self.native = Some(native);
        self
    }

    pub const fn with_rivals(mut self, has_rivals: bool) -> Proc {
        self.has_rivals = has_rivals;
        self
    }

    pub const fn with_traits(mut self, traits: Traits) -> Proc {
        self.traits = traits;
        self
    }

    #[inline(always)]
    pub fn entry(&self) -> Pc {
        Pc(self.entry.load(Ordering::Relaxed))
    }

    pub(crate) fn set_entry(&self, entry: Pc) {
        self.entry.store(entry.0.cast_mut(), Ordering::Relaxed);
    }

    #[inline]
    pub fn arity(&self) -> usize {
        self.frame - usize::from(self.traits.searches)
    }

    /// The clauses of a procedure that makes a choice.
    #[inline]
    pub fn choice(&self) -> &Clauses {
        self.clauses.get().expect("only a definition chooses")
    }
}

/// A procedure that is static, or in a live [`Unit`](super::Unit).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProcRef(*const Proc);

// SAFETY: `Proc` is `Sync`, and this is a shared reference in all but lifetime.
unsafe impl Send for ProcRef {}
// SAFETY: as above.
unsafe impl Sync for ProcRef {}

impl ProcRef {
    #[inline(always)]
    pub const fn of_static(proc: &'static Proc) -> ProcRef {
        ProcRef(proc)
    }

    pub(super) fn of_owned(proc: *const Proc) -> ProcRef {
        ProcRef(proc)
    }

    /// The marker that names the procedure in frames and objects.
    #[inline(always)]
    pub fn word(self) -> Word {
        Word::marker(self.0.expose_provenance())
    }

    /// The inverse of [`ProcRef::word`].
    ///
    /// # Safety
    ///
    /// `word` came from that function, and the procedure is still alive.
    #[inline(always)]
    pub unsafe fn from_word(word: Word) -> ProcRef {
        debug_assert!(word.is_marker() && word != Word::NONE && word != Word::SPENT);
        ProcRef(std::ptr::with_exposed_provenance(word.payload()))
    }
}

impl Deref for ProcRef {
    type Target = Proc;

    #[inline(always)]
    fn deref(&self) -> &Proc {
        // SAFETY: a unit owns the procedures that it makes, and keeps alive the units that it links
        // to. Whoever has called `Unit::empty` keeps every unit for as long as it is used.
        unsafe { &*self.0 }
    }
}

impl fmt::Debug for ProcRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}/{}", self.role, self.arity())
    }
}

/// The position of a clause in its definition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
pub struct ClauseIndex(pub u32);

impl ClauseIndex {
    pub const FIRST: ClauseIndex = ClauseIndex(0);

    pub fn next(self) -> ClauseIndex {
        ClauseIndex(self.0 + 1)
    }
}

/// A definition, as the slow paths see it.
pub struct Clauses {
    pub op: GuardOp,
    pub list: Box<[Clause]>,
    /// The first clause whose guard is deep, or else the end.
    pub first_deep: ClauseIndex,
    /// It is a `?` choice, and each of its clauses [only matches](Clause::only_matches).
    pub is_told: bool,
    arity: usize,
    index: OnceLock<Index>,
    chains: Box<[Chain]>,
}

impl Clauses {
    pub(crate) fn new(
        op: GuardOp,
        arity: usize,
        list: Box<[Clause]>,
        chains: Box<[Chain]>,
    ) -> Self {
        let first_deep = ClauseIndex(list.iter().take_while(|it| it.flat.is_some()).count() as u32);
        let is_told = op == GuardOp::Wait && list.iter().all(|it| it.only_matches);
        Clauses { op, list, first_deep, is_told, arity, index: OnceLock::new(), chains }
    }

    /// The clauses from `from` on, but for some whose guards `call` disentails.
    #[inline(always)]
    pub fn candidates(&self, call: &impl Arguments, from: ClauseIndex) -> Candidates<'_> {
        self.index.get_or_init(|| Index::new(&self.list, self.arity)).candidates(call, from)
    }

    /// Where [`Instr::Seek`] goes.
    #[inline(never)]
    pub fn seek(&self, call: &impl Arguments, chain: u32, from: ClauseIndex) -> Pc {
        let Chain { links, end } = &self.chains[chain as usize];
        let first = self.candidates(call, from).next().unwrap_or(self.end());
        links.get(links.partition_point(|&(last, _)| last < first)).map_or(*end, |&(_, code)| code)
    }

    #[inline]
    pub fn get(&self, index: ClauseIndex) -> &Clause {
        &self.list[index.0 as usize]
    }

    #[inline]
    pub fn end(&self) -> ClauseIndex {
        ClauseIndex(self.list.len() as u32)
    }
}

/// Pieces of inline code, each of which goes on to the next if it rules out its own clauses.
pub(crate) struct Chain {
    /// The last clause of each piece, and its code.
    pub links: Box<[(ClauseIndex, Pc)]>,
    /// Where the last piece goes on to.
    pub end: Pc,
}

pub struct Clause {
    /// The head and as much of the guard as is flat, then `Proceed`. Labels are not set.
    pub checks: Box<[Instr]>,
    /// The checks only match and equate, and use no part of a term twice.
    pub only_matches: bool,
    /// `None` if the guard is deep.
    pub flat: Option<Flat>,
    /// Head, guard and body as one conjunction, for a flat clause that may be taken while it is
    /// noisy. It is right only once the guard has been found solved.
    pub told: Option<Pc>,
    /// `None` if the guard never needs a space.
    pub general: Option<General>,
    pub text: ClauseText,
}

impl Clause {
    #[inline(always)]
    pub fn first_check(&self) -> Pc {
        Pc(self.checks.as_ptr())
    }
}

pub struct Flat {
    /// Expects the registers as the checks leave them.
    pub body: Pc,
}

/// A clause whose guard runs in a space. Both procedures take the *environment*: the arguments of
/// the call, then the guard's variables that the body uses.
#[derive(Clone, Copy)]
pub struct General {
    pub guard: ProcRef,
    pub body: ProcRef,
    /// The guard may be run without a space first.
    pub is_triable: bool,
}

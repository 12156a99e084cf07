//! A *unit* owns the procedures that were compiled together, and keeps alive the unit beneath it,
//! whose names it sees.
#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};

use deepguard_spaces::raw::{Functor, Mutator};
use deepguard_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::text::SourceMap;
use super::{Instr, Mark, Pc, Proc, ProcRef};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Layer {
    /// Built-ins and the bundled library. A program may define their names anew.
    System,
    User,
}

/// Procedures that were compiled together. They see the names of the units beneath.
pub struct Unit {
    pub layer: Layer,
    beneath: Option<Arc<Unit>>,
    names: FxHashMap<Functor, ProcRef>,
    /// Instructions point into these, so their contents must not move.
    procs: Vec<Arc<Proc>>,
    code: Vec<Vec<Instr>>,
    /// Shared with every unit above and beneath.
    map: Arc<SourceMap>,
    deferred: Option<Box<Deferred>>,
}

/// Compiles code on top of the given unit.
pub type Compile = dyn Fn(&mut Mutator, Arc<Unit>) -> Unit + Send + Sync;

/// Code that is compiled when one of its public names is first required.
struct Deferred {
    public: FxHashSet<Functor>,
    compile: Box<Compile>,
    unit: OnceLock<Unit>,
}

impl Drop for Unit {
    fn drop(&mut self) {
        self.code.iter().for_each(|code| self.map.remove(code));
    }
}

impl Unit {
    /// The unit that all others of an engine lie on.
    ///
    /// # Safety
    ///
    /// No [`ProcRef`] of a unit above it is used once that unit has been dropped.
    pub unsafe fn empty() -> Unit {
        Unit::over(Layer::System, None)
    }

    pub fn new(layer: Layer, beneath: Arc<Unit>) -> Unit {
        Unit::over(layer, Some(beneath))
    }

    fn over(layer: Layer, beneath: Option<Arc<Unit>>) -> Unit {
        let (names, procs, code) = Default::default();
        let map = beneath.as_ref().map(|unit| unit.map.clone()).unwrap_or_default();
        Unit { layer, beneath, names, procs, code, map, deferred: None }
    }

    /// A part of the library, whose names only [`Unit::require`] finds.
    pub fn deferred(beneath: Arc<Unit>, public: Vec<Functor>, compile: Box<Compile>) -> Unit {
        let deferred =
            Deferred { public: public.into_iter().collect(), compile, unit: OnceLock::new() };
        let mut unit = Unit::new(Layer::System, beneath);
        unit.deferred = Some(Box::new(deferred));
        unit
    }

    pub fn add_proc(&mut self, mut proc: Proc) -> ProcRef {
        proc.layer = self.layer;
        let proc = Arc::new(proc);
        let reference = ProcRef::of_owned(Arc::as_ptr(&proc));
        self.procs.push(proc);
        reference
    }

    /// A procedure that runs its native function.
    pub fn add_native(&mut self, proc: Proc) -> ProcRef {
        self.add_single(proc, |proc| Instr::Native { proc })
    }

    /// As [`Unit::add_native`], for a function that needs the whole machine.
    pub fn add_service(&mut self, proc: Proc) -> ProcRef {
        self.add_single(proc, |proc| Instr::Service { proc })
    }

    fn add_single(&mut self, proc: Proc, instr: fn(ProcRef) -> Instr) -> ProcRef {
        let proc = self.add_proc(proc);
        proc.set_entry(Pc::at(self.add_code(vec![instr(proc)]), 0));
        proc
    }

    pub fn add_code(&mut self, code: Vec<Instr>) -> &[Instr] {
        self.code.push(code);
        &self.code[self.code.len() - 1]
    }

    /// As [`Unit::add_code`], with the source text of each stretch.
    pub fn add_marked_code(&mut self, code: Vec<Instr>, marks: Vec<Mark>) -> &[Instr] {
        self.map.add(&code, marks);
        self.add_code(code)
    }

    /// The goal or clause that an instruction of any unit of this engine stands for.
    pub fn span_at(&self, pc: Pc) -> Option<Span> {
        self.map.span_at(pc)
    }

    pub fn name(&mut self, functor: Functor, proc: ProcRef) {
        self.names.insert(functor, proc);
    }

    fn stack(&self) -> impl Iterator<Item = &Unit> {
        std::iter::successors(Some(self), |unit| unit.beneath.as_deref())
    }

    /// The topmost procedure of this name, and the layer that defines it.
    pub fn find(&self, functor: Functor) -> Option<(ProcRef, Layer)> {
        self.stack().find_map(|unit| Some((*unit.names.get(&functor)?, unit.layer)))
    }

    /// As [`Unit::find`], but it also finds a deferred name, and compiles its code if nobody has.
    pub fn require(&self, m: &mut Mutator, functor: Functor) -> Option<ProcRef> {
        self.stack().find_map(|unit| {
            let owner = match (&unit.deferred, &unit.beneath) {
                (Some(part), Some(beneath)) if part.public.contains(&functor) => {
                    part.unit.get_or_init(|| (part.compile)(m, beneath.clone()))
                }
                _ => unit,
            };
            owner.names.get(&functor).copied()
        })
    }

    /// Every name that can be called, perhaps more than once.
    pub fn names(&self) -> impl Iterator<Item = Functor> {
        self.stack()
            .flat_map(|unit| {
                unit.names.keys().chain(unit.deferred.iter().flat_map(|part| &part.public))
            })
            .copied()
    }
}

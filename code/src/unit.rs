//! A *unit* owns the procedures that were compiled together, and keeps alive the unit beneath it,
//! whose names it sees.
#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};

use deepguard_spaces::raw::{Functor, Mutator};
use deepguard_syntax::Span;

use super::names::Names;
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
    /// Its own names and those of all units beneath, so that no look-up goes down the stack.
    names: Names<Meaning>,
    /// Instructions point into these, so their contents must not move.
    procs: Vec<Arc<Proc>>,
    code: Vec<Vec<Instr>>,
    /// Shared with every unit above and beneath.
    map: Arc<SourceMap>,
    /// It is the last field, so that it is dropped last.
    _beneath: Option<Arc<Unit>>,
}

#[derive(Clone, Default)]
struct Meaning {
    /// The topmost procedure of the name, and the layer that defines it.
    defined: Option<(ProcRef, Layer)>,
    /// A part of the library that lies above that, and has the name.
    deferred: Option<Arc<Deferred>>,
}

/// Compiles code on top of the given unit.
pub type Compile = dyn Fn(&mut Mutator, Arc<Unit>) -> Unit + Send + Sync;

/// Code that is compiled when one of its public names is first required.
struct Deferred {
    beneath: Arc<Unit>,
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
        let (procs, code) = Default::default();
        let names = beneath.as_ref().map(|unit| unit.names.clone()).unwrap_or_default();
        let map = beneath.as_ref().map(|unit| unit.map.clone()).unwrap_or_default();
        Unit { layer, names, procs, code, map, _beneath: beneath }
    }

    /// A part of the library, whose names only [`Unit::require`] finds.
    pub fn deferred(beneath: Arc<Unit>, public: Vec<Functor>, compile: Box<Compile>) -> Unit {
        let mut unit = Unit::new(Layer::System, beneath.clone());
        let part = Arc::new(Deferred { beneath, compile, unit: OnceLock::new() });
        public.into_iter().for_each(|name| unit.names.entry(name).deferred = Some(part.clone()));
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
        *self.names.entry(functor) = Meaning { defined: Some((proc, self.layer)), deferred: None };
    }

    /// The topmost procedure of this name, and the layer that defines it.
    pub fn find(&self, functor: Functor) -> Option<(ProcRef, Layer)> {
        self.names.get(functor)?.defined
    }

    /// As [`Unit::find`], but it also finds a deferred name, and compiles its code if nobody has.
    pub fn require(&self, m: &mut Mutator, functor: Functor) -> Option<ProcRef> {
        let mut meaning = self.names.get(functor)?;
        while let Some(part) = &meaning.deferred {
            let compiled = part.unit.get_or_init(|| (part.compile)(m, part.beneath.clone()));
            meaning = compiled.names.get(functor)?;
        }
        meaning.defined.map(|(proc, _)| proc)
    }

    /// Every name that can be called.
    pub fn names(&self) -> impl Iterator<Item = Functor> {
        self.names.functors()
    }
}

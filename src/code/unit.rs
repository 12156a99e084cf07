//! Units: the owners of code.

use std::sync::Arc;

use deepguard_spaces::raw::Functor;
use rustc_hash::FxHashMap;

use super::{Instr, Pc, Proc, ProcRef};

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
}

impl Unit {
    pub fn new(layer: Layer, beneath: Option<Arc<Unit>>) -> Unit {
        Unit { layer, beneath, names: FxHashMap::default(), procs: Vec::new(), code: Vec::new() }
    }

    pub fn add_proc(&mut self, proc: Proc) -> ProcRef {
        let proc = Arc::new(proc);
        let reference = ProcRef::of_owned(Arc::as_ptr(&proc));
        self.procs.push(proc);
        reference
    }

    /// A procedure that runs its native function.
    pub fn add_native(&mut self, proc: Proc) -> ProcRef {
        let proc = self.add_proc(proc);
        proc.set_entry(Pc::at(self.add_code(vec![Instr::Native { proc }]), 0));
        proc
    }

    pub fn add_code(&mut self, code: Vec<Instr>) -> &[Instr] {
        self.code.push(code);
        &self.code[self.code.len() - 1]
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

    /// Every name that can be called, perhaps more than once.
    pub fn names(&self) -> impl Iterator<Item = Functor> {
        self.stack().flat_map(|unit| unit.names.keys().copied())
    }
}

//! From the kernel language to instructions.
//!
//! [`link`] finds what each goal calls. A clause's head and flat guard become [`checks`], which
//! [`select`] weaves into one decision procedure for the definition, and its [`body`] becomes tells
//! and calls. Each clause is also compiled for the general path, where its guard runs in a space.

mod arithmetic;
mod assembler;
mod body;
mod checks;
mod clause;
mod link;
mod primitive;
mod select;
mod terms;

use std::sync::Arc;

use deepguard_spaces::raw::Mutator;
use deepguard_syntax::ast::Name;
use deepguard_syntax::kernel::Module;
use deepguard_syntax::{Diagnostic, Span};

use crate::{Layer, Proc, ProcRef, Unit};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub layer: Layer,
    /// If false, every guard runs in a space. The results are the same, which tests check.
    pub inline_guards: bool,
    pub externals: Externals,
}

/// Makes the native procedures that a module may need without naming them.
#[derive(Clone, Copy, Debug)]
pub struct Externals {
    /// Applies an abstraction. The arity counts that too.
    pub application: fn(usize) -> Proc,
    /// Stands for an agent that nobody has defined, at one call.
    pub undefined: fn(Name, usize, Span) -> Proc,
}

pub struct Compiled {
    pub unit: Unit,
    /// One for each definition of the module.
    pub procs: Vec<ProcRef>,
    /// If any is an error, the unit must not be run.
    pub diagnostics: Vec<Diagnostic>,
}

/// What the compilation of one module shares.
struct Context<'m> {
    m: &'m mut Mutator,
    options: Options,
    unit: Unit,
    procs: Vec<ProcRef>,
    diagnostics: Vec<Diagnostic>,
}

pub fn module(
    m: &mut Mutator,
    mut module: Module,
    beneath: Arc<Unit>,
    options: Options,
) -> Compiled {
    let unit = Unit::new(options.layer, beneath);
    let mut context = Context { m, options, unit, procs: Vec::new(), diagnostics: Vec::new() };
    let linked = link::module(&mut context, &mut module);
    for (index, (definition, clauses)) in module.definitions.iter().zip(linked).enumerate() {
        let proc = context.procs[index];
        let sources = definition.clauses.iter().zip(&clauses);
        let sources =
            sources.map(|(clause, steps)| clause::LinkedClause { clause, steps }).collect();
        select::definition(&mut context, proc, definition.op, sources);
    }
    Compiled { unit: context.unit, procs: context.procs, diagnostics: context.diagnostics }
}

//! From syntax trees to the kernel language.
//!
//! Each source clause goes through three steps, none of which recurses:
//!
//! 1. [`expand`] walks it in textual order. It gives each branch and each abstraction a
//!    [draft](draft::Draft) clause, and each variable, hidden variable and version of an
//!    accumulator a [slot](draft::Slot).
//! 2. [`owners`] decides which drafts each slot is local to.
//! 3. [`lift`] makes the drafts clauses, and passes them the slots that they do not own.
//!
//! Records, sets, denials and calls of functions become goals in the first step.
//!
//! Last, [`coinduction`] rewrites the module if it declares coinductive definitions.

mod branches;
mod coinduction;
mod constructors;
mod directive;
mod draft;
mod expand;
mod forms;
mod lift;
mod limits;
mod owners;
mod program;
mod rule;
mod scope;
mod singletons;
mod statement;

#[cfg(test)]
mod tests;

pub use program::{program, program_in};
pub use singletons::singletons;

use crate::ast::{Name, Tree};
use crate::kernel::{Definition, DefinitionId, Functions, GuardOp, Module, Origin};
use crate::{Diagnostic, Span};

/// A goal as a module of its own.
#[derive(Debug)]
pub struct LoweredGoal {
    pub module: Module,
    /// One guardless `?` clause, whose arguments are `vars`.
    pub entry: DefinitionId,
    /// The goal's own named variables, in order of first occurrence.
    pub vars: Vec<Name>,
}

/// What has been loaded before.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// Whether the program has its own agent of a name and arity.
    pub defines: &'a dyn Fn(&str, usize) -> bool,
    pub functions: &'a Functions,
}

/// Lowers a goal for an empty program.
#[cfg(test)]
pub fn goal(tree: Tree) -> Result<LoweredGoal, Vec<Diagnostic>> {
    goal_in(tree, Earlier { defines: &|_, _| false, functions: &Functions::default() })
}

/// Lowers a goal for the program that was loaded `earlier`.
pub fn goal_in(tree: Tree, earlier: Earlier<'_>) -> Result<LoweredGoal, Vec<Diagnostic>> {
    let mut unit = Unit::new(earlier);
    let tree = constructors::normalise(tree);
    let (name, span) = (Name::from("goal"), tree.span(tree.root()));
    let clauses = expand::goal(&tree, &mut unit).and_then(|all| lift::lift(all, &name, &mut unit));
    let clauses = unit.or_report(clauses, span);
    let Unit { mut module, mut diagnostics, .. } = unit;
    if !diagnostics.is_empty() {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        return Err(diagnostics);
    }
    let arity = clauses[0].head.len();
    let vars = clauses[0].vars[..arity].to_vec();
    let entry = DefinitionId(module.definitions.len() as u32);
    let (origin, op) = (Origin::Statement, GuardOp::Wait);
    module.definitions.push(Definition { name, arity, origin, op, clauses, span });
    Ok(LoweredGoal { module, entry, vars })
}

/// Warnings about the variables that a goal names and its answer leaves out.
pub fn unshown_variables(tree: Tree, earlier: Earlier<'_>) -> Vec<Diagnostic> {
    let tree = constructors::normalise(tree);
    let all = expand::goal(&tree, &mut Unit::new(earlier));
    all.map(|all| branches::warnings(&tree, &all)).unwrap_or_default()
}

/// What the clauses of one module share while they are lowered.
struct Unit<'a> {
    module: Module,
    diagnostics: Vec<Diagnostic>,
    budget: limits::ArgumentQuota,
    /// Whether the program has its own definition of a name and arity.
    defines: &'a dyn Fn(&str, usize) -> bool,
    earlier_functions: &'a Functions,
}

impl<'a> Unit<'a> {
    fn new(Earlier { defines, functions }: Earlier<'a>) -> Self {
        let budget = limits::ArgumentQuota::default();
        Unit {
            module: Module::default(),
            diagnostics: Vec::new(),
            budget,
            defines,
            earlier_functions: functions,
        }
    }

    fn has_functions(&self) -> bool {
        !self.module.functions.is_empty() || !self.earlier_functions.is_empty()
    }

    fn is_function(&self, name: &Name, arity: usize) -> bool {
        self.module.functions.contains(name, arity) || self.earlier_functions.contains(name, arity)
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(span, message));
    }

    /// What a source clause gave, or else nothing and an error.
    fn or_report<T>(&mut self, result: limits::Bounded<Vec<T>>, span: Span) -> Vec<T> {
        result.unwrap_or_else(|excess| {
            self.error(span, excess.to_string());
            Vec::new()
        })
    }
}

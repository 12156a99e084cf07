//! Which slot each variable stands for at the current point of a clause.

use super::draft::{Drafts, Slot};
use crate::ast::{Name, Tree, VarId};

/// A variable of the source, or an accumulator that lowering made up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(usize);

impl From<VarId> for Variable {
    fn from(var: VarId) -> Self {
        Variable(var.index())
    }
}

struct Binding {
    name: Name,
    /// Made at the first occurrence, and never undone.
    original: Option<Slot>,
    /// The hidden variable or later version that stands in for the original.
    current: Option<Slot>,
}

/// A point to return to.
#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    hidden: usize,
}

pub struct Environment {
    bindings: Vec<Binding>,
    /// The value of `current` before each change.
    trail: Vec<(Variable, Option<Slot>)>,
    /// The value of `current` before each hiding that is still open.
    hidden: Vec<(Variable, Option<Slot>)>,
}

impl Environment {
    pub fn new(tree: &Tree) -> Self {
        let mut scope = Environment { bindings: Vec::new(), trail: Vec::new(), hidden: Vec::new() };
        for var in tree.vars() {
            scope.declare(tree.var_name(var));
        }
        scope
    }

    pub fn declare(&mut self, name: &str) -> Variable {
        self.bindings.push(Binding { name: name.into(), original: None, current: None });
        Variable(self.bindings.len() - 1)
    }

    pub fn name(&self, variable: Variable) -> &str {
        &self.bindings[variable.0].name
    }

    pub fn current(&mut self, variable: Variable, drafts: &mut Drafts) -> Slot {
        let Binding { name, original, current } = &mut self.bindings[variable.0];
        let first = || drafts.slot(name.clone(), &**name != "_");
        current.unwrap_or_else(|| *original.get_or_insert_with(first))
    }

    /// A new slot with the variable's name.
    pub fn version(&self, variable: Variable, drafts: &mut Drafts) -> Slot {
        drafts.slot(self.bindings[variable.0].name.clone(), false)
    }

    /// Makes a new version the current one.
    pub fn advance(&mut self, variable: Variable, drafts: &mut Drafts) -> Slot {
        let slot = self.version(variable, drafts);
        self.trail.push((variable, self.bindings[variable.0].current.replace(slot)));
        slot
    }

    pub fn hide(&mut self, variable: Variable, drafts: &mut Drafts) -> Slot {
        self.hidden.push((variable, self.bindings[variable.0].current));
        self.advance(variable, drafts)
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), hidden: self.hidden.len() }
    }

    /// Ends the hidings that began after `mark`.
    pub fn reveal(&mut self, mark: Mark) {
        for (variable, before) in self.hidden.drain(mark.hidden..).rev() {
            self.bindings[variable.0].current = before;
        }
    }

    /// Undoes all since `mark`. Gives the last version of each variable that was threaded.
    pub fn rollback(&mut self, mark: Mark) -> Vec<(Variable, Slot)> {
        self.reveal(mark);
        let last =
            |&(variable, _): &(Variable, _)| Some((variable, self.bindings[variable.0].current?));
        let mut lasts: Vec<_> = self.trail[mark.trail..].iter().filter_map(last).collect();
        for (variable, before) in self.trail.drain(mark.trail..).rev() {
            self.bindings[variable.0].current = before;
        }
        lasts.retain(|&(variable, last)| self.bindings[variable.0].current != Some(last));
        lasts.sort_unstable();
        lasts.dedup();
        lasts
    }
}

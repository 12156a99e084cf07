//! The kernel language: what is left of a program when every construct has become a definition by
//! guarded clauses over equations and calls.

use num_bigint::BigInt;

use crate::syntax::Span;
use crate::syntax::ast::Name;

/// Definitions that are compiled together.
#[derive(Debug, Default)]
pub struct Module {
    pub definitions: Vec<Definition>,
}

/// An index into [`Module::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId(pub u32);

/// The operator of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GuardOp {
    /// `->`
    Conditional,
    /// `|`
    Commit,
    /// `?`
    Wait,
    /// `??`
    QuietWait,
    /// `!`
    Cut,
}

/// What a definition was in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Clauses that can be called by name.
    Named,
    /// An inline choice, a negation, or a goal. It has the name of the enclosing definition.
    Statement,
    /// An abstraction. Its arguments are the parameters, then the captured variables.
    Abstraction,
}

#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub arity: usize,
    pub origin: Origin,
    pub op: GuardOp,
    pub clauses: Vec<Clause>,
    pub span: Span,
}

/// `head :- guard OP body`. Every variable is local to the clause.
#[derive(Debug)]
pub struct Clause {
    /// Children come before their parents. A node may have several parents only if it is a leaf.
    pub terms: Vec<Term>,
    /// The source name of each [`Var`].
    pub vars: Vec<Name>,
    pub head: Vec<TermId>,
    pub guard: Vec<Goal>,
    pub body: Vec<Goal>,
    pub span: Span,
}

/// An index into [`Clause::terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub u32);

/// An index into [`Clause::vars`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Debug)]
pub enum Term {
    Var(Var),
    Atom(Name),
    Int(i64),
    Big(BigInt),
    Float(f64),
    /// Has at least one argument. A list cell is named `.`.
    Compound(Name, Box<[TermId]>),
    /// An abstraction, with the terms that it captures.
    Closure(DefinitionId, Box<[TermId]>),
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub callee: Callee,
    pub args: Box<[TermId]>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Callee {
    /// An equation between the two arguments.
    Equal,
    /// A definition or built-in of this name and the goal's arity, found when the module is linked.
    Named(Name),
    /// A definition of this module.
    Local(DefinitionId),
    /// The abstraction in the first argument, applied to the others.
    Apply,
}

impl Clause {
    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }
}

impl Term {
    pub fn children(&self) -> &[TermId] {
        match self {
            Term::Compound(_, children) | Term::Closure(_, children) => children,
            _ => &[],
        }
    }

    pub fn children_mut(&mut self) -> Option<&mut Box<[TermId]>> {
        match self {
            Term::Compound(_, children) | Term::Closure(_, children) => Some(children),
            _ => None,
        }
    }
}

//! The kernel language: what is left of a program when every construct has become a definition by
//! guarded clauses over equations and calls.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use crate::Span;
use crate::ast::Name;

/// Definitions that are compiled together.
#[derive(Debug, Default)]
pub struct Module {
    pub definitions: Vec<Definition>,
    /// The functions among the definitions.
    pub functions: Functions,
    /// To be declared together, before any of the code runs.
    pub subsorts: Vec<Subsort>,
}

/// Names and arities that have function rules. In a term, they are calls.
#[derive(Clone, Debug, Default)]
pub struct Functions(
    /// Clones share these. Each is over twice as large as the next, so there are few, and adding a
    /// name to a clone seldom copies a large one.
    Vec<Arc<FxHashSet<(Name, usize)>>>,
);

impl Functions {
    const PREFIX: &str = "function ";

    /// The name of a function's definition, whose last argument is the result. It keeps the
    /// function `f/1` apart from the agent `f/2`, and messages show it as it is.
    pub fn definition_name(name: &str) -> Name {
        [Functions::PREFIX, name].concat().into()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, name: &Name, arity: usize) -> bool {
        self.0.iter().any(|set| set.contains(&(name.clone(), arity)))
    }

    pub fn insert(&mut self, name: Name, arity: usize) {
        let mut merged = FxHashSet::from_iter([(name, arity)]);
        while let Some(last) = self.0.pop_if(|last| last.len() <= 2 * merged.len()) {
            merged.extend(last.iter().cloned());
        }
        self.0.push(Arc::new(merged));
    }

    pub fn extend(&mut self, other: Functions) {
        let functions = other.0.iter().flat_map(|set| set.iter().cloned());
        functions.for_each(|(name, arity)| self.insert(name, arity));
    }
}

/// The sort `below` lies below the sort `above`.
#[derive(Debug)]
pub struct Subsort {
    pub below: Name,
    pub above: Name,
    pub span: Span,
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
    pub guard: Vec<Subgoal>,
    pub body: Vec<Subgoal>,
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
pub struct Subgoal {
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

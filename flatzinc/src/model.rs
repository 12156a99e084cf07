//! A FlatZinc file once it is read. A Boolean is an integer in `0..1`.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use deepguard_propagation::branching::Restarts;
use deepguard_spaces::raw::Run;
use rustc_hash::FxBuildHasher;

use crate::annotations::Strategy;
use crate::call::Constraint;
use crate::output::Output;

/// Why a file is no model that can be solved. Lines and columns are counted from 1.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl Error {
    pub(crate) fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Error {
        let mut lines = text[..offset].rsplit(|&byte| byte == b'\n');
        let column = String::from_utf8_lossy(lines.next().unwrap_or_default()).chars().count() + 1;
        Error { line: lines.count() + 1, column, message: message.into() }
    }
}

/// An index into [`Model::variables`].
pub(crate) type VarId = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Term {
    Constant(i64),
    Var(VarId),
}

impl Term {
    pub fn var(self) -> Option<VarId> {
        if let Term::Var(var) = self { Some(var) } else { None }
    }

    pub fn constant(self) -> Option<i64> {
        if let Term::Constant(value) = self { Some(value) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum Type {
    Bool,
    Int,
}

/// Many constraints may name one array, so what each of them asks about it is worked out once.
#[derive(PartialEq, Eq)]
pub(crate) struct Array {
    hash: u64,
    /// `None` if it is empty.
    pub element: Option<Type>,
    pub is_constant: bool,
    pub terms: Box<[Term]>,
}

impl Array {
    pub fn new(element: Option<Type>, terms: Vec<Term>) -> Arc<Array> {
        let is_constant = terms.iter().all(|term| term.var().is_none());
        let hash = FxBuildHasher.hash_one(&terms);
        Arc::new(Array { hash, element, is_constant, terms: terms.into() })
    }
}

impl Hash for Array {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Scalar(Type, Term),
    Array(Arc<Array>),
    /// Runs that are not empty, in the order of their starts.
    Set(Arc<[Run]>),
    /// No built-in takes one, but MiniZinc may leave its declaration behind.
    ArrayOfSets,
}

impl Value {
    pub fn terms(&self) -> &[Term] {
        match self {
            Value::Scalar(_, term) => std::slice::from_ref(term),
            Value::Array(array) => &array.terms,
            Value::Set(_) | Value::ArrayOfSets => &[],
        }
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Value::Array(array) => array.is_constant,
            other => other.terms().iter().all(|term| term.var().is_none()),
        }
    }

    pub fn vars(&self) -> impl Iterator<Item = VarId> {
        let terms = if self.is_constant() { &[] } else { self.terms() };
        terms.iter().filter_map(|term| term.var())
    }
}

/// Variables that are equal form a tree, and its *root* stands for them all.
#[derive(Clone, Copy)]
pub(crate) struct Variable {
    pub parent: VarId,
    pub bounds: Run,
    /// MiniZinc has made it up, or some constraint defines it.
    pub is_auxiliary: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub var: VarId,
    pub is_maximised: bool,
}

#[derive(Default)]
pub struct Model {
    pub(crate) variables: Vec<Variable>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) strategies: Vec<Strategy>,
    pub(crate) restarts: Option<Restarts>,
    pub(crate) objective: Option<Goal>,
}

impl Model {
    pub fn has_objective(&self) -> bool {
        self.objective.is_some()
    }

    pub(crate) fn new_var(&mut self, bounds: Run, is_auxiliary: bool) -> VarId {
        let var = self.variables.len();
        self.variables.push(Variable { parent: var, bounds, is_auxiliary });
        var
    }

    pub(crate) fn root(&mut self, mut var: VarId) -> VarId {
        while self.variables[var].parent != var {
            let grandparent = self.variables[self.variables[var].parent].parent;
            self.variables[var].parent = grandparent;
            var = grandparent;
        }
        var
    }

    /// The older root stays, so roots keep the order of the file.
    pub(crate) fn merge(&mut self, a: VarId, b: VarId) {
        let (a, b) = (self.root(a), self.root(b));
        let (root, child) = (a.min(b), a.max(b));
        self.variables[child].parent = root;
        let Variable { bounds: (lo, hi), is_auxiliary, .. } = self.variables[child];
        let kept = &mut self.variables[root];
        kept.bounds = (kept.bounds.0.max(lo), kept.bounds.1.min(hi));
        kept.is_auxiliary &= is_auxiliary;
    }
}

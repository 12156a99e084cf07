//! A call of a built-in: checked against its signature when it is read, and posted later.

use std::sync::Arc;

use deepguard_propagation::{Automaton, Context, Literal, Step, Table};
use deepguard_spaces::raw::{Domain, Word};
use rustc_hash::FxHashMap;

use crate::model::{Term, Type, Value, VarId};
use crate::scope::Checked;
use crate::{builtins, globals};

/// The type of a parameter. Those in the plural are arrays.
#[derive(Clone, Copy)]
pub enum Param {
    Int,
    Ints,
    Bools,
    Set,
    VarInt,
    VarInts,
    VarBool,
    VarBools,
}

impl Param {
    fn admits(self, value: &Value) -> bool {
        use Param::*;
        let has_shape = match (self, value) {
            (Int | VarInt, Value::Scalar(Type::Int, _)) => true,
            (VarBool, Value::Scalar(Type::Bool, _)) | (Set, Value::Set(_)) => true,
            (Ints | VarInts, Value::Array(array)) => array.element != Some(Type::Bool),
            (Bools | VarBools, Value::Array(array)) => array.element != Some(Type::Int),
            _ => false,
        };
        has_shape && (!matches!(self, Int | Ints | Bools) || value.is_constant())
    }

    fn name(self) -> &'static str {
        match self {
            Param::Int => "int",
            Param::Ints => "array of int",
            Param::Bools => "array of bool",
            Param::Set => "set of int",
            Param::VarInt => "var int",
            Param::VarInts => "array of var int",
            Param::VarBool => "var bool",
            Param::VarBools => "array of var bool",
        }
    }
}

/// What the arguments of a built-in need beyond their types.
#[derive(Clone, Copy)]
pub enum Shape {
    Any,
    /// The arrays at these indices have one length.
    Parallel(&'static [usize]),
    /// All but the first argument are fixed. This compiles them, given the length of the first.
    Compiled(fn(usize, &[Value]) -> Checked<Compiled>),
}

#[derive(Clone)]
pub enum Compiled {
    Table(Arc<Table>),
    Automaton(Arc<Automaton>),
}

type Post = fn(&mut Context<'_>, &Args<'_>) -> Step;

pub struct Builtin {
    pub name: &'static str,
    params: &'static [Param],
    shape: Shape,
    post: Post,
}

impl Builtin {
    pub const fn new(name: &'static str, params: &'static [Param], post: Post) -> Builtin {
        Builtin { name, params, shape: Shape::Any, post }
    }

    pub const fn with(self, shape: Shape) -> Builtin {
        Builtin { shape, ..self }
    }
}

pub struct Constraint {
    builtin: &'static Builtin,
    pub args: Box<[Value]>,
    compiled: Option<Compiled>,
    is_strong: bool,
}

impl Constraint {
    pub fn post(&self, cx: &mut Context<'_>, word: &dyn Fn(VarId) -> Word) -> Step {
        (self.builtin.post)(cx, &Args { constraint: self, word })
    }
}

/// The built-ins by name, and what has been compiled for calls of them.
pub struct Catalogue {
    builtins: FxHashMap<&'static str, Vec<&'static Builtin>>,
    compiled: FxHashMap<(&'static str, usize, Box<[Value]>), Compiled>,
}

impl Default for Catalogue {
    fn default() -> Catalogue {
        let mut builtins = FxHashMap::<_, Vec<_>>::default();
        for builtin in builtins::ALL.iter().chain(globals::ALL) {
            builtins.entry(builtin.name).or_default().push(builtin);
        }
        Catalogue { builtins, compiled: FxHashMap::default() }
    }
}

impl Catalogue {
    pub fn call(&mut self, name: &str, args: Box<[Value]>, is_strong: bool) -> Checked<Constraint> {
        let named =
            self.builtins.get(name).ok_or_else(|| format!("unknown constraint `{name}`"))?;
        let Some(&builtin) = named.iter().find(|it| it.params.len() == args.len()) else {
            let arity = named[0].params.len();
            return Err(format!("`{name}` takes {arity} arguments, not {}", args.len()));
        };
        let params = builtin.params;
        if let Some(index) = params.iter().zip(&args).position(|(param, arg)| !param.admits(arg)) {
            let wanted = params[index].name();
            return Err(format!("argument {} of `{name}` must be of type `{wanted}`", index + 1));
        }
        let length = |index: usize| args[index].terms().len();
        let compiled = match builtin.shape {
            Shape::Parallel(arrays) if arrays.iter().any(|&it| length(it) != length(arrays[0])) => {
                return Err(format!("the arrays of `{name}` differ in length"));
            }
            Shape::Any | Shape::Parallel(_) => None,
            Shape::Compiled(compile) => {
                let key = (builtin.name, length(0), args[1..].into());
                let known = self.compiled.get(&key).cloned();
                let compiled = known.map_or_else(|| compile(length(0), &args[1..]), Ok)?;
                Some(self.compiled.entry(key).or_insert(compiled).clone())
            }
        };
        Ok(Constraint { builtin, args, compiled, is_strong })
    }
}

/// The arguments of a constraint that is being posted, by index. They have the types of its signature.
pub struct Args<'a> {
    constraint: &'a Constraint,
    word: &'a dyn Fn(VarId) -> Word,
}

impl Args<'_> {
    fn terms(&self, index: usize) -> &[Term] {
        self.constraint.args[index].terms()
    }

    fn word(&self, term: Term) -> Word {
        match term {
            Term::Constant(value) => Word::small(value),
            Term::Var(var) => (self.word)(var),
        }
    }

    pub fn var(&self, index: usize) -> Word {
        self.word(self.terms(index)[0])
    }

    pub fn vars(&self, index: usize) -> Vec<Word> {
        self.terms(index).iter().map(|&term| self.word(term)).collect()
    }

    /// True if there is no such argument, so one function posts a constraint and its reified form.
    pub fn literal(&self, index: usize) -> Literal {
        if index < self.constraint.args.len() {
            Literal::of(self.var(index))
        } else {
            Literal::TRUE
        }
    }

    pub fn literals(&self, index: usize) -> Vec<Literal> {
        self.terms(index).iter().map(|&term| Literal::of(self.word(term))).collect()
    }

    pub fn int(&self, index: usize) -> i64 {
        self.terms(index)[0].constant().unwrap_or_default()
    }

    pub fn ints(&self, index: usize) -> Vec<i64> {
        self.terms(index).iter().filter_map(|term| term.constant()).collect()
    }

    /// `None` if it is empty.
    pub fn set(&self, cx: &mut Context<'_>, index: usize) -> Option<Domain> {
        let Value::Set(runs) = &self.constraint.args[index] else { return None };
        Domain::of_sorted(cx.m, runs)
    }

    pub fn compiled(&self) -> Option<&Compiled> {
        self.constraint.compiled.as_ref()
    }

    pub fn is_strong(&self) -> bool {
        self.constraint.is_strong
    }
}

//! The names that have been declared, and the values of expressions. An error here is only a message.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use deepguard_spaces::raw::{Domain, Run};
use flatzinc::{BoolExpr, Expr, IntExpr, SetLiteralExpr};
use rustc_hash::FxHashMap;

use crate::model::{Array, Term, Type, Value};
use crate::statements::{NO_FLOATS, spelling};

pub type Checked<T = ()> = Result<T, String>;

pub fn integer(value: i128) -> Checked<i64> {
    let small = (value.unsigned_abs() <= Domain::LIMIT as u128).then_some(value as i64);
    small.ok_or_else(|| format!("{value} is too large: integers reach to ±{}", Domain::LIMIT))
}

pub fn range(lo: i128, hi: i128) -> Checked<Arc<[Run]>> {
    Ok(if lo <= hi { [(integer(lo)?, integer(hi)?)].into() } else { [].into() })
}

pub fn set(members: &[i128]) -> Checked<Arc<[Run]>> {
    let mut members = members.iter().map(|&it| integer(it)).collect::<Checked<Vec<_>>>()?;
    members.sort_unstable();
    Ok(members.chunk_by(|a, b| b - a <= 1).map(|run| (run[0], run[run.len() - 1])).collect())
}

#[derive(Default)]
pub struct Scope(FxHashMap<String, Value>);

impl Scope {
    pub fn declare(&mut self, name: String, value: Value) -> Checked {
        match self.0.entry(name) {
            Entry::Occupied(old) => Err(format!("`{}` is declared twice", spelling(old.key()))),
            Entry::Vacant(new) => {
                new.insert(value);
                Ok(())
            }
        }
    }

    fn get(&self, name: &str) -> Checked<&Value> {
        self.0.get(name).ok_or_else(|| format!("`{}` is not declared", spelling(name)))
    }

    fn scalar(&self, name: &str) -> Checked<(Type, Term)> {
        match *self.get(name)? {
            Value::Scalar(kind, term) => Ok((kind, term)),
            _ => Err(format!("`{}` is neither an integer nor a Boolean", spelling(name))),
        }
    }

    fn int(&self, expr: &IntExpr) -> Checked<(Type, Term)> {
        match expr {
            IntExpr::Int(value) => Ok((Type::Int, Term::Constant(integer(*value)?))),
            IntExpr::VarParIdentifier(name) => self.scalar(name),
        }
    }

    /// The parser takes any list of names for one of Booleans.
    fn bool(&self, expr: &BoolExpr) -> Checked<(Type, Term)> {
        match expr {
            BoolExpr::Bool(value) => Ok((Type::Bool, Term::Constant((*value).into()))),
            BoolExpr::VarParIdentifier(name) => self.scalar(name),
        }
    }

    pub fn constant(&self, expr: &IntExpr) -> Checked<i128> {
        match self.int(expr)? {
            (Type::Int, Term::Constant(value)) => Ok(value.into()),
            _ => Err("expected a fixed integer".into()),
        }
    }

    pub fn value(&self, expr: &Expr) -> Checked<Value> {
        Ok(match expr {
            Expr::VarParIdentifier(name) => self.get(name)?.clone(),
            Expr::Bool(value) => Value::Scalar(Type::Bool, Term::Constant((*value).into())),
            Expr::Int(value) => Value::Scalar(Type::Int, Term::Constant(integer(*value)?)),
            Expr::Set(SetLiteralExpr::IntInRange(lo, hi)) => {
                Value::Set(range(self.constant(lo)?, self.constant(hi)?)?)
            }
            Expr::Set(SetLiteralExpr::SetInts(members)) => {
                let members = members.iter().map(|it| self.constant(it));
                Value::Set(set(&members.collect::<Checked<Vec<_>>>()?)?)
            }
            Expr::ArrayOfBool(items) => array(items.iter().map(|it| self.bool(it)))?,
            Expr::ArrayOfInt(items) => array(items.iter().map(|it| self.int(it)))?,
            Expr::ArrayOfSet(_) => Value::ArrayOfSets,
            Expr::Float(_) | Expr::ArrayOfFloat(_) | Expr::Set(_) => return Err(NO_FLOATS.into()),
        })
    }
}

fn array(items: impl ExactSizeIterator<Item = Checked<(Type, Term)>>) -> Checked<Value> {
    let (mut element, mut terms) = (None, Vec::with_capacity(items.len()));
    for item in items {
        let (kind, term) = item?;
        if *element.get_or_insert(kind) != kind {
            return Err("an array mixes integers and Booleans".into());
        }
        terms.push(term);
    }
    Ok(Value::Array(Array::new(element, terms)))
}

//! Checks statements, and adds them to a model.

use std::sync::Arc;

use deepguard_spaces::raw::{Domain, Run};
use flatzinc::{
    Annotation, ConstraintItem, Expr, OptimizationType, ParDeclItem, SetLiteral, SolveItem,
    VarDeclItem,
};

use crate::call::Catalogue;
use crate::model::{Goal, Term, Type, Value};
use crate::output::Output;
use crate::scope::{self, Checked, Scope};
use crate::statements::{NO_FLOATS, NO_SET_VARIABLES, Statement, Statements, spelling};
use crate::{Error, Model, annotations};

impl Model {
    pub fn read(bytes: &[u8]) -> Result<Model, Error> {
        let text = str::from_utf8(bytes)
            .map_err(|error| Error::at(bytes, error.valid_up_to(), "the file is not UTF-8"))?;
        let (mut statements, mut reader) = (Statements::new(text), Reader::default());
        while let Some((start, statement)) = statements.next()? {
            reader.add(statement).map_err(|message| Error::at(bytes, start, message))?;
        }
        let missing = || Error::at(bytes, bytes.len(), "the file has no `solve`");
        reader.is_complete.then_some(reader.model).ok_or_else(missing)
    }
}

/// What the parser's many kinds of declaration have in common.
struct Declaration {
    name: String,
    kind: Type,
    /// Of each element, for an array.
    domain: Option<Arc<[Run]>>,
    /// `None` unless it is an array.
    length: Option<i128>,
    annotations: Vec<Annotation>,
    definition: Option<Expr>,
}

impl Declaration {
    fn of(item: VarDeclItem) -> Checked<Declaration> {
        use {Type::*, VarDeclItem as Item};
        fn lift(expr: Option<impl Into<Expr>>) -> Option<Expr> {
            expr.map(Into::into)
        }
        let (name, kind, domain, index, annotations, definition) = match item {
            Item::Bool { id, expr, annos } => (id, Bool, None, None, annos, lift(expr)),
            Item::Int { id, expr, annos } => (id, Int, None, None, annos, lift(expr)),
            Item::IntInRange { id, lb, ub, expr, annos } => {
                (id, Int, Some(scope::range(lb, ub)?), None, annos, lift(expr))
            }
            Item::IntInSet { id, set, expr, annos } => {
                (id, Int, Some(scope::set(&set)?), None, annos, lift(expr))
            }
            Item::ArrayOfBool { ix, id, annos, array_expr } => {
                (id, Bool, None, Some(ix), annos, lift(array_expr))
            }
            Item::ArrayOfInt { ix, id, annos, array_expr } => {
                (id, Int, None, Some(ix), annos, lift(array_expr))
            }
            Item::ArrayOfIntInRange { lb, ub, ix, id, annos, array_expr } => {
                (id, Int, Some(scope::range(lb, ub)?), Some(ix), annos, lift(array_expr))
            }
            Item::ArrayOfIntInSet { set, ix, id, annos, array_expr } => {
                (id, Int, Some(scope::set(&set)?), Some(ix), annos, lift(array_expr))
            }
            Item::Float { .. }
            | Item::BoundedFloat { .. }
            | Item::ArrayOfFloat { .. }
            | Item::ArrayOfBoundedFloat { .. } => return Err(NO_FLOATS.into()),
            _ => return Err(NO_SET_VARIABLES.into()),
        };
        Ok(Declaration {
            name,
            kind,
            domain,
            length: index.map(|it| it.0),
            annotations,
            definition,
        })
    }

    fn admits(&self, value: &Value) -> bool {
        match (value, self.length) {
            (Value::Scalar(kind, _), None) => *kind == self.kind,
            (Value::Array(array), Some(length)) => {
                array.element.is_none_or(|kind| kind == self.kind)
                    && array.terms.len() as i128 == length
            }
            _ => false,
        }
    }
}

#[derive(Default)]
struct Reader {
    model: Model,
    scope: Scope,
    catalogue: Catalogue,
    is_complete: bool,
}

impl Reader {
    fn add(&mut self, statement: Statement) -> Checked {
        match statement {
            _ if self.is_complete => Err("nothing may follow `solve`".into()),
            Statement::Variable(item) => self.declare(Declaration::of(item)?, false),
            Statement::Parameter(item) => self.declare(Declaration::of(item)?, true),
            Statement::Sets(ParDeclItem::SetOfInt { id, set_literal }) => {
                let runs = match set_literal {
                    SetLiteral::IntRange(lo, hi) => scope::range(lo, hi)?,
                    SetLiteral::SetInts(members) => scope::set(&members)?,
                    _ => return Err(NO_FLOATS.into()),
                };
                self.scope.declare(id, Value::Set(runs))
            }
            Statement::Sets(ParDeclItem::ArrayOfSet { id, .. }) => {
                self.scope.declare(id, Value::ArrayOfSets)
            }
            Statement::Sets(_) => Err("expected a set".into()),
            Statement::Constraint(item) => self.constrain(&item),
            Statement::Solve(item) => self.solve(item),
        }
    }

    fn declare(&mut self, it: Declaration, is_parameter: bool) -> Checked {
        let name = spelling(&it.name);
        let value = match &it.definition {
            Some(expr) => self.scope.value(expr)?,
            None if is_parameter || it.length.is_some() => {
                return Err(format!("`{name}` needs a value"));
            }
            None => {
                let bounds = match (it.kind, it.domain.as_deref()) {
                    (Type::Bool, _) => (0, 1),
                    (Type::Int, Some(&[run])) => run,
                    (Type::Int, _) => (Domain::INF, Domain::SUP),
                };
                let var = self.model.new_var(bounds, annotations::is_auxiliary(&it.annotations));
                Value::Scalar(it.kind, Term::Var(var))
            }
        };
        if !it.admits(&value) || is_parameter && !value.is_constant() {
            return Err(format!("the value of `{name}` does not have its declared type or length"));
        }
        if let Some(runs) = it.domain.filter(|runs| it.definition.is_some() || runs.len() != 1) {
            for &term in value.terms() {
                let args = [Value::Scalar(Type::Int, term), Value::Set(runs.clone())];
                self.model.constraints.push(self.catalogue.call("set_in", args.into(), false)?);
            }
        }
        let output = Output::of(name, it.kind, &value, &it.annotations, &self.scope)?;
        self.model.outputs.extend(output);
        self.scope.declare(it.name, value)
    }

    fn constrain(&mut self, item: &ConstraintItem) -> Checked {
        let args = item.exprs.iter().map(|expr| self.scope.value(expr)).collect::<Checked<_>>()?;
        let constraint = self.catalogue.call(&item.id, args, annotations::is_strong(item))?;
        match (&item.id[..], &constraint.args[..]) {
            (
                "bool2int" | "bool_eq" | "int_eq",
                &[Value::Scalar(_, Term::Var(a)), Value::Scalar(_, Term::Var(b))],
            ) => self.model.merge(a, b),
            _ => self.model.constraints.push(constraint),
        }
        Ok(())
    }

    fn solve(&mut self, item: SolveItem) -> Checked {
        self.is_complete = true;
        annotations::read_search(&item.annotations, &self.scope, &mut self.model)?;
        let (direction, expr) = match item.goal {
            flatzinc::Goal::Satisfy => return Ok(()),
            flatzinc::Goal::OptimizeBool(direction, expr) => (direction, expr.into()),
            flatzinc::Goal::OptimizeInt(direction, expr) => (direction, expr.into()),
            flatzinc::Goal::OptimizeFloat(..) => return Err(NO_FLOATS.into()),
            flatzinc::Goal::OptimizeSet(direction, expr) => (direction, expr.into()),
        };
        let var = match self.scope.value(&expr)? {
            Value::Scalar(_, Term::Var(var)) => var,
            Value::Scalar(_, Term::Constant(value)) => self.model.new_var((value, value), true),
            _ => return Err("the objective must be an integer".into()),
        };
        let is_maximised = direction == OptimizationType::Maximize;
        self.model.objective = Some(Goal { var, is_maximised });
        Ok(())
    }
}

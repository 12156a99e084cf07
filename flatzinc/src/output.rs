//! The variables and arrays that a solution shows, and their text.

use std::io::{self, Write};

use flatzinc::{AnnExpr, Annotation, Expr, SetExpr, SetLiteralExpr};

use crate::model::{Type, Value};
use crate::scope::{Checked, Scope};

pub struct Output {
    name: String,
    kind: Type,
    /// The index sets that it has in the MiniZinc model. A scalar has none.
    dimensions: Vec<(i128, i128)>,
    pub value: Value,
}

fn dimensions(args: &[AnnExpr], scope: &Scope) -> Option<Vec<(i128, i128)>> {
    let [AnnExpr::Expr(Expr::ArrayOfSet(sets))] = args else { return None };
    let dimension = |set: &SetExpr| match set {
        SetExpr::Set(SetLiteralExpr::IntInRange(lo, hi)) => {
            scope.constant(lo).ok().zip(scope.constant(hi).ok())
        }
        SetExpr::Set(SetLiteralExpr::SetInts(members)) if members.is_empty() => Some((1, 0)),
        _ => None,
    };
    sets.iter().map(dimension).collect()
}

impl Output {
    /// `None` if the annotations of the declaration do not ask for any.
    pub fn of(
        name: &str,
        kind: Type,
        value: &Value,
        annotations: &[Annotation],
        scope: &Scope,
    ) -> Checked<Option<Output>> {
        let Some(annotation) = annotations.iter().find(|it| it.id.starts_with("output_")) else {
            return Ok(None);
        };
        let dimensions = match (&annotation.id[..], value) {
            ("output_var", Value::Scalar(..)) => Some(Vec::new()),
            ("output_array", Value::Array(array)) => dimensions(&annotation.expressions, scope)
                .filter(|dimensions| {
                    let sizes = dimensions.iter().map(|(lo, hi)| (hi - lo + 1).max(0));
                    sizes.fold(1, i128::saturating_mul) == array.terms.len() as i128
                }),
            _ => None,
        };
        let dimensions =
            dimensions.ok_or_else(|| format!("`{}` does not fit `{name}`", annotation.id))?;
        Ok(Some(Output { name: name.into(), kind, dimensions, value: value.clone() }))
    }

    /// Takes one of `values` for each of its terms.
    pub fn write(&self, out: &mut impl Write, values: impl Iterator<Item = i64>) -> io::Result<()> {
        let is_array = !self.dimensions.is_empty();
        write!(out, "{} = ", self.name)?;
        if is_array {
            write!(out, "array{}d(", self.dimensions.len())?;
            self.dimensions.iter().try_for_each(|(lo, hi)| write!(out, "{lo}..{hi}, "))?;
            write!(out, "[")?;
        }
        for (index, value) in values.take(self.value.terms().len()).enumerate() {
            let comma = if index == 0 { "" } else { ", " };
            match self.kind {
                Type::Bool => write!(out, "{comma}{}", value != 0)?,
                Type::Int => write!(out, "{comma}{value}")?,
            }
        }
        writeln!(out, "{};", if is_array { "])" } else { "" })
    }
}

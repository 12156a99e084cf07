//! The annotations that mean something here. Any other is ignored, as the specification allows.

use deepguard_propagation::branching::{Phase, Restarts, Select, Split};
use flatzinc::{AnnExpr, Annotation, ConstraintItem, Expr};

use crate::Model;
use crate::model::VarId;
use crate::scope::{Checked, Scope};

pub fn is_known(name: &str) -> bool {
    matches!(
        name,
        "output_var"
            | "output_array"
            | "var_is_introduced"
            | "is_defined_var"
            | "domain"
            | "domain_propagation"
            | "bounds"
            | "bounds_propagation"
            | "seq_search"
            | "int_search"
            | "bool_search"
            | "restart_constant"
            | "restart_linear"
            | "restart_geometric"
            | "restart_luby"
    )
}

pub fn is_auxiliary(annotations: &[Annotation]) -> bool {
    annotations.iter().any(|it| it.id == "var_is_introduced" || it.id == "is_defined_var")
}

/// Whether it asks for more propagation than it gets anyway. A sum has that of its bounds already.
pub fn is_strong(item: &ConstraintItem) -> bool {
    let is_sum = item.id.contains("_lin_");
    item.annos
        .iter()
        .any(|it| it.id.starts_with("domain") || it.id.starts_with("bounds") && !is_sum)
}

/// An `int_search` or a `bool_search`.
pub struct Strategy {
    pub vars: Vec<VarId>,
    /// Its positions are not known yet.
    pub phase: Phase,
}

fn name_of(expr: Option<&AnnExpr>) -> &str {
    if let Some(AnnExpr::Expr(Expr::VarParIdentifier(name))) = expr { name } else { "" }
}

fn phase(variable: &str, value: &str) -> Phase {
    let select = match variable {
        "first_fail" => Select::FewestValues,
        "anti_first_fail" => Select::MostValues,
        "smallest" => Select::Smallest,
        "largest" => Select::Largest,
        "occurrence" => Select::MostPropagators,
        "most_constrained" => Select::MostConstrained,
        "max_regret" => Select::MaxRegret,
        "dom_w_deg" | "impact" => Select::DomOverWeight,
        _ => Select::First,
    };
    let split = match value {
        "indomain_max" | "outdomain_max" => Split::Max,
        "indomain_middle" => Split::Middle,
        "indomain_median" | "outdomain_median" => Split::Median,
        "indomain_random" | "outdomain_random" => Split::Random,
        "indomain_split" => Split::LowerHalf,
        "indomain_reverse_split" => Split::UpperHalf,
        "indomain_split_random" => Split::RandomHalf,
        "indomain_interval" => Split::FirstRun,
        _ => Split::Min,
    };
    Phase {
        is_reversed: value.starts_with("outdomain_"),
        is_exhaustive: value == "indomain",
        ..Phase::new(0..0, select, split)
    }
}

fn restarts(annotation: &Annotation, scope: &Scope) -> Option<Restarts> {
    let [others @ .., AnnExpr::Expr(scale)] = &annotation.expressions[..] else { return None };
    let scale = scope.value(scale).ok()?.terms().first()?.constant()?;
    let scale = u64::try_from(scale).ok().filter(|&scale| scale > 0)?;
    match (&annotation.id[..], others) {
        ("restart_constant", []) => Some(Restarts::Constant(scale)),
        ("restart_linear", []) => Some(Restarts::Linear(scale)),
        ("restart_luby", []) => Some(Restarts::Luby(scale)),
        ("restart_geometric", &[AnnExpr::Expr(Expr::Float(base))]) if base >= 1.0 => {
            Some(Restarts::Geometric { base, scale })
        }
        _ => None,
    }
}

/// Notes the strategies and the restarts among the annotations of `solve`.
pub fn read_search(annotations: &[Annotation], scope: &Scope, model: &mut Model) -> Checked {
    let mut pending: Vec<_> = annotations.iter().rev().collect();
    while let Some(annotation) = pending.pop() {
        let args = &annotation.expressions;
        match (&annotation.id[..], args.first()) {
            ("seq_search", Some(AnnExpr::Annotations(steps))) => pending.extend(steps.iter().rev()),
            ("int_search" | "bool_search", Some(AnnExpr::Expr(vars))) => {
                let vars = scope.value(vars)?.vars().collect();
                let phase = phase(name_of(args.get(1)), name_of(args.get(2)));
                model.strategies.push(Strategy { vars, phase });
            }
            (name, _) if name.starts_with("restart_") => {
                let wrong =
                    || format!("`{name}` needs a positive scale, and any base at least 1.0");
                model.restarts = Some(restarts(annotation, scope).ok_or_else(wrong)?);
            }
            _ => {}
        }
    }
    Ok(())
}

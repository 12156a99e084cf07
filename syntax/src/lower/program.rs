//! Gathers clauses into definitions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::directive::{Declared, directives};
use super::rule::{Head, Rule};
use super::statement::symbol;
use super::{Earlier, Unit, coinduction, constructors, expand, lift};
use crate::ast::{Name, Tree};
use crate::kernel::{Definition, Functions, GuardOp, Module, Origin};
use crate::{Diagnostic, SourceId};

/// Lowers the clauses of one or more files. If there is an error among the diagnostics, the module
/// is well formed but lacks the parts that were wrong.
pub fn program(trees: Vec<Tree>) -> (Module, Vec<Diagnostic>) {
    program_in(trees, Earlier { defines: &|_, _| false, functions: &Functions::default() })
}

/// As [`program`], for clauses that are loaded on top of others.
pub fn program_in(trees: Vec<Tree>, earlier: Earlier<'_>) -> (Module, Vec<Diagnostic>) {
    let (mut diagnostics, mut declared) = (Vec::new(), Declared::default());
    let clauses: Vec<_> = trees
        .into_iter()
        .filter_map(|tree| clause(tree, &mut declared, &mut diagnostics))
        .collect();
    let names: FxHashSet<(Name, usize)> =
        clauses.iter().map(|(_, head)| (head.name.clone(), head.arity())).collect();
    let defines =
        |name: &str, arity| names.contains(&(name.into(), arity)) || (earlier.defines)(name, arity);

    let mut unit = Unit { diagnostics, ..Unit::new(Earlier { defines: &defines, ..earlier }) };
    unit.module.subsorts = declared.subsorts;
    for (_, head) in &clauses {
        if let Some(name) = &head.function {
            unit.module.functions.insert(name.clone(), head.arguments.len());
        }
    }
    let mut definitions = Definitions::default();
    for (tree, head) in clauses {
        let rule = Rule::read(&tree, head);
        let name = rule.head.name.clone();
        let index = definitions.place(&rule, &mut unit);
        let lowered =
            expand::rule(&tree, rule, &mut unit).and_then(|all| lift::lift(all, &name, &mut unit));
        let lowered = unit.or_report(lowered, tree.span(tree.root()));
        unit.module.definitions[index].clauses.extend(lowered);
    }
    coinduction::transform(&mut unit.module, &declared.coinductive, &mut unit.diagnostics);
    unit.diagnostics.sort_by_key(|diagnostic| (diagnostic.span.source, diagnostic.span.start));
    (unit.module, unit.diagnostics)
}

/// The tree and its head, unless it is a directive or has no proper head.
fn clause(
    tree: Tree,
    declared: &mut Declared,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(Tree, Head)> {
    let tree = constructors::normalise(tree);
    if let Some(all) = directives(&tree) {
        diagnostics.extend(all.into_iter().filter_map(|node| declared.read(&tree, node).err()));
        return None;
    }
    Head::read(&tree).map(|head| (tree, head)).map_err(|error| diagnostics.push(error)).ok()
}

/// The named definitions so far, as positions in the module.
#[derive(Default)]
struct Definitions {
    by_name: FxHashMap<(Name, usize), usize>,
    /// Where the previous clause went, and where it came from.
    previous: Option<(usize, SourceId)>,
    /// Those that have been reported for mixing operators.
    mixed: FxHashSet<usize>,
}

impl Definitions {
    /// Finds or starts the definition that `rule` belongs to.
    fn place(&mut self, rule: &Rule, unit: &mut Unit) -> usize {
        let Rule { head, choice } = rule;
        let (name, arity, op, span) = (head.name.clone(), head.arity(), choice.op, head.span);
        let next = unit.module.definitions.len();
        let index = *self.by_name.entry((name.clone(), arity)).or_insert(next);
        let previous = self.previous.replace((index, span.source));
        if index == next {
            let (origin, clauses) = (Origin::Named, Vec::new());
            unit.module.definitions.push(Definition { name, arity, origin, op, clauses, span });
            return index;
        }
        let title = || match &head.function {
            Some(name) => format!("the function `{}/{}`", name.escape_debug(), arity - 1),
            None => format!("`{}/{arity}`", name.escape_debug()),
        };
        if previous != Some((index, span.source)) {
            let message =
                format!("the clauses of {} are not together; they are joined in order", title());
            unit.diagnostics.push(Diagnostic::warning(span, message));
        }
        let first = &unit.module.definitions[index];
        if first.op != op {
            let (title, here, there, start) =
                (title(), describe(op), describe(first.op), first.span);
            let mixes = format!("{title} mixes guard operators");
            if self.mixed.insert(index) {
                unit.error(start, format!("{mixes}: this clause has {there}, a later one {here}"));
            }
            unit.error(span, format!("{mixes}: this clause has {here}, the first one {there}"));
        }
        index
    }
}

fn describe(op: GuardOp) -> String {
    let note = if op == GuardOp::Wait { " (or no operator)" } else { "" };
    format!("`{}`{note}", symbol(op))
}

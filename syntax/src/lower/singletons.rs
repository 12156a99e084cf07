//! Warnings about variables that are written once.

use super::directive::directives;
use super::forms::{Accumulator, variable};
use super::rule::Head;
use crate::Diagnostic;
use crate::ast::Tree;

/// A warning for each variable that occurs once in a clause and does not start with `_`.
pub fn singletons(tree: &Tree) -> Vec<Diagnostic> {
    if directives(tree).is_some() {
        return Vec::new();
    }
    let occurrences = || tree.ids().filter_map(|id| Some((id, variable(tree, id)?)));
    let mut counts = vec![0_usize; tree.var_count()];
    for (_, var) in occurrences() {
        counts[var.index()] += 1;
    }
    // A head's pair is two occurrences: `p-S.` passes its input to its output.
    for pair in Head::read(tree).map_or(Vec::new(), |head| head.pairs) {
        if let Accumulator::Threaded(var) = pair {
            counts[var.index()] += 1;
        }
    }
    occurrences()
        .filter(|&(_, var)| counts[var.index()] == 1 && !tree.var_name(var).starts_with('_'))
        .map(|(id, var)| {
            let name = tree.var_name(var);
            let message = format!("`{name}` occurs only once; write `_{name}` if that is meant");
            Diagnostic::warning(tree.span(id), message)
        })
        .collect()
}

//! A denial that is written out becomes `'$deny'(Locals, Parts)`.
//!
//! The locals occur nowhere else in the clause: they are the listed variables renamed, each `_`, and
//! the variables that stand for records. The parts are equations and descriptions.

use super::term::Context;
use super::{Expander, Expansion};
use crate::ast::{NodeId, Tree, VarId};
use crate::kernel::{Callee, TermId};
use crate::lower::draft::Slot;
use crate::lower::forms::{arguments, functor, is_partial, subterms, variable};
use crate::lower::scope::Variable;
use crate::{Diagnostic, Span};

#[derive(Default)]
pub struct Denial {
    listed: Vec<(VarId, Span)>,
    equations: Vec<[NodeId; 2]>,
    errors: Vec<Diagnostic>,
}

#[derive(Default)]
pub struct OpenDenial {
    locals: Vec<Slot>,
    parts: Vec<TermId>,
}

fn partial_record(tree: &Tree, terms: Vec<NodeId>) -> Option<NodeId> {
    subterms(tree, terms).find(|&node| is_partial(tree, node))
}

impl Denial {
    /// `None` if a variable stands for some of the list or for an equation, which leaves the
    /// denial to `deny/2` at run time.
    pub fn read(tree: &Tree, mut vars: NodeId, equations: NodeId) -> Option<Denial> {
        let mut denial = Denial::default();
        let mut error =
            |node, message| denial.errors.push(Diagnostic::error(tree.span(node), message));
        while let Some([item, rest]) = arguments(tree, vars, ".") {
            match variable(tree, item) {
                Some(var) => denial.listed.push((var, tree.span(item))),
                None => error(item, "expected a variable that is local to the denial"),
            }
            vars = rest;
        }
        let mut is_dynamic = variable(tree, vars).is_some();
        if !is_dynamic && arguments::<0>(tree, vars, "[]").is_none() {
            error(vars, "expected a list of the variables that are local to the denial");
        }
        let mut unvisited = vec![equations];
        while let Some(node) = unvisited.pop() {
            match functor(tree, node).map(|(name, operands)| (&**name, operands)) {
                Some((",", &[first, rest])) => unvisited.extend([rest, first]),
                Some(("=", &[left, right])) => denial.equations.push([left, right]),
                Some(("true", [])) => {}
                _ if variable(tree, node).is_some() => is_dynamic = true,
                _ => error(node, "only equations can be denied; use `\\+` for other goals"),
            }
        }
        // At run time the record would be a variable of the clause, told and not denied.
        if is_dynamic && let Some(record) = partial_record(tree, vec![equations]) {
            error(
                record,
                "to deny this record, write out the list of variables and every equation",
            );
        }
        (!is_dynamic || !denial.errors.is_empty()).then_some(denial)
    }

    /// `None` unless a side holds a partial record, which `dif/2` would take for some one tree.
    pub fn of_dif(tree: &Tree, left: NodeId, right: NodeId) -> Option<Denial> {
        partial_record(tree, vec![left, right])?;
        Some(Denial { equations: vec![[left, right]], ..Denial::default() })
    }
}

impl Expander<'_, '_> {
    pub(super) fn open_denial(&mut self, mut denial: Denial, span: Span) {
        self.unit.diagnostics.append(&mut denial.errors);
        denial.listed.sort_by_key(|&(var, _)| var);
        denial.listed.dedup_by_key(|&mut (var, _)| var);
        let (mark, mut open) = (self.scope.mark(), OpenDenial::default());
        for (var, span) in denial.listed {
            let slot = self.scope.hide(var.into(), &mut self.all);
            self.listed.insert(slot, span);
            open.locals.push(slot);
        }
        self.denials.push(open);
        let mode = Context { is_denied: true, ..Context::BODY };
        let equation = |[left, right]: [NodeId; 2]| Expansion::Equation(left, right, mode, span);
        let end = [Expansion::CloseDenial(span), Expansion::Reveal(mark)];
        self.schedule(denial.equations.into_iter().map(equation).chain(end));
    }

    /// The slot for an occurrence of a variable.
    pub(super) fn variable(&mut self, variable: Variable, mode: Context) -> Slot {
        let slot = self.scope.current(variable, &mut self.all);
        if self.scope.name(variable) == "_" {
            self.add_local(slot, mode);
        } else if !mode.is_denied
            && let Some(span) = self.listed.remove(&slot)
        {
            let name = self.scope.name(variable);
            let message = format!(
                "`{name}` is local to this denial, so it cannot occur in a call of a function, a \
                 set or an abstraction"
            );
            self.unit.error(span, message);
        }
        slot
    }

    /// Makes a new slot local to the denial that it stands in, if any.
    pub(super) fn add_local(&mut self, slot: Slot, mode: Context) {
        if mode.is_denied {
            self.denial().locals.push(slot);
        }
    }

    pub(super) fn part(&mut self) {
        let part = self.values.pop().expect("the part was pushed");
        self.denial().parts.push(part);
    }

    pub(super) fn close_denial(&mut self, span: Span) {
        let OpenDenial { locals, parts } = self.denials.pop().expect("it was opened");
        locals.iter().for_each(|&slot| self.push_slot(slot));
        self.nil();
        self.list(locals.len());
        self.values.extend(&parts);
        self.nil();
        self.list(parts.len());
        self.call(Callee::Named("$deny".into()), 2, span);
    }

    fn denial(&mut self) -> &mut OpenDenial {
        self.denials.last_mut().expect("a denied term lies inside a denial")
    }
}

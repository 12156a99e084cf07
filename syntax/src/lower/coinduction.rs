//! Coinductive definitions, as ordinary ones that are passed the list of their ancestors.
//!
//! Every definition on a path of calls from one coinductive definition to another gets the list as
//! a last argument, and loses its name to a definition that starts it with `[]`. An abstraction
//! captures the list. A coinductive `p/1` with these new clauses in `unfold` is then entered by
//!
//! ```text
//! enter(X, As) :- -> '$recur'(p(X), As, Verdict), go_on(Verdict, X, As).
//! go_on(yes, _, _) :- -> true.
//! go_on(no, X, As) :- -> unfold(X, [p(X)|As]).
//! ```

use rustc_hash::FxHashMap;

use super::directive::Coinductive;
use crate::ast::Name;
use crate::kernel::{
    Callee, Clause, Definition, DefinitionId, GuardOp, Module, Origin, Subgoal, Term, TermId, Var,
};
use crate::{Diagnostic, Span};

/// The position in the module of each definition that has a name and an arity.
struct Positions(FxHashMap<(Name, usize), usize>);

impl Positions {
    /// The definition of the module that a goal calls.
    fn callee(&self, goal: &Subgoal) -> Option<usize> {
        match &goal.callee {
            Callee::Named(name) => self.0.get(&(name.clone(), goal.args.len())).copied(),
            Callee::Local(id) => Some(id.0 as usize),
            Callee::Equal | Callee::Apply => None,
        }
    }
}

pub fn transform(module: &mut Module, declared: &[Coinductive], errors: &mut Vec<Diagnostic>) {
    if declared.is_empty() {
        return;
    }
    let definitions = &mut module.definitions;
    let named = definitions.iter().enumerate().filter(|(_, it)| it.origin == Origin::Named);
    let names = Positions(named.map(|(index, it)| ((it.name.clone(), it.arity), index)).collect());
    let mut is_coinductive = vec![false; definitions.len()];
    for Coinductive { name, arity, span } in declared {
        match names.0.get(&(name.clone(), *arity)) {
            Some(&index) => is_coinductive[index] = true,
            None => {
                let message = format!("`{}/{arity}` has no clauses here", name.escape_debug());
                errors.push(Diagnostic::error(*span, message));
            }
        }
    }

    let is_between = between(definitions, &names, &is_coinductive);
    let mut entries = vec![None; definitions.len()];
    for index in (0..is_between.len()).filter(|&index| is_between[index]) {
        entries[index] = Some(add_entries(definitions, index, is_coinductive[index]));
    }
    for index in (0..is_between.len()).filter(|&index| is_between[index]) {
        let definition = &mut definitions[index];
        definition.arity += 1;
        definition.clauses.iter_mut().for_each(|clause| pass_ancestors(clause, &names, &entries));
    }
}

/// Which definitions both can be reached from a coinductive one and can reach one.
fn between(definitions: &[Definition], names: &Positions, is_coinductive: &[bool]) -> Vec<bool> {
    let mut callees = vec![Vec::new(); definitions.len()];
    let mut callers = callees.clone();
    for (caller, definition) in definitions.iter().enumerate() {
        for clause in &definition.clauses {
            let calls = clause.guard.iter().chain(&clause.body).filter_map(|it| names.callee(it));
            let closures = clause.terms.iter().filter_map(|term| match term {
                Term::Closure(id, _) => Some(id.0 as usize),
                _ => None,
            });
            for callee in calls.chain(closures) {
                callees[caller].push(callee);
                callers[callee].push(caller);
            }
        }
    }
    let [below, above] = [callees, callers].map(|mut next| {
        let mut is_reached = is_coinductive.to_vec();
        let mut pending: Vec<usize> = (0..next.len()).filter(|&index| is_reached[index]).collect();
        while let Some(index) = pending.pop() {
            is_reached[index] = true;
            pending.append(&mut next[index]);
        }
        is_reached
    });
    below.into_iter().zip(above).map(|(below, above)| below && above).collect()
}

fn pass_ancestors(clause: &mut Clause, names: &Positions, entries: &[Option<DefinitionId>]) {
    // It goes first, since the terms of a closure come before it.
    clause.vars.push("_".into());
    clause.terms.insert(0, Term::Var(Var(clause.vars.len() as u32 - 1)));
    let renumber = |ids: &[TermId], passes: bool| -> Box<[TermId]> {
        ids.iter().map(|id| TermId(id.0 + 1)).chain(passes.then_some(TermId(0))).collect()
    };
    clause.head = renumber(&clause.head, true).into();
    for term in &mut clause.terms {
        let passes = matches!(term, Term::Closure(id, _) if entries[id.0 as usize].is_some());
        if let Some(children) = term.children_mut() {
            *children = renumber(children, passes);
        }
    }
    for goal in clause.guard.iter_mut().chain(&mut clause.body) {
        let entry = names.callee(goal).and_then(|callee| entries[callee]);
        goal.args = renumber(&goal.args, entry.is_some());
        if let Some(entry) = entry {
            goal.callee = Callee::Local(entry);
        }
    }
}

/// Adds the definitions that lead to the one at `index`. Returns that which takes the ancestors.
fn add_entries(all: &mut Vec<Definition>, index: usize, is_coinductive: bool) -> DefinitionId {
    let Definition { ref name, arity, origin, span, .. } = all[index];
    let (name, mut entry) = (name.clone(), DefinitionId(index as u32));
    if origin != Origin::Named {
        return entry;
    }
    all[index].origin = Origin::Statement;
    let mut add = |origin, clauses: Vec<Clause>| {
        let (name, arity, op) = (name.clone(), clauses[0].head.len(), GuardOp::Conditional);
        all.push(Definition { name, arity, origin, op, clauses, span });
        DefinitionId(all.len() as u32 - 1)
    };
    let args = || (0..arity as u32).map(TermId);
    if is_coinductive {
        let ancestors = TermId(arity as u32);
        let call = || match arity {
            0 => Term::Atom(name.clone()),
            _ => Term::Compound(name.clone(), args().collect()),
        };
        let [assumed, mut unfold] = ["yes", "no"].map(|verdict| {
            let mut clause = Builder::new(arity + 1, span);
            let verdict = clause.add(Term::Atom(verdict.into()));
            clause.0.head.insert(0, verdict);
            clause
        });
        let own = unfold.add(call());
        let longer = unfold.add(Term::Compound(".".into(), [own, ancestors].into()));
        unfold.call(Callee::Local(entry), args().chain([longer]));
        let go_on = add(Origin::Statement, vec![assumed.0, unfold.0]);

        let mut enter = Builder::new(arity + 1, span);
        let (own, verdict) = (enter.add(call()), enter.variable());
        enter.call(Callee::Named("$recur".into()), [own, ancestors, verdict]);
        enter.call(Callee::Local(go_on), [verdict].into_iter().chain(args()).chain([ancestors]));
        entry = add(Origin::Statement, vec![enter.0]);
    }
    let mut start = Builder::new(arity, span);
    let none = start.add(Term::Atom("[]".into()));
    start.call(Callee::Local(entry), args().chain([none]));
    add(Origin::Named, vec![start.0]);
    entry
}

/// A clause whose first terms are its arguments.
struct Builder(Clause);

impl Builder {
    fn new(arity: usize, span: Span) -> Builder {
        let (terms, vars, head, guard, body) = Default::default();
        let mut builder = Builder(Clause { terms, vars, head, guard, body, span });
        builder.0.head = (0..arity).map(|_| builder.variable()).collect();
        builder
    }

    fn add(&mut self, term: Term) -> TermId {
        self.0.terms.push(term);
        TermId(self.0.terms.len() as u32 - 1)
    }

    fn variable(&mut self) -> TermId {
        self.0.vars.push("_".into());
        self.add(Term::Var(Var(self.0.vars.len() as u32 - 1)))
    }

    fn call(&mut self, callee: Callee, args: impl IntoIterator<Item = TermId>) {
        self.0.body.push(Subgoal { callee, args: args.into_iter().collect(), span: self.0.span });
    }
}

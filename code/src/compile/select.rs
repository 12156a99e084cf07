//! Clause selection: one decision procedure for all the guards of a definition.
//!
//! A *run* is a stretch of clauses whose first checks all match the same argument. Within it, a
//! *group* is the clauses that want the same key there. Groups exclude each other, so they share
//! that first check and may be tried in any order.
//!
//! The runs of a definition form a *chain*, as do the clauses of a group: each is tried if the one
//! before is ruled out. A long chain asks the index every so often how far it may skip.

use std::ops::Range;

use deepguard_syntax::Diagnostic;
use deepguard_syntax::kernel::GuardOp;
use rustc_hash::FxHashMap;

use super::Context;
use super::assembler::Assembler;
use super::checks::{blocks_the_rest, key};
use super::clause::{ClauseCompiler, LinkedClause};
use super::terms::Terms;
use crate::proc::Chain;
use crate::{ClauseIndex, Clauses, Exits, Instr, Label, ProcRef, Reg};

/// With more groups than this, a run starts with a hash look-up.
const LONGEST_SCAN: usize = 4;
/// Asking the index costs about as much as ruling out this many clauses inline.
const SEEK_INTERVAL: usize = 12;

pub fn definition(
    context: &mut Context<'_>,
    proc: ProcRef,
    op: GuardOp,
    sources: Vec<LinkedClause<'_>>,
) {
    let inline = context.options.inline_guards;
    compile(context, proc, op, &sources, inline);
}

/// The agent that a primitive in a body becomes. Its guard is always inline: in a space it would
/// need such an agent again.
pub fn primitive_agent(
    context: &mut Context<'_>,
    proc: ProcRef,
    op: GuardOp,
    source: LinkedClause<'_>,
) {
    compile(context, proc, op, &[source], true);
}

fn compile(
    context: &mut Context<'_>,
    proc: ProcRef,
    op: GuardOp,
    sources: &[LinkedClause<'_>],
    inline: bool,
) {
    let terms: Vec<Terms<'_>> =
        sources.iter().map(|source| Terms::new(context.m, source.clause)).collect();
    let clauses = terms
        .iter()
        .zip(sources)
        .map(|(terms, source)| ClauseCompiler::new(context, proc, terms, source.steps, inline));
    let clauses = clauses.collect();
    let (assembler, chains) = Default::default();
    let mut selection = Selection { context, assembler, proc, op, clauses, chains };
    let entry = selection.assembler.here();
    selection.emit();

    let Selection { context, assembler, clauses, chains, .. } = selection;
    let Some(addresses) = assembler.finish(&mut context.unit) else {
        let message = "this definition is too large to compile";
        return context.diagnostics.extend(proc.span.map(|span| Diagnostic::error(span, message)));
    };
    proc.set_entry(addresses.of(entry));
    let list = clauses.into_iter().map(|clause| clause.finish(&addresses)).collect();
    let chains = chains.into_iter().map(|(links, end)| Chain {
        links: links.into_iter().map(|(last, label)| (last, addresses.of(label))).collect(),
        end: addresses.of(end),
    });
    proc.clauses.get_or_init(|| Clauses::new(op, proc.arity(), list, chains.collect()));
}

struct Selection<'c, 'm, 't> {
    context: &'c mut Context<'m>,
    assembler: Assembler,
    proc: ProcRef,
    op: GuardOp,
    clauses: Vec<ClauseCompiler<'t>>,
    /// Each [`Chain`], with labels for its addresses.
    chains: Vec<(Vec<(ClauseIndex, Label)>, Label)>,
}

impl Selection<'_, '_, '_> {
    fn emit(&mut self) {
        let all = 0..self.clauses.len();
        match self.op {
            GuardOp::Wait if all.len() == 1 && self.clauses[0].has_only_equations() => {
                return self.clauses[0].emit_told(self.context, &mut self.assembler);
            }
            GuardOp::Wait
                if !all.is_empty() && self.subject(0).is_some() && self.run_from(0) == all =>
            {
                let none = self.assembler.aside(vec![self.undecided(all.end, false)]);
                self.emit_run(all, none);
            }
            GuardOp::Wait | GuardOp::QuietWait => self.assembler.emit(self.undecided(0, false)),
            GuardOp::Conditional | GuardOp::Commit | GuardOp::Cut => self.emit_runs(),
        }
        for clause in &mut self.clauses {
            clause.emit_body(self.context, &mut self.assembler);
            if clause.is_flat && matches!(self.op, GuardOp::Wait | GuardOp::Cut) {
                clause.emit_taken(self.context, &mut self.assembler);
            }
            if !(self.op == GuardOp::Conditional && clause.has_only_tests()) {
                clause.emit_general(self.context, &mut self.assembler, self.op);
            }
        }
    }

    fn undecided(&self, from: usize, blocked: bool) -> Instr {
        Instr::Undecided { blocked, from: ClauseIndex(from as u32), proc: self.proc }
    }

    /// The argument that a clause matches first.
    fn subject(&self, clause: usize) -> Option<Reg> {
        Some(key(self.clauses[clause].checks.first()?)?.0)
    }

    fn run_from(&self, start: usize) -> Range<usize> {
        let subject = self.subject(start);
        let same = (start + 1..self.clauses.len())
            .take_while(|&next| subject.is_some() && self.subject(next) == subject);
        start..start + 1 + same.count()
    }

    fn emit_runs(&mut self) {
        let count = self.clauses.len();
        let run_from = |start| (start < count).then(|| self.run_from(start));
        let runs: Vec<_> = std::iter::successors(run_from(0), |run| run_from(run.end)).collect();
        let none = self.assembler.label();
        self.emit_chain(&runs, 0, none, |this, run, next| match this.subject(run.start) {
            Some(_) => this.emit_run(run, next),
            None => this.emit_clause(run.start, 0, next, run.end == count),
        });
        self.assembler.place(none);
        self.assembler.emit(self.undecided(count, false));
    }

    /// `emit_link` is given the clauses of a link and where to go if none of them is left. Their
    /// first `done` checks have been made.
    fn emit_chain(
        &mut self,
        links: &[Range<usize>],
        done: usize,
        end: Label,
        emit_link: impl Fn(&mut Self, Range<usize>, Label),
    ) {
        let has_key = |link: &&Range<usize>| {
            let mut checks = self.clauses[link.start].checks.iter().skip(done);
            checks.any(|check| key(check).is_some() || matches!(check, Instr::Equal { .. }))
        };
        let seeks = links.iter().filter(has_key).count() >= 2 * SEEK_INTERVAL;
        let chain = self.chains.len();
        self.chains.extend(seeks.then(|| (Vec::new(), end)));
        for (position, link) in links.iter().enumerate() {
            if seeks {
                if position % SEEK_INTERVAL == 0 {
                    let from = ClauseIndex(link.start as u32);
                    self.assembler.emit(Instr::Seek { chain: chain as u32, from, proc: self.proc });
                }
                self.chains[chain]
                    .0
                    .push((ClauseIndex(link.end as u32 - 1), self.assembler.here()));
            }
            let is_last = position + 1 == links.len();
            let next = if is_last { end } else { self.assembler.label() };
            emit_link(self, link.clone(), next);
            if !is_last {
                self.assembler.place(next);
            }
        }
    }

    /// Goes to `next` if no clause of the run is left.
    fn emit_run(&mut self, run: Range<usize>, next: Label) {
        let is_last = run.end == self.clauses.len();
        let is_finite = self.context.m.has_finite_trees();
        let waits = |it: &ClauseCompiler<'_>| it.is_flat && blocks_the_rest(&it.checks, is_finite);
        let blocked = match self.op {
            GuardOp::Conditional => waits(&self.clauses[run.start]),
            GuardOp::Commit => is_last && self.clauses[run.clone()].iter().all(waits),
            _ => false,
        };
        let slow = self.assembler.aside(vec![self.undecided(run.start, blocked)]);

        let groups = self.groups(run);
        let labels: Vec<Label> = groups.iter().map(|_| self.assembler.label()).collect();
        let firsts: Vec<Instr> =
            groups.iter().map(|group| self.clauses[group[0]].checks[0].clone()).collect();
        let is_switched = groups.len() > LONGEST_SCAN;
        if is_switched && let Some(src) = self.subject(groups[0][0]) {
            let table =
                firsts.iter().filter_map(key).map(|(_, key)| key).zip(labels.clone()).collect();
            self.assembler.emit(Instr::Switch {
                src,
                exits: Exits { fail: next, slow },
                table: Box::new(table),
            });
        }
        for (position, (group, first)) in groups.iter().zip(firsts).enumerate() {
            self.assembler.place(labels[position]);
            if !(is_switched && matches!(first, Instr::MatchConst { .. })) {
                let fail = labels.get(position + 1).copied().unwrap_or(next);
                self.assembler.emit_ask(first, Exits { fail, slow });
            }
            self.emit_group(group, next, is_last);
        }
    }

    /// Those that match a structure come first: the others are mostly where a recursion ends.
    fn groups(&self, run: Range<usize>) -> Vec<Vec<usize>> {
        let (mut groups, mut positions) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
        for clause in run {
            let position =
                *positions.entry(key(&self.clauses[clause].checks[0])).or_insert(groups.len());
            groups.resize_with(groups.len().max(position + 1), Vec::new);
            groups[position].push(clause);
        }
        groups.sort_by_key(|group| {
            matches!(self.clauses[group[0]].checks[0], Instr::MatchConst { .. })
        });
        groups
    }

    fn emit_group(&mut self, group: &[usize], next: Label, is_last_run: bool) {
        match (self.op, group) {
            (GuardOp::Wait, &[only]) if self.clauses[only].has_only_equations() => {
                return self.clauses[only].emit_told(self.context, &mut self.assembler);
            }
            (GuardOp::Wait, &[first, _, ..]) => {
                return self.assembler.emit(self.undecided(first, false));
            }
            _ => {}
        }
        let links: Vec<_> = group.iter().map(|&clause| clause..clause + 1).collect();
        self.emit_chain(&links, 1, next, |this, link, fail| {
            this.emit_clause(link.start, 1, fail, fail == next && is_last_run)
        });
    }

    /// The checks of a clause from `done` on, and what follows them.
    fn emit_clause(&mut self, index: usize, done: usize, fail: Label, has_no_rivals: bool) {
        let clause = &self.clauses[index];
        self.assembler.mark(clause.span());
        let may_wait = match self.op {
            GuardOp::Conditional => clause.is_flat,
            GuardOp::Commit => clause.is_flat && has_no_rivals,
            _ => false,
        };
        let (mut slow_exits, is_finite) = ([None; 2], self.context.m.has_finite_trees());
        for position in done..clause.checks.len() {
            let blocked = may_wait && blocks_the_rest(&clause.checks[position..], is_finite);
            let undecided = self.undecided(index, blocked);
            let slow = *slow_exits[usize::from(blocked)]
                .get_or_insert_with(|| self.assembler.aside(vec![undecided]));
            self.assembler.emit_ask(clause.checks[position].clone(), Exits { fail, slow });
        }
        match self.op {
            _ if clause.is_flat => self.clauses[index].emit_body(self.context, &mut self.assembler),
            GuardOp::Conditional | GuardOp::Cut => {
                self.assembler
                    .emit(Instr::Descend { clause: ClauseIndex(index as u32), proc: self.proc });
            }
            _ => self.assembler.emit(self.undecided(index, false)),
        }
    }
}

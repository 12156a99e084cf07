//! Explains a failure at the moment that it happens, while the registers still hold its call.

use std::any::Any;

use deepguard_code::{ProcRef, Reg, Role};
use deepguard_engine::execution::{Failure, Teller};
use deepguard_engine::objects::{Cause, Closure, Situation, Status};
use deepguard_engine::scheduling::Worker;
use deepguard_engine::terms::BRIEF;
use deepguard_spaces::raw::{Clash, Space, Word};
use deepguard_syntax::Span;

use super::Lens;
use super::history::{History, Traced};
use super::printer::Printer;
use super::provenance::ProgramPoint;
use super::record::Shadow;
use crate::explain::{self, Origin, Step};

/// The most arguments of a failing call that are traced.
const MOST_ORIGINS: usize = 8;

impl Lens<'_> {
    /// `space` is the current one, and is about to fail.
    pub(super) fn explain_failure(
        &mut self,
        shadow: &Shadow,
        space: Space,
        failure: Failure<'_>,
    ) -> Option<explain::Failure> {
        let (printer, regs) = (self.printer(space), self.worker.regs());
        let args = |proc: ProcRef| regs.args(proc.arity()).collect::<Vec<Word>>();
        let mut report = explain::Failure::default();
        let (clash, teller) = match failure {
            Failure::Discarded => return None,
            Failure::Told(clash, teller) => (clash, teller),
            Failure::Constraint(source) => {
                report.summary = emptied(&printer, space, source);
                return Some(report);
            }
            Failure::Call(proc, reason) => {
                let call = printer.call(space, proc, &args(proc));
                report.summary = match (&proc.role, proc.native) {
                    (Role::Named(_), None) => format!("no clause accepts {call}"),
                    _ => format!("{call} fails"),
                };
                report.summary.extend(reason.map(|reason| format!(": {reason}")));
                report.summary.extend(proc.span.and_then(|span| guards_reasons(space, span)));
                report.source = proc.span.map(|span| printer.excerpt(span));
                self.trace_arguments(shadow, &printer, &args(proc), &mut report);
                return Some(report);
            }
        };
        let span = match teller {
            Teller::Unknown | Teller::Aggregate(None) => None,
            Teller::Instr(pc, sides) => {
                report.equation = Some(sides.map(|side| printer.term(space, side)));
                self.trace_clash(shadow, &printer, clash, &mut report);
                printer.program.unit.span_at(pc)
            }
            Teller::Clause(span) => Some(span),
            Teller::BuiltIn(proc) if matches!(proc.role, Role::Internal) => None,
            Teller::BuiltIn(proc) => {
                // Those named with `$` stand for literals, which the clash itself shows.
                let is_written = !matches!(&proc.role, Role::Named(name) if name.starts_with('$'));
                report.built_in = is_written.then(|| printer.call(space, proc, &args(proc)));
                self.trace_arguments(shadow, &printer, &args(proc), &mut report);
                None
            }
            Teller::Aggregate(Some(call)) => {
                let args: Vec<Word> = call.args().take(call.proc().arity()).collect();
                report.built_in = Some(printer.call(space, call.proc(), &args));
                let generator = Closure::of(space.deref(args[0]));
                generator.and_then(|generator| generator.proc().span)
            }
        };
        let [a, b] = [clash.0, clash.1].map(|term| printer.term(space, term));
        let a = denied(&printer, space, clash.0).unwrap_or(a);
        report.summary = format!("{a} clashes with {b}");
        report.clash = Some([a, b]);
        report.source = span.map(|span| printer.excerpt(span));
        Some(report)
    }

    fn with_history(&self, look: impl FnOnce(&History)) {
        if let Some(history) = self.journal.history.get() {
            look(&history.lock());
        }
    }

    fn trace_arguments(
        &self,
        shadow: &Shadow,
        printer: &Printer,
        args: &[Word],
        report: &mut explain::Failure,
    ) {
        self.with_history(|history| {
            let space = self.worker.space();
            let args = (0..).zip(args).map(|(index, &arg)| shadow.traced(space, Reg(index), arg));
            let origins = args.map(|arg| origin(printer, space, &history.resolve(space, &arg)));
            report.origins = origins.filter(|it| !it.steps.is_empty()).take(MOST_ORIGINS).collect();
            report.calls = printer.calls(shadow.caller.as_deref());
        });
    }

    fn trace_clash(
        &self,
        shadow: &Shadow,
        printer: &Printer,
        clash: Clash,
        report: &mut explain::Failure,
    ) {
        self.with_history(|history| {
            let (space, mut found) = (self.worker.space(), None);
            let Some(equation) = &shadow.equation else { return };
            history.decompose(space, equation, |[a, b]| {
                if found.is_none() && (a.word, b.word) == (clash.0, clash.1) {
                    found = Some([a, b]);
                } else if found.is_none() && (b.word, a.word) == (clash.0, clash.1) {
                    found = Some([b, a]);
                }
            });
            report.origins =
                found.iter().flatten().map(|side| origin(printer, space, side)).collect();
            report.calls = printer.calls(shadow.caller.as_deref());
        });
    }
}

/// What Rust agents have said on failing the guards of a definition, if they have.
fn guards_reasons(space: Space, definition: Span) -> Option<String> {
    let reasons: Vec<String> = (space.status())
        .with_reasons(|reasons| reasons.within(definition).map(ToString::to_string).collect());
    let text = || format!("; guards of this definition have failed with: {}", reasons.join("; "));
    (!reasons.is_empty()).then(text)
}

/// Names the terms of a negative constraint, if `statement` is one.
fn denied(printer: &Printer, space: Space, statement: Word) -> Option<String> {
    const SHOWN: usize = 4;
    let equations = statement.denied_equations()?;
    let more = if equations.len() > SHOWN { " or ..." } else { "" };
    let dif = |sides: [Word; 2]| {
        let [a, b] = sides.map(|side| printer.term(space, side));
        format!("dif({a},{b})")
    };
    let difs: Vec<String> = equations.take(SHOWN).map(dif).collect();
    Some(format!("the negative constraint {}{more}", difs.join(" or ")))
}

/// Names a constraint that has emptied a domain, and what is left of the first few that it mentions.
fn emptied(printer: &Printer, space: Space, source: Word) -> String {
    if !source.is_compound() {
        return "a constraint empties a domain".to_owned();
    }
    let (goal, mut domains) = (printer.constraint(space, source), Vec::new());
    let mut terms = vec![source];
    for _ in 0..BRIEF {
        let Some(term) = terms.pop().map(|term| space.deref(term)) else { break };
        terms.extend(term.args().take(BRIEF).rev());
        domains.extend(printer.domain(space, term).filter(|it| !domains.contains(it)));
    }
    domains.truncate(MOST_ORIGINS);
    let with = if domains.is_empty() { "" } else { ", with " };
    format!("{goal} empties a domain{with}{}", domains.join(", "))
}

fn origin(printer: &Printer, space: Space, traced: &Traced) -> Origin {
    let (mut spans, mut steps) = (Vec::new(), Vec::new());
    for event in traced.provenance.events() {
        let span = match event.site {
            ProgramPoint::Instr(pc) => printer.program.unit.span_at(pc),
            ProgramPoint::Clause(span) => Some(span),
        };
        // One goal is several instructions.
        if let Some(span) = span.filter(|span| !spans.contains(span)) {
            spans.push(span);
            steps.push(Step {
                goal: printer.excerpt(span),
                calls: printer.calls(event.caller.as_deref()),
            });
        }
    }
    Origin { term: printer.term(space, traced.word), steps }
}

/// A tell has failed only after it returned, as an equation between sets does.
pub(super) fn blame(worker: &mut Worker, shadow: &Shadow, teller: Teller) {
    let space = worker.space();
    let (Teller::Instr(pc, _), 1) = (teller, space.depth()) else { return };
    let printer = Printer::new(&worker.shared, space, &[]);
    let source = printer.program.unit.span_at(pc).map(|span| printer.excerpt(span));
    let calls = printer.calls(shadow.caller.as_deref());
    space.status().with_cause(|cause| {
        let cause = cause.as_deref_mut().map(|cause| cause as &mut dyn Any);
        if let Some(failure) = cause.and_then(|it| it.downcast_mut::<explain::Failure>())
            && failure.source.is_none()
            && failure.built_in.is_none()
        {
            (failure.source, failure.calls) = (source, calls);
        }
    });
}

impl Cause for explain::Failure {}

/// The first cause stands.
pub(super) fn note_cause(root: Space, failure: explain::Failure) {
    root.status().with_cause(|cause| _ = cause.get_or_insert(Box::new(failure)));
}

/// What has failed the root, unless it was ever split.
pub fn cause(status: &Status) -> Option<explain::Failure> {
    status.with_cause(|cause| (cause.as_deref()? as &dyn Any).downcast_ref().cloned())
}

//! Explains a failure at the moment that it happens, while the registers still hold its call.

use deepguard_spaces::raw::{Clash, Space, Word};

use super::history::{History, Traced};
use super::scribe::Scribe;
use super::trail::Site;
use crate::code::{Pc, ProcRef, Reg, Role};
use crate::engine::computation::Failure;
use crate::engine::goal::Goal;
use crate::engine::scope::Situation;
use crate::engine::{Closure, Machine};
use crate::explain::{self, Origin, Step};
use crate::syntax::Span;

/// The most arguments of a failing call that are traced.
const MOST_ORIGINS: usize = 8;

/// Who has made a tell.
#[derive(Clone, Copy)]
pub enum Teller {
    /// An instruction, with the two sides of its equation.
    Instr(Pc, [Word; 2]),
    /// The head and guard of a clause that has been chosen.
    Clause(Span),
    /// The built-in whose arguments are in the registers.
    BuiltIn(ProcRef),
    /// An aggregate, of its result.
    Aggregate(Option<Goal>),
}

impl Machine {
    /// As [`Machine::told`], where a failure is to name its place.
    #[inline(always)]
    pub(in crate::engine) fn told_by(
        &mut self,
        result: Result<(), Clash>,
        teller: impl FnOnce() -> Teller,
    ) -> bool {
        match result {
            Err(clash) => self.fail(Failure::Told(clash, teller())),
            Ok(()) if self.m.has_woken() => {
                self.wake_all();
                if self.activation().has_failed {
                    self.blame(teller());
                }
            }
            Ok(()) => {}
        }
        result.is_ok()
    }

    /// A tell has failed only after it returned, as an equation between sets does.
    #[cold]
    fn blame(&mut self, teller: Teller) {
        let space = self.space();
        let (Teller::Instr(pc, _), 1) = (teller, space.depth()) else { return };
        let scribe = Scribe::new(&self.engine, space, &[]);
        let source = scribe.program.unit.span_at(pc).map(|span| scribe.excerpt(span));
        let calls = scribe.calls(self.shadow.caller.as_deref());
        space.status().amend_failure(|failure| {
            if failure.source.is_none() && failure.built_in.is_none() {
                (failure.source, failure.calls) = (source, calls);
            }
        });
    }

    /// `space` is the current one, and is about to fail.
    pub(in crate::engine) fn explain_failure(
        &mut self,
        space: Space,
        failure: Failure,
    ) -> Option<explain::Failure> {
        let (scribe, regs) = (self.scribe(space), self.file.regs());
        let args = |proc: ProcRef| regs.args(proc.arity()).collect::<Vec<Word>>();
        let mut report = explain::Failure::default();
        let (clash, teller) = match failure {
            Failure::Discarded => return None,
            Failure::Clash(clash) => (clash, None),
            Failure::Told(clash, teller) => (clash, Some(teller)),
            Failure::Call(proc) => {
                let call = scribe.call(space, proc, &args(proc));
                report.summary = match (&proc.role, proc.native) {
                    (Role::Named(_), None) => format!("no clause accepts {call}"),
                    _ => format!("{call} fails"),
                };
                report.source = proc.span.map(|span| scribe.excerpt(span));
                self.trace_arguments(&scribe, &args(proc), &mut report);
                return Some(report);
            }
        };
        let span = match teller {
            None | Some(Teller::Aggregate(None)) => None,
            Some(Teller::Instr(pc, sides)) => {
                report.equation = Some(sides.map(|side| scribe.term(space, side)));
                self.trace_clash(&scribe, clash, &mut report);
                scribe.program.unit.span_at(pc)
            }
            Some(Teller::Clause(span)) => Some(span),
            Some(Teller::BuiltIn(proc)) if matches!(proc.role, Role::Internal) => None,
            Some(Teller::BuiltIn(proc)) => {
                // Those named with `$` stand for literals, which the clash itself shows.
                let is_written = !matches!(&proc.role, Role::Named(name) if name.starts_with('$'));
                report.built_in = is_written.then(|| scribe.call(space, proc, &args(proc)));
                self.trace_arguments(&scribe, &args(proc), &mut report);
                None
            }
            Some(Teller::Aggregate(Some(call))) => {
                let args: Vec<Word> = call.args().take(call.proc().arity()).collect();
                report.built_in = Some(scribe.call(space, call.proc(), &args));
                let generator = Closure::of(space.deref(args[0]));
                generator.and_then(|generator| generator.proc().span)
            }
        };
        let [a, b] = [clash.0, clash.1].map(|term| scribe.term(space, term));
        report.summary = format!("{a} clashes with {b}");
        report.clash = Some([a, b]);
        report.source = span.map(|span| scribe.excerpt(span));
        Some(report)
    }

    fn with_history(&self, look: impl FnOnce(&History)) {
        if let Some(history) = self.engine.observers.history.get() {
            look(&history.lock());
        }
    }

    fn trace_arguments(&self, scribe: &Scribe, args: &[Word], report: &mut explain::Failure) {
        self.with_history(|history| {
            let space = self.space();
            let args =
                (0..).zip(args).map(|(index, &arg)| self.shadow.traced(space, Reg(index), arg));
            let origins = args.map(|arg| origin(scribe, space, &history.resolve(space, &arg)));
            report.origins = origins.filter(|it| !it.steps.is_empty()).take(MOST_ORIGINS).collect();
            report.calls = scribe.calls(self.shadow.caller.as_deref());
        });
    }

    fn trace_clash(&self, scribe: &Scribe, clash: Clash, report: &mut explain::Failure) {
        self.with_history(|history| {
            let (space, mut found) = (self.space(), None);
            let Some(equation) = &self.shadow.equation else { return };
            history.decompose(space, equation, |[a, b]| {
                if found.is_none() && (a.word, b.word) == (clash.0, clash.1) {
                    found = Some([a, b]);
                } else if found.is_none() && (b.word, a.word) == (clash.0, clash.1) {
                    found = Some([b, a]);
                }
            });
            report.origins =
                found.iter().flatten().map(|side| origin(scribe, space, side)).collect();
            report.calls = scribe.calls(self.shadow.caller.as_deref());
        });
    }
}

fn origin(scribe: &Scribe, space: Space, traced: &Traced) -> Origin {
    let (mut spans, mut steps) = (Vec::new(), Vec::new());
    for event in traced.trail.events() {
        let span = match event.site {
            Site::Instr(pc) => scribe.program.unit.span_at(pc),
            Site::Clause(span) => Some(span),
        };
        // One goal is several instructions.
        if let Some(span) = span.filter(|span| !spans.contains(span)) {
            spans.push(span);
            steps.push(Step {
                goal: scribe.excerpt(span),
                calls: scribe.calls(event.caller.as_deref()),
            });
        }
    }
    Origin { term: scribe.term(space, traced.word), steps }
}

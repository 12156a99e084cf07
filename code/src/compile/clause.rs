//! The ways into one clause: by asking its guard inline, by telling it, and through a space.

use deepguard_syntax::kernel::{self, GuardOp, TermId, Var};
use deepguard_syntax::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Context;
use super::assembler::{Addresses, Assembler, sequence};
use super::body::Body;
use super::checks::only_matches;
use super::link::{LinkedGoal, Steps};
use super::primitive::Primitive;
use super::terms::{Registers, Terms};
use crate::{
    ClauseText, Flat, General, Instr, Label, Move, Named, Proc, ProcRef, Reg, Role, TestText,
    Traits,
};

#[derive(Clone, Copy)]
pub struct LinkedClause<'c> {
    pub clause: &'c kernel::Clause,
    pub steps: &'c Steps,
}

/// How an argument is told to be its pattern.
type Tell = fn(&mut Body<'_, '_, '_>, Reg, TermId);

/// A clause on its way to becoming code.
pub struct ClauseCompiler<'t> {
    proc: ProcRef,
    steps: &'t Steps,
    /// As the checks leave them.
    registers: Registers<'t>,
    pub checks: Vec<Instr>,
    pub is_flat: bool,
    /// Where the body follows the checks, once that has been emitted.
    body: Option<Label>,
    /// See [`crate::Clause::only_matches`].
    only_matches: bool,
    told: Option<Label>,
    general: Option<(General, [Label; 2])>,
}

impl<'t> ClauseCompiler<'t> {
    pub fn new(
        context: &mut Context<'_>,
        proc: ProcRef,
        terms: &'t Terms<'t>,
        steps: &'t Steps,
        inline: bool,
    ) -> Self {
        let mut registers = Registers::new(terms, proc.frame);
        let is_flat = inline && registers.ask_guard(context, &steps.guard);
        let checks = std::mem::take(&mut registers.code);
        let only_matches = is_flat && only_matches(&checks, proc, context.m.has_finite_trees());
        let clause = ClauseCompiler {
            proc,
            steps,
            registers,
            checks,
            is_flat,
            body: None,
            only_matches,
            told: None,
            general: None,
        };
        clause.check_size(context, clause.registers.count());
        clause
    }

    fn terms(&self) -> &'t Terms<'t> {
        self.registers.terms
    }

    pub fn span(&self) -> Span {
        self.terms().clause.span
    }

    fn check_size(&self, context: &mut Context<'_>, registers: usize) {
        if registers > Reg::COUNT {
            let message = format!(
                "this clause needs more than {} variables and subterms at once",
                Reg::COUNT
            );
            context.diagnostics.push(Diagnostic::error(self.terms().clause.span, message));
        }
    }

    /// The register with the place, in a frame of `proc`.
    fn place(proc: ProcRef) -> Option<Reg> {
        proc.traits.searches.then(|| Reg(proc.arity() as u32))
    }

    /// Whether the guard is solved as soon as it is told.
    pub fn has_only_equations(&self) -> bool {
        self.steps.guard.iter().all(|step| matches!(step, LinkedGoal::Equal(..)))
    }

    /// Whether the guard is nothing but tests, which a trial always decides or waits for.
    pub fn has_only_tests(&self) -> bool {
        let binds = |check: &Instr| {
            super::checks::key(check).is_some() || matches!(check, Instr::Equal { .. })
        };
        self.is_flat && !self.checks.iter().any(binds)
    }

    /// The body of a flat clause, to follow its checks.
    pub fn emit_body(&mut self, context: &mut Context<'_>, assembler: &mut Assembler) {
        if self.is_flat && self.body.is_none() {
            self.body = Some(assembler.here());
            let body = Body {
                context,
                assembler,
                registers: self.registers.clone(),
                place: ClauseCompiler::place(self.proc),
            };
            let used = body.emit(self.steps.body.iter());
            self.check_size(context, used);
        }
    }

    /// Head, guard and body as one conjunction: a `?` clause that has no rivals left.
    pub fn emit_told(&mut self, context: &mut Context<'_>, assembler: &mut Assembler) {
        self.emit_conjunction(context, assembler, |body, arg, pattern| body.tell(arg, pattern));
    }

    /// As [`ClauseCompiler::emit_told`], for a clause that is taken after it has been matched.
    pub fn emit_taken(&mut self, context: &mut Context<'_>, assembler: &mut Assembler) {
        if self.told.is_none() {
            self.emit_conjunction(context, assembler, |body, arg, pattern| {
                body.match_or_tell(arg, pattern)
            });
        }
    }

    fn emit_conjunction(
        &mut self,
        context: &mut Context<'_>,
        assembler: &mut Assembler,
        tell: Tell,
    ) {
        self.told = Some(assembler.here());
        let registers = Registers::new(self.terms(), self.proc.frame);
        let mut body =
            Body { context, assembler, registers, place: ClauseCompiler::place(self.proc) };
        self.tell_head(&mut body, tell);
        let used = body.emit(self.steps.guard.iter().chain(&self.steps.body));
        self.check_size(context, used);
    }

    fn tell_head(&self, body: &mut Body<'_, '_, 't>, tell: Tell) {
        body.mark(self.span());
        self.assign_arguments(&mut body.registers);
        for (index, &arg) in self.terms().clause.head.iter().enumerate() {
            tell(body, Reg(index as u32), arg);
        }
    }

    fn assign_arguments(&self, registers: &mut Registers<'t>) {
        for (index, &arg) in self.terms().clause.head.iter().enumerate() {
            if let Some(var) = registers.unseen(arg) {
                registers.assign(var, Reg(index as u32));
            }
        }
    }

    /// The guard as a procedure for a space to run, and the way from there to the body.
    pub fn emit_general(
        &mut self,
        context: &mut Context<'_>,
        assembler: &mut Assembler,
        op: GuardOp,
    ) {
        let (arity, exports) = (self.proc.arity(), self.exports());
        // A cut cannot be taken back, so an equation between sets has to be solved inside its guard.
        let least = if op == GuardOp::Cut { Traits::SEARCHES } else { Traits::PURE };
        let guard_traits = self.steps.guard.iter().fold(least, |traits, step| match step {
            LinkedGoal::Call(target, ..) => traits.union(context.target(*target).traits),
            _ => traits,
        });
        let span = Some(self.terms().clause.span);
        let parts =
            [(Role::Guard(self.proc), guard_traits), (Role::Body(self.proc), self.proc.traits)];
        let [guard, body] = parts.map(|(role, traits)| {
            context.unit.add_proc(Proc::new(role, arity + exports.len(), traits, span))
        });
        let environment = |proc: ProcRef| {
            let mut registers = Registers::new(self.terms(), proc.frame);
            self.assign_arguments(&mut registers);
            (0..)
                .zip(&exports)
                .for_each(|(index, &var)| registers.assign(var, Reg(arity as u32 + index)));
            registers
        };

        let guard_entry = assembler.here();
        let mut code = Body {
            context,
            assembler,
            registers: environment(guard),
            place: ClauseCompiler::place(guard),
        };
        self.tell_head(&mut code, |body, arg, pattern| body.tell(arg, pattern));
        let mut used = code.emit(self.steps.guard.iter());

        let body_entry = assembler.here();
        let (registers, place) = (environment(body), ClauseCompiler::place(body));
        if let Some(to) = self.body {
            let wanted =
                exports.iter().filter_map(|&var| self.registers.of(var).zip(registers.of(var)));
            let mut filled: FxHashSet<Reg> = (0..arity as u32).map(Reg).collect();
            let moves = wanted
                .chain(ClauseCompiler::place(self.proc).zip(place))
                .filter(|(dst, _)| filled.insert(*dst));
            let spare = Reg(self.registers.count().max(registers.count()) as u32);
            assembler.emit(Instr::Jump {
                to,
                moves: sequence(moves.map(|(dst, src)| Move { dst, src }), spare),
            });
            used = used.max(spare.0 as usize + 1);
        } else {
            used = used
                .max(Body { context, assembler, registers, place }.emit(self.steps.body.iter()));
        }
        self.check_size(context, used);
        let is_triable = context.options.inline_guards && !guard_traits.effects;
        self.general = Some((General { guard, body, is_triable }, [guard_entry, body_entry]));
    }

    /// The variables of head and guard that the body uses, apart from those that are arguments.
    fn exports(&self) -> Vec<Var> {
        let terms = self.terms();
        let mut arguments = Registers::new(terms, 0);
        self.assign_arguments(&mut arguments);
        let before =
            terms.clause.head.iter().copied().chain(self.steps.guard.iter().flat_map(terms_of));
        let mut before: FxHashSet<Var> = before.flat_map(|term| terms.vars(term)).collect();
        let after = self.steps.body.iter().flat_map(terms_of).flat_map(|term| terms.vars(term));
        after.filter(|var| arguments.of(*var).is_none() && before.remove(var)).collect()
    }

    fn text(&self) -> ClauseText {
        let (terms, mut registers) = (self.terms(), self.registers.clone());
        self.assign_arguments(&mut registers);
        let name = |var: Var| terms.clause.vars[var.0 as usize].clone();
        let named = |var| registers.of(var).map(|reg| Named { name: name(var), reg });
        let tests = self.steps.guard.iter().filter_map(|step| {
            let LinkedGoal::Primitive(primitive, span) = *step else { return None };
            let mut met = FxHashSet::default();
            let vars = primitive.inputs().flat_map(|input| terms.vars(input));
            let inputs = vars.filter(|&var| met.insert(var)).map(named).collect::<Option<_>>()?;
            Some(TestText {
                span,
                inputs,
                is_arithmetic: !matches!(primitive, Primitive::Test(..)),
            })
        });
        let vars = (0..terms.clause.vars.len() as u32).map(Var).filter_map(named);
        ClauseText {
            span: self.span(),
            vars: vars.filter(|var| &*var.name != "_").collect(),
            tests: tests.collect(),
            exports: self.exports().into_iter().map(name).collect(),
        }
    }

    pub fn finish(self, addresses: &Addresses) -> crate::Clause {
        let text = self.text();
        let general = self.general.map(|(general, [guard, body])| {
            general.guard.set_entry(addresses.of(guard));
            general.body.set_entry(addresses.of(body));
            general
        });
        let flat = self.body.map(|body| Flat { body: addresses.of(body) });
        let only_matches = self.only_matches;
        let told = self.told.filter(|_| self.is_flat).map(|told| addresses.of(told));
        let checks = self.checks.into_iter().chain([Instr::Proceed]).collect();
        crate::Clause { checks, only_matches, flat, told, general, text }
    }
}

fn terms_of(step: &LinkedGoal) -> Vec<TermId> {
    match step {
        LinkedGoal::Equal(a, b, _)
        | LinkedGoal::Primitive(Primitive::Is { result: a, expression: b }, _) => {
            vec![*a, *b]
        }
        LinkedGoal::Primitive(primitive, _) => primitive.inputs().collect(),
        LinkedGoal::Call(_, args, _) => args.to_vec(),
    }
}

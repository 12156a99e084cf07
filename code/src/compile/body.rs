//! Bodies, and guards that run in a space: tells first, then calls.

use deepguard_spaces::raw::Functor;
use deepguard_syntax::Span;
use deepguard_syntax::kernel::{Clause, GuardOp, Term, TermId, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assembler::{Assembler, sequence};
use super::clause::LinkedClause;
use super::link::{LinkedGoal, Steps};
use super::primitive::Primitive;
use super::terms::{Operand, Registers};
use super::{Context, select};
use crate::{Exits, Instr, Move, Proc, ProcRef, Reg, Role, Traits};

/// A pattern with more nodes than this is built and told, rather than taken apart.
const LARGEST_UNPACKED: usize = 16;

struct Call {
    proc: ProcRef,
    args: Vec<TermId>,
    span: Span,
}

/// Emits one conjunction.
pub struct Body<'a, 'm, 't> {
    pub context: &'a mut Context<'m>,
    pub assembler: &'a mut Assembler,
    pub registers: Registers<'t>,
    /// The register with the agent's place in program order, if it has one.
    pub place: Option<Reg>,
}

impl Body<'_, '_, '_> {
    /// Returns the number of registers used.
    pub fn emit<'s>(mut self, steps: impl Iterator<Item = &'s LinkedGoal>) -> usize {
        let mut calls = Vec::new();
        let mut follows_effects = false;
        for step in steps {
            match step {
                LinkedGoal::Equal(a, b, span) => self.equate(*a, *b, *span),
                LinkedGoal::Primitive(primitive, span) => {
                    calls.extend(self.primitive(*primitive, *span, follows_effects));
                }
                LinkedGoal::Call(target, args, span) => calls.push(Call {
                    proc: self.context.target(*target),
                    args: args.to_vec(),
                    span: *span,
                }),
            }
            follows_effects |= calls.last().is_some_and(|call| call.proc.traits.effects);
        }
        self.calls(&calls);
        self.flush();
        self.registers.count()
    }

    fn flush(&mut self) {
        self.assembler.extend(self.registers.code.drain(..));
    }

    /// The code that follows stands for the text at `span`.
    pub fn mark(&mut self, span: Span) {
        self.flush();
        self.assembler.mark(span);
    }

    fn equate(&mut self, a: TermId, b: TermId, span: Span) {
        self.mark(span);
        let registers = &mut self.registers;
        let is_b_subject = registers.unseen(a).is_some()
            || registers.seen(a).is_none() && registers.seen(b).is_some();
        let (subject, pattern) = if is_b_subject { (b, a) } else { (a, b) };
        let subject = registers.build(self.context, subject).reg;
        self.tell(subject, pattern);
    }

    /// Tells that the term in `subject` equals `pattern`.
    pub fn tell(&mut self, subject: Reg, pattern: TermId) {
        let mut pending = vec![(subject, pattern)];
        while let Some((a, pattern)) = pending.pop() {
            let (terms, registers) = (self.registers.terms, &mut self.registers);
            let instr = match (terms.clause.term(pattern), terms.constant(pattern)) {
                (_, Some(value)) => Instr::TellConst { a, value },
                (Term::Var(var), _) => match registers.of(*var) {
                    Some(b) if b != a => Instr::Tell { a, b },
                    _ => {
                        registers.assign(*var, a);
                        continue;
                    }
                },
                (Term::Compound(name, args), _) if is_template(registers, pattern) => {
                    let first = registers.reserve(args.len());
                    pending.extend(
                        args.iter().enumerate().map(|(index, &arg)| (first.plus(index), arg)),
                    );
                    Instr::Unpack { src: a, first, functor: self.context.functor(name, args.len()) }
                }
                (Term::Compound(name, args), _)
                    if self.context.functor(name, args.len()) == Functor::LIST =>
                {
                    let head = registers.build(self.context, args[0]);
                    if let Some(var) = registers.unseen(args[1]) {
                        let tail = registers.reserve(1);
                        registers.assign(var, tail);
                        Instr::TellOpenList { a, head: registers.consume(head), tail }
                    } else {
                        let tail = registers.build(self.context, args[1]);
                        Instr::TellList {
                            a,
                            head: registers.consume(head),
                            tail: registers.consume(tail),
                        }
                    }
                }
                _ => {
                    let value = registers.build(self.context, pattern);
                    Instr::TellValue { a, value: registers.consume(value) }
                }
            };
            registers.code.push(instr);
        }
    }

    /// As [`Body::tell`], where `subject` is as likely to have a value as not. A shallow pattern is
    /// then matched against that value, and built only if that does not work.
    pub fn match_or_tell(&mut self, subject: Reg, pattern: TermId) {
        let terms = self.registers.terms;
        let is_leaf = |&arg: &TermId| {
            matches!(terms.clause.term(arg), Term::Var(_)) || terms.constant(arg).is_some()
        };
        let (name, args) = match terms.clause.term(pattern) {
            Term::Compound(name, args)
                if args.iter().all(is_leaf)
                    && args.len() <= LARGEST_UNPACKED
                    && !is_template(&self.registers, pattern) =>
            {
                (name, args)
            }
            _ => return self.tell(subject, pattern),
        };
        self.flush();
        let (first, functor) =
            (self.registers.reserve(args.len() + 1), self.context.functor(name, args.len()));
        let (mut tells, mut build, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &arg) in args.iter().enumerate() {
            let a = first.plus(index);
            parts.push(self.registers.seen(arg).unwrap_or(a));
            if let Some(b) = self.registers.seen(arg) {
                tells.push(Instr::Tell { a, b });
            } else if let Some(var) = self.registers.unseen(arg) {
                self.registers.assign(var, a);
                build.push(Instr::NewVar { dst: a });
            } else if let Some(value) = terms.constant(arg) {
                tells.push(Instr::TellConst { a, value });
                build.push(Instr::Const { dst: a, value });
            }
        }
        let (exits, done) = (Exits::default(), self.assembler.label());
        let ask = if functor == Functor::LIST {
            let (a, head, tail) = (subject, parts[0], parts[1]);
            let is_open = build
                .pop_if(|it| matches!(*it, Instr::NewVar { dst } if dst == tail && dst != head));
            build.push(match is_open {
                Some(_) => Instr::TellOpenList { a, head, tail },
                None => Instr::TellList { a, head, tail },
            });
            Instr::MatchList { src: subject, head: first, tail: first.plus(1), exits }
        } else {
            let dst = first.plus(args.len());
            build.push(Instr::NewStruct { dst, functor, args: parts.into() });
            build.push(Instr::TellValue { a: subject, value: dst });
            Instr::MatchStruct { src: subject, first, exits, functor }
        };
        build.push(Instr::Jump { to: done, moves: [].into() });
        let build = self.assembler.aside(build);
        self.assembler.emit_ask(ask, Exits { fail: build, slow: build });
        self.assembler.extend(tells);
        self.assembler.place(done);
    }

    /// Tries a primitive on the spot, with an agent to fall back on. Returns the call of that agent
    /// if an input is sure to be unbound, or if it is a test that has to let output come first.
    fn primitive(
        &mut self,
        primitive: Primitive,
        span: Span,
        follows_effects: bool,
    ) -> Option<Call> {
        let call = self.agent(primitive, span);
        let is_test = !matches!(primitive, Primitive::Is { .. });
        if is_test && follows_effects
            || !primitive.inputs().all(|input| self.registers.is_known(input))
        {
            return Some(call);
        }
        self.mark(span);
        let result = if let Primitive::Is { result, .. } = primitive { Some(result) } else { None };
        let fresh = result.and_then(|result| self.registers.unseen(result));
        let target = result
            .filter(|_| fresh.is_none())
            .map(|result| self.registers.build(self.context, result).reg);
        self.flush();

        let value = self.registers.primitive(self.context, primitive);
        let mut fallback = Vec::new();
        if let Some((var, Operand { reg, .. })) = fresh.zip(value) {
            self.registers.assign(var, reg);
            fallback.push(Instr::NewVar { dst: reg });
        }
        let register = |&arg| self.registers.seen(arg).or(target).expect("the inputs are known");
        let args: Box<[Reg]> = call.args.iter().map(register).collect();
        // What fails here is left to the agent too, which fails with the text of the goal.
        let fail = self.last_call(call.proc, &args);
        let fail = self.assembler.aside(vec![fail]);
        fallback.extend((!follows_effects).then_some(Instr::JumpOnFault { to: fail }));
        let done = self.assembler.label();
        fallback.push(Instr::Push { proc: call.proc, args });
        fallback.push(Instr::Jump { to: done, moves: [].into() });
        let slow = self.assembler.aside(fallback);
        for instr in self.registers.code.drain(..) {
            self.assembler.emit_ask(instr, Exits { fail, slow });
        }
        if let Some((a, value)) = target.zip(value) {
            self.assembler.emit(Instr::TellValue { a, value: self.registers.consume(value) });
        }
        self.assembler.place(done);
        None
    }

    /// Defines `agent(Inputs..., Result) :- Value is Expression -> Result = Value`, or the like for
    /// a test.
    fn agent(&mut self, primitive: Primitive, span: Span) -> Call {
        let mut extract = Extract::new(self.registers.terms.clause, span);
        let mut body = Vec::new();
        let guard = match primitive {
            Primitive::Test(test, term) => Primitive::Test(test, extract.copy(term)),
            Primitive::Compare(op, a, b) => {
                Primitive::Compare(op, extract.copy(a), extract.copy(b))
            }
            Primitive::Is { result, expression } => {
                let (expression, value) = (extract.copy(expression), extract.variable("_"));
                let name = match extract.from.term(result) {
                    Term::Var(var) => &extract.from.vars[var.0 as usize],
                    _ => "_",
                };
                body.push(LinkedGoal::Equal(extract.parameter(result, name), value, span));
                Primitive::Is { result: value, expression }
            }
        };
        let proc = Proc::new(Role::Statement, extract.args.len(), Traits::PURE, Some(span));
        let proc = self.context.unit.add_proc(proc);
        let steps = Steps { guard: vec![LinkedGoal::Primitive(guard, span)], body };
        select::primitive_agent(
            self.context,
            proc,
            GuardOp::Conditional,
            LinkedClause { clause: &extract.clause, steps: &steps },
        );
        Call { proc, args: extract.args, span }
    }

    fn last_call(&mut self, proc: ProcRef, args: &[Reg]) -> Instr {
        let spare = self.registers.spare(args.len());
        let moves = (0..).zip(args).map(|(dst, &src)| Move { dst: Reg(dst), src });
        Instr::Execute { proc, moves: sequence(moves, spare) }
    }

    /// The first call is made at once. The others wait on the stack, in order.
    fn calls(&mut self, calls: &[Call]) {
        let heir = calls.iter().position(|call| call.proc.traits.searches);
        if let (None, Some(place)) = (heir, self.place) {
            self.registers.code.push(Instr::Release { place });
        }
        for (index, Call { proc, args, span }) in calls.iter().enumerate().rev() {
            self.mark(*span);
            let registers = &mut self.registers;
            let mut args: Vec<Operand> =
                args.iter().map(|&arg| registers.build(self.context, arg)).collect();
            if proc.traits.searches {
                let own = self.place.expect("the caller of an agent that searches has a place");
                args.push(if heir == Some(index) {
                    Operand { reg: own, temporary: false }
                } else {
                    let forked = registers.temporary();
                    registers.code.push(Instr::Fork { dst: forked.reg, after: own });
                    forked
                });
            }
            let args: Box<[Reg]> = args.into_iter().map(|arg| registers.consume(arg)).collect();
            if index > 0 {
                registers.code.push(Instr::Push { proc: *proc, args });
            } else {
                let execute = self.last_call(*proc, &args);
                return self.registers.code.push(execute);
            }
        }
        self.registers.code.push(Instr::Proceed);
    }
}

/// Whether `pattern` is small, and has only new variables, each once. Taking a value apart by it is
/// then as cheap as building it for a variable.
fn is_template(registers: &Registers<'_>, pattern: TermId) -> bool {
    let mut met = FxHashSet::default();
    registers.terms.size(pattern) <= LARGEST_UNPACKED
        && registers.terms.vars(pattern).all(|var| registers.of(var).is_none() && met.insert(var))
}

/// Copies terms into a clause of their own, whose parameters are their variables.
struct Extract<'c> {
    from: &'c Clause,
    clause: Clause,
    /// The argument, in the old clause, for each parameter.
    args: Vec<TermId>,
    parameters: FxHashMap<Var, TermId>,
}

impl<'c> Extract<'c> {
    fn new(from: &'c Clause, span: Span) -> Self {
        let clause =
            Clause { terms: vec![], vars: vec![], head: vec![], guard: vec![], body: vec![], span };
        Extract { from, clause, args: Vec::new(), parameters: FxHashMap::default() }
    }

    fn add(&mut self, term: Term) -> TermId {
        self.clause.terms.push(term);
        TermId(self.clause.terms.len() as u32 - 1)
    }

    fn variable(&mut self, name: &str) -> TermId {
        self.clause.vars.push(name.into());
        self.add(Term::Var(Var(self.clause.vars.len() as u32 - 1)))
    }

    fn parameter(&mut self, argument: TermId, name: &str) -> TermId {
        let parameter = self.variable(name);
        self.clause.head.push(parameter);
        self.args.push(argument);
        parameter
    }

    fn copy(&mut self, term: TermId) -> TermId {
        let (mut pending, mut copies) = (vec![(term, false)], Vec::new());
        while let Some((id, has_children)) = pending.pop() {
            let copy = match self.from.term(id) {
                Term::Var(var) => self.parameters.get(var).copied().unwrap_or_else(|| {
                    let parameter = self.parameter(id, &self.from.vars[var.0 as usize]);
                    *self.parameters.entry(*var).or_insert(parameter)
                }),
                Term::Closure(..) => self.parameter(id, "_"),
                Term::Compound(name, args) if has_children => {
                    let args = copies.split_off(copies.len() - args.len());
                    self.add(Term::Compound(name.clone(), args.into()))
                }
                Term::Compound(_, args) => {
                    pending.push((id, true));
                    pending.extend(args.iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                leaf => self.add(leaf.clone()),
            };
            copies.push(copy);
        }
        copies[0]
    }
}

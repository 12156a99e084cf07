//! The recorder: it follows the interpreter, and keeps a [provenance](Provenance) beside each register.
#![allow(unsafe_code)]

use std::sync::Arc;

use deepguard_code::{Clause, Dataflow, Instr, Move, Pc, ProcRef, Reg, Role};
use deepguard_engine::execution::Moment;
use deepguard_engine::objects::{Goal, kinds};
use deepguard_engine::scheduling::Worker;
use deepguard_engine::scheduling::{Counters, Regs};
use deepguard_spaces::raw::{Space, Word};

use super::history::{CallKey, History, PendingCall, Traced};
use super::provenance::{Caller, Event, ProgramPoint, Provenance};

/// Roughly what one step adds to the history. Charging it to the heap brings on the collections that
/// bound the history.
const STEP_BYTES: usize = 32;

/// What the recorder knows of the call that a worker is making. No word in it outlives that call.
#[derive(Default)]
pub struct Shadow {
    pub(super) caller: Option<Arc<Caller>>,
    /// An entry counts only while its register holds an equal word, so an instruction that the
    /// recorder does not follow loses a provenance and gives no wrong one.
    regs: Vec<Option<Traced>>,
    /// The last instruction, whose results have yet to get a provenance.
    previous: Option<Pc>,
    /// The two sides of the last tell.
    pub(super) equation: Option<[Traced; 2]>,
    detour: Option<Detour>,
}

/// The call has left the interpreter, and may be put off meanwhile.
struct Detour {
    key: CallKey,
    counters: Counters,
    /// Of the stack, if a built-in runs.
    height: Option<usize>,
    /// The arguments of the built-in that it may bind.
    outputs: Vec<Word>,
}

struct Recorder<'r> {
    history: &'r mut History,
    shadow: &'r mut Shadow,
    space: Space,
    regs: Regs,
}

impl Shadow {
    /// `word`, which has been read from `reg`.
    pub(super) fn traced(&self, space: Space, reg: Reg, word: Word) -> Traced {
        let known = self.regs.get(reg.0 as usize).and_then(Option::as_ref);
        let known = known.filter(|known| space.deref(known.word) == space.deref(word));
        known.cloned().unwrap_or_else(|| Traced::bare(word))
    }

    fn set(&mut self, reg: Reg, traced: Option<Traced>) {
        let index = reg.0 as usize;
        if self.regs.len() <= index {
            self.regs.resize(index + 1, None);
        }
        self.regs[index] = traced;
    }

    fn shuffle(&mut self, moves: &[Move]) {
        for &Move { dst, src } in moves {
            self.set(dst, self.regs.get(src.0 as usize).cloned().flatten());
        }
    }

    fn event(&self, site: ProgramPoint) -> Provenance {
        Provenance::of(Event { site, caller: self.caller.clone() })
    }
}

/// The call that a frame makes, or goes on with.
fn key_of(proc: ProcRef, args: impl Iterator<Item = Word> + Clone) -> CallKey {
    match (&proc.role, args.clone().next().and_then(|arg| arg.as_object(kinds::GOAL))) {
        (Role::Guard(whole) | Role::Body(whole), _) => CallKey::new(*whole, args),
        (Role::Internal, Some(goal)) => CallKey::new(Goal(goal).proc(), Goal(goal).args()),
        _ => CallKey::new(proc, args),
    }
}

impl Recorder<'_> {
    fn read(&self, reg: Reg) -> Traced {
        self.resolve(reg, self.regs.get(reg))
    }

    fn resolve(&self, reg: Reg, word: Word) -> Traced {
        self.history.resolve(self.space, &self.shadow.traced(self.space, reg, word))
    }

    /// The provenance that stays with `word` when it is copied from `reg` to a frame or a term.
    fn carried(&self, reg: Reg, word: Word) -> Provenance {
        self.resolve(reg, word).provenance
    }

    fn add_call(&mut self, key: CallKey, caller: Arc<Caller>, regs: impl Iterator<Item = Reg>) {
        let provenances = regs.zip(key.args()).map(|(reg, &arg)| self.carried(reg, arg)).collect();
        self.history.add_call(key, PendingCall { caller, provenances });
    }

    fn call(&mut self, pc: Pc, proc: ProcRef, regs: impl Iterator<Item = Reg> + Clone) {
        let key = CallKey::new(proc, regs.clone().map(|reg| self.regs.get(reg)));
        self.add_call(key, Caller::new(proc, Some(pc), self.shadow.caller.as_ref()), regs);
    }

    /// The arguments of `term` are those of `regs`, or new variables past their end.
    fn add_term(&mut self, term: Word, regs: &[Reg]) {
        let provenance = |(index, arg)| regs.get(index).map(|&reg: &Reg| self.carried(reg, arg));
        let provenances =
            term.args().enumerate().map(provenance).map(Option::unwrap_or_default).collect();
        self.history.add_term(term, provenances);
    }

    /// Gives a provenance to each result of an instruction that has run.
    fn complete(&mut self, instr: &Instr, site: ProgramPoint) {
        let (dst, operands) = match instr.dataflow() {
            Dataflow::TakesApart { src, first } => {
                let term = self.read(src);
                for index in 0..term.word.args().len() {
                    let part = self.history.part(self.space, &term, index);
                    self.shadow.set(first.plus(index), Some(part));
                }
                return;
            }
            Dataflow::Builds { dst, args } => {
                self.add_term(self.regs.get(dst), &args);
                (dst, Default::default())
            }
            Dataflow::Computes { dst, operands } => (dst, operands),
            Dataflow::Equates(..)
            | Dataflow::Tells { .. }
            | Dataflow::Pushes(..)
            | Dataflow::Jumps(_)
            | Dataflow::Calls(_)
            | Dataflow::Leaves(_)
            | Dataflow::None => return,
        };
        let operands = operands.into_iter().filter(|&reg| reg != dst);
        let provenance =
            operands.fold(self.shadow.event(site), |all, reg| all.then(&self.read(reg).provenance));
        self.shadow.set(dst, Some(Traced { word: self.regs.get(dst), provenance }));
    }

    fn tell(&mut self, equation: [Traced; 2], site: ProgramPoint) {
        let (event, mut bindings) = (self.shadow.event(site), Vec::new());
        self.history.decompose(self.space, &equation, |[a, b]| {
            for (var, value) in [(&a, &b), (&b, &a)].into_iter().filter(|it| it.0.word.is_var()) {
                bindings.push((var.word, value.word, value.provenance.then(&event)));
            }
        });
        for (var, value, provenance) in bindings {
            self.history.add_tell(self.space, var, Some(value), provenance);
        }
        self.shadow.equation = Some(equation);
    }

    /// The call is listed before it can be put off, since another worker may then take it up at once.
    fn begin_detour(&mut self, proc: ProcRef, counters: Counters, height: usize) {
        let Some(caller) = self.shadow.caller.clone() else { return };
        let key = key_of(proc, self.regs.args(proc.arity()));
        let (mut outputs, is_built_in) = (Vec::new(), key.proc().native.is_some());
        if let Some(pc) = caller.site.filter(|_| is_built_in) {
            let provenance = Provenance::of(Event {
                site: ProgramPoint::Instr(pc),
                caller: caller.parent.clone(),
            });
            outputs.extend(
                key.args().iter().map(|&arg| self.space.deref(arg)).filter(|it| it.is_var()),
            );
            for &var in &outputs {
                self.history.add_tell(self.space, var, None, provenance.clone());
            }
        }
        self.add_call(key.clone(), caller, (0..).map(Reg));
        self.shadow.detour =
            Some(Detour { key, counters, height: is_built_in.then_some(height), outputs });
    }

    /// A built-in has become the call in `frame`, unless that is an agent which it has woken.
    fn inherit(&mut self, from: &CallKey, proc: ProcRef, frame: &[Word]) {
        let key = key_of(proc, frame.iter().copied());
        let (Some(own), None) = (self.shadow.caller.clone(), self.history.call(&key)) else {
            return;
        };
        let is_same = key.proc() == own.proc || matches!(key.proc().role, Role::Internal);
        let provenance = |&arg: &Word| {
            let mut own = (0..).map(Reg).zip(from.args()).map(|(reg, &it)| self.resolve(reg, it));
            own.find(|it| it.word == self.space.deref(arg))
                .map(|it| it.provenance)
                .unwrap_or_default()
        };
        let provenances = key.args().iter().map(provenance).collect();
        let caller = if is_same { own } else { Caller::new(key.proc(), None, Some(&own)) };
        self.history.add_call(key, PendingCall { caller, provenances });
    }
}

fn instr<'a>(pc: Pc) -> &'a Instr {
    // SAFETY: the interpreter has been at `pc`, and its engine keeps the code.
    unsafe { pc.instr() }
}

pub fn record(history: &mut History, shadow: &mut Shadow, worker: &mut Worker, moment: Moment<'_>) {
    worker.m.charge(STEP_BYTES);
    let mut recorder = Recorder { history, shadow, space: worker.space(), regs: worker.regs() };
    match moment {
        Moment::Entry(proc) => recorder.enter(proc),
        Moment::Before(pc) => recorder.step(pc, worker),
        Moment::LastCall(pc, proc) => {
            if let Dataflow::Calls(moves) = instr(pc).dataflow() {
                recorder.shadow.shuffle(moves);
            }
            recorder.call(pc, proc, (0..).map(Reg));
        }
        Moment::Return => recorder.end_detour(worker),
        Moment::Tell(pc, term, value) => recorder.tell_at(pc, term, value),
        Moment::Commit(clause, bindings) => recorder.commit(clause, bindings),
    }
}

impl Recorder<'_> {
    fn enter(&mut self, proc: ProcRef) {
        let key = key_of(proc, self.regs.args(proc.arity()));
        let call = match proc.role {
            Role::Guard(_) => self.history.call(&key).cloned(),
            _ => self.history.take_call(&key),
        };
        let shadow = &mut *self.shadow;
        (shadow.previous, shadow.equation, shadow.detour) = (None, None, None);
        shadow.regs.clear();
        let args = key.args().iter().zip(call.iter().flat_map(|call| &call.provenances));
        shadow.regs.extend(args.map(|(&word, it)| Some(Traced { word, provenance: it.clone() })));
        shadow.caller =
            Some(call.map_or_else(|| Caller::new(key.proc(), None, None), |call| call.caller));
    }

    fn step(&mut self, pc: Pc, worker: &Worker) {
        if let Some(last) = self.shadow.previous.replace(pc).filter(|it| it.next() == pc) {
            self.complete(instr(last), ProgramPoint::Instr(last));
        }
        match instr(pc).dataflow() {
            Dataflow::Pushes(proc, args) => self.call(pc, proc, args.iter().copied()),
            Dataflow::Jumps(moves) => self.shadow.shuffle(moves),
            Dataflow::Leaves(proc) => self.begin_detour(proc, worker.counters, worker.stack.len()),
            // These are followed once they have run, or at moments of their own.
            Dataflow::TakesApart { .. }
            | Dataflow::Builds { .. }
            | Dataflow::Computes { .. }
            | Dataflow::Equates(..)
            | Dataflow::Tells { .. }
            | Dataflow::Calls(_)
            | Dataflow::None => {}
        }
    }

    fn end_detour(&mut self, worker: &Worker) {
        let Some(Detour { key, counters, height, outputs }) = self.shadow.detour.take() else {
            return;
        };
        for var in outputs.into_iter().filter(|&var| self.space.deref(var) == var) {
            self.history.retract_output(var);
        }
        let now = worker.counters;
        if (counters.suspensions, counters.spaces) == (now.suspensions, now.spaces) {
            self.history.take_call(&key);
        }
        let is_call = |&(proc, frame): &(ProcRef, &[Word])| {
            frame.len() == proc.frame + 1 && (proc.span.is_some() || proc.native.is_some())
        };
        if let Some((proc, frame)) =
            height.and_then(|it| worker.stack.calls_above(it).find(is_call))
        {
            self.inherit(&key, proc, frame);
        }
    }

    fn tell_at(&mut self, pc: Pc, term: Word, value: Word) {
        let written =
            Traced { word: value, provenance: self.shadow.event(ProgramPoint::Instr(pc)) };
        let equation = match instr(pc).dataflow() {
            Dataflow::Equates(a, b) => [self.read(a), self.read(b)],
            Dataflow::Tells { a, args } if args.is_empty() => [self.read(a), written],
            Dataflow::Tells { a, args } => {
                self.add_term(value, &args);
                [self.read(a), written]
            }
            Dataflow::TakesApart { src, .. } => {
                self.add_term(value, &[]);
                [self.read(src), written]
            }
            Dataflow::Builds { .. }
            | Dataflow::Computes { .. }
            | Dataflow::Pushes(..)
            | Dataflow::Jumps(_)
            | Dataflow::Calls(_)
            | Dataflow::Leaves(_)
            | Dataflow::None => [term, value].map(Traced::bare),
        };
        self.tell(equation, ProgramPoint::Instr(pc));
    }

    fn commit(&mut self, clause: &Clause, bindings: &[(Word, Word)]) {
        let site = ProgramPoint::Clause(clause.text.span);
        // Temporary registers have been used again since, so only matches can be followed.
        let is_match = |check: &&Instr| matches!(check.dataflow(), Dataflow::TakesApart { .. });
        clause.checks.iter().filter(is_match).for_each(|check| self.complete(check, site));
        for &(var, value) in bindings {
            let mut holders = self.shadow.regs.iter().flatten();
            let holder = holders.find(|it| self.space.deref(it.word) == value);
            let value = holder.cloned().unwrap_or_else(|| Traced::bare(value));
            self.tell([Traced::bare(var), value], site);
        }
    }
}

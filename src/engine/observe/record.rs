//! The recorder: it follows the interpreter, and keeps a [trail](Trail) beside each register.

use std::sync::Arc;

use deepguard_spaces::raw::{Space, Word};

use super::history::{CallKey, History, Pending, Traced};
use super::trail::{Caller, Event, Site, Trail};
use crate::code::{Clause, Instr, Move, Pc, ProcRef, Reg, Role};
use crate::engine::goal::Goal;
use crate::engine::stack::{self, Regs};
use crate::engine::{Counters, Machine, kinds};

/// Roughly what one step adds to the history. Charging it to the heap brings on the collections that
/// bound the history.
const STEP_BYTES: usize = 32;

/// What the recorder knows of the call that a machine is making. No word in it outlives that call.
#[derive(Default)]
pub struct Shadow {
    pub(super) caller: Option<Arc<Caller>>,
    /// An entry counts only while its register holds an equal word, so an instruction that the
    /// recorder does not follow loses a trail and gives no wrong one.
    regs: Vec<Option<Traced>>,
    /// The last instruction, whose results have yet to get their trails.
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

    fn event(&self, site: Site) -> Trail {
        Trail::of(Event { site, caller: self.caller.clone() })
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

    /// The trail that stays with `word` when it is copied from `reg` to a frame or a term.
    fn carried(&self, reg: Reg, word: Word) -> Trail {
        self.resolve(reg, word).trail
    }

    fn add_call(&mut self, key: CallKey, caller: Arc<Caller>, regs: impl Iterator<Item = Reg>) {
        let trails = regs.zip(key.args()).map(|(reg, &arg)| self.carried(reg, arg)).collect();
        self.history.add_call(key, Pending { caller, trails });
    }

    fn call(&mut self, pc: Pc, proc: ProcRef, regs: impl Iterator<Item = Reg> + Clone) {
        let key = CallKey::new(proc, regs.clone().map(|reg| self.regs.get(reg)));
        self.add_call(key, Caller::new(proc, Some(pc), self.shadow.caller.as_ref()), regs);
    }

    /// The arguments of `term` are those of `regs`, or new variables past their end.
    fn add_term(&mut self, term: Word, regs: &[Reg]) {
        let trail = |(index, arg)| regs.get(index).map(|&reg: &Reg| self.carried(reg, arg));
        let trails = term.args().enumerate().map(trail).map(Option::unwrap_or_default).collect();
        self.history.add_term(term, trails);
    }

    /// Gives trails to the results of an instruction that has run.
    fn complete(&mut self, instr: &Instr, site: Site) {
        let (dst, operands) = match *instr {
            Instr::MatchList { src, head: first, .. }
            | Instr::MatchStruct { src, first, .. }
            | Instr::Unpack { src, first, .. } => {
                let term = self.read(src);
                for index in 0..term.word.args().len() {
                    let part = self.history.part(self.space, &term, index);
                    self.shadow.set(first.plus(index), Some(part));
                }
                return;
            }
            Instr::NewList { dst, head, tail } => {
                self.add_term(self.regs.get(dst), &[head, tail]);
                (dst, [None; 2])
            }
            Instr::NewStruct { dst, ref args, .. } => {
                self.add_term(self.regs.get(dst), args);
                (dst, [None; 2])
            }
            Instr::Const { dst, .. } | Instr::NewClosure { dst, .. } => (dst, [None; 2]),
            Instr::AddInt { dst, a, .. }
            | Instr::Unary { dst, a, .. }
            | Instr::Evaluate { dst, a, .. } => (dst, [Some(a), None]),
            Instr::Add { dst, a, b, .. }
            | Instr::Sub { dst, a, b, .. }
            | Instr::Binary { dst, a, b, .. } => (dst, [Some(a), Some(b)]),
            _ => return,
        };
        let operands = operands.into_iter().flatten().filter(|&reg| reg != dst);
        let trail =
            operands.fold(self.shadow.event(site), |all, reg| all.then(&self.read(reg).trail));
        self.shadow.set(dst, Some(Traced { word: self.regs.get(dst), trail }));
    }

    fn tell(&mut self, equation: [Traced; 2], site: Site) {
        let (event, mut bindings) = (self.shadow.event(site), Vec::new());
        self.history.decompose(self.space, &equation, |[a, b]| {
            for (var, value) in [(&a, &b), (&b, &a)].into_iter().filter(|it| it.0.word.is_var()) {
                bindings.push((var.word, value.word, value.trail.then(&event)));
            }
        });
        for (var, value, trail) in bindings {
            self.history.add_tell(self.space, var, Some(value), trail);
        }
        self.shadow.equation = Some(equation);
    }

    /// The call is listed before it can be put off, since another worker may then take it up at once.
    fn begin_detour(&mut self, proc: ProcRef, counters: Counters, height: usize) {
        let Some(caller) = self.shadow.caller.clone() else { return };
        let key = key_of(proc, self.regs.args(proc.arity()));
        let (mut outputs, is_built_in) = (Vec::new(), key.proc().native.is_some());
        if let Some(pc) = caller.site.filter(|_| is_built_in) {
            let trail = Trail::of(Event { site: Site::Instr(pc), caller: caller.parent.clone() });
            outputs.extend(
                key.args().iter().map(|&arg| self.space.deref(arg)).filter(|it| it.is_var()),
            );
            for &var in &outputs {
                self.history.add_tell(self.space, var, None, trail.clone());
            }
        }
        self.add_call(key.clone(), caller, (0..).map(Reg));
        self.shadow.detour =
            Some(Detour { key, counters, height: is_built_in.then_some(height), outputs });
    }

    /// A built-in has become the call in `frame`, unless that is an agent which it has woken.
    fn inherit(&mut self, from: &CallKey, frame: &[Word]) {
        let key = key_of(stack::callee(frame), frame.iter().copied());
        let (Some(own), None) = (self.shadow.caller.clone(), self.history.call(&key)) else {
            return;
        };
        let is_same = key.proc() == own.proc || matches!(key.proc().role, Role::Internal);
        let trail = |&arg: &Word| {
            let mut own = (0..).map(Reg).zip(from.args()).map(|(reg, &it)| self.resolve(reg, it));
            own.find(|it| it.word == self.space.deref(arg)).map(|it| it.trail).unwrap_or_default()
        };
        let trails = key.args().iter().map(trail).collect();
        let caller = if is_same { own } else { Caller::new(key.proc(), None, Some(&own)) };
        self.history.add_call(key, Pending { caller, trails });
    }
}

impl Machine {
    #[inline]
    pub(in crate::engine) fn is_recording(&self) -> bool {
        self.engine.observers.history.get().is_some()
    }

    fn record(&mut self, work: impl FnOnce(&mut Recorder<'_>, &[Word])) {
        let (space, regs) = (self.space(), self.file.regs());
        if let Some(history) = self.engine.observers.history.get() {
            self.m.charge(STEP_BYTES);
            let (history, shadow) = (&mut *history.lock(), &mut self.shadow);
            work(&mut Recorder { history, shadow, space, regs }, &self.stack);
        }
    }

    /// The arguments are in the registers.
    pub(in crate::engine) fn record_entry(&mut self, proc: ProcRef) {
        self.record(|recorder, _| {
            let key = key_of(proc, recorder.regs.args(proc.arity()));
            let call = match proc.role {
                Role::Guard(_) => recorder.history.call(&key).cloned(),
                _ => recorder.history.take_call(&key),
            };
            let shadow = &mut *recorder.shadow;
            (shadow.previous, shadow.equation, shadow.detour) = (None, None, None);
            shadow.regs.clear();
            let args = key.args().iter().zip(call.iter().flat_map(|call| &call.trails));
            shadow
                .regs
                .extend(args.map(|(&word, trail)| Some(Traced { word, trail: trail.clone() })));
            shadow.caller =
                Some(call.map_or_else(|| Caller::new(key.proc(), None, None), |call| call.caller));
        });
    }

    /// The instruction at `pc` is about to run.
    pub(in crate::engine) fn record_step(&mut self, pc: Pc) {
        let counters = self.counters;
        self.record(|recorder, stack| {
            if let Some(last) = recorder.shadow.previous.replace(pc).filter(|it| it.next() == pc) {
                recorder.complete(last.instr(), Site::Instr(last));
            }
            match *pc.instr() {
                Instr::Push { proc, ref args } => recorder.call(pc, proc, args.iter().copied()),
                Instr::Jump { ref moves, .. } => recorder.shadow.shuffle(moves),
                Instr::Undecided { proc, .. }
                | Instr::Descend { proc, .. }
                | Instr::Native { proc } => recorder.begin_detour(proc, counters, stack.len()),
                _ => {}
            }
        });
    }

    /// The `Execute` at `pc` has put its arguments in place.
    pub(in crate::engine) fn record_last_call(&mut self, pc: Pc, proc: ProcRef) {
        self.record(|recorder, _| {
            if let Instr::Execute { moves, .. } = pc.instr() {
                recorder.shadow.shuffle(moves);
            }
            recorder.call(pc, proc, (0..).map(Reg));
        });
    }

    /// The interpreter is back from a built-in or a choice.
    pub(in crate::engine) fn record_return(&mut self) {
        let now = self.counters;
        self.record(|recorder, stack| {
            let Some(Detour { key, counters, height, outputs }) = recorder.shadow.detour.take()
            else {
                return;
            };
            for var in outputs.into_iter().filter(|&var| recorder.space.deref(var) == var) {
                recorder.history.retract_output(var);
            }
            if (counters.suspensions, counters.spaces) == (now.suspensions, now.spaces) {
                recorder.history.take_call(&key);
            }
            let is_call = |frame: &&[Word]| {
                let proc = stack::callee(frame);
                frame.len() == proc.frame + 1 && (proc.span.is_some() || proc.native.is_some())
            };
            let pushed = height.and_then(|height| stack.get(height..)).unwrap_or_default();
            if let Some(frame) = stack::frames(pushed).find(is_call) {
                recorder.inherit(&key, frame);
            }
        });
    }

    /// The instruction at `pc` is about to tell `term = value`.
    pub(in crate::engine) fn record_tell(&mut self, pc: Pc, term: Word, value: Word) {
        self.record(|recorder, _| {
            let written = Traced { word: value, trail: recorder.shadow.event(Site::Instr(pc)) };
            let equation = match *pc.instr() {
                Instr::Tell { a, b } | Instr::TellValue { a, value: b } => {
                    [recorder.read(a), recorder.read(b)]
                }
                Instr::TellList { a, head, tail } | Instr::TellOpenList { a, head, tail } => {
                    recorder.add_term(value, &[head, tail]);
                    [recorder.read(a), written]
                }
                Instr::Unpack { src, .. } => {
                    recorder.add_term(value, &[]);
                    [recorder.read(src), written]
                }
                Instr::TellConst { a, .. } => [recorder.read(a), written],
                _ => [term, value].map(Traced::bare),
            };
            recorder.tell(equation, Site::Instr(pc));
        });
    }

    /// The bindings of the last trial, which was of `clause`, are about to be told.
    #[cold]
    pub(in crate::engine) fn record_trial(&mut self, clause: &Clause) {
        let (bindings, site) = (self.trial.bindings.clone(), Site::Clause(clause.text.span));
        self.record(|recorder, _| {
            for check in &clause.checks {
                // Temporary registers have been used again since, so only matches can be followed.
                if matches!(check, Instr::MatchList { .. } | Instr::MatchStruct { .. }) {
                    recorder.complete(check, site);
                }
            }
            for (var, value) in bindings {
                let mut holders = recorder.shadow.regs.iter().flatten();
                let holder = holders.find(|it| recorder.space.deref(it.word) == value);
                let value = holder.cloned().unwrap_or_else(|| Traced::bare(value));
                recorder.tell([Traced::bare(var), value], site);
            }
        });
    }
}

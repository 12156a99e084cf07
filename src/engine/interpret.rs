//! The interpreter's loop.

use deepguard_spaces::raw::{Functor, Mutator, Space, Tag, Word};

use super::observe::Teller;
use super::operands::{are_small, binary, compare, may_be_equal};
use super::scope::Place;
use super::share::Tick;
use super::stack::{Regs, repeat};
use super::{Closure, Machine, kinds};
use crate::arith::{self, Binary, Fault};
use crate::code::{ClauseIndex, Instr, Pc, ProcRef, Reg};
use crate::engine::events::event;

/// Why [`Machine::run`] has returned.
#[derive(PartialEq, Eq)]
pub enum Exit {
    /// The machine has no work left.
    Idle,
    /// It has to leave the world for a moment.
    Safepoint,
}

impl Machine {
    /// Runs the calls on the stack. There is an activation.
    pub(super) fn run(&mut self) -> Exit {
        let regs = self.file.regs();
        loop {
            if self.m.fuel <= 0 {
                match self.tick() {
                    Tick::Continue => {}
                    Tick::Exit(exit) => return exit,
                }
            }
            let is_observed = self.is_recording()
                || self.m.has_finite_trees()
                || crate::engine::events::is_wanted(tracing::Level::TRACE);
            let has_ended = if is_observed {
                self.interpret::<true>(regs)
            } else {
                self.interpret::<false>(regs)
            };
            if has_ended && !self.finish_and_continue() {
                return Exit::Idle;
            }
        }
    }

    /// Returns true at the end of an activation, and false when the fuel runs out.
    ///
    /// The `OBSERVED` variant shows every call, instruction and tell to the [recorder](super::observe).
    #[inline(never)]
    fn interpret<const OBSERVED: bool>(&mut self, regs: Regs) -> bool {
        macro_rules! entry {
            ($proc:expr) => {{
                let proc = $proc;
                if OBSERVED {
                    self.record_entry(proc);
                }
                proc.entry()
            }};
        }

        let mut space = self.space();
        let mut pc = entry!(self.stack.pop_call(regs));
        self.m.fuel -= 1;
        // The variable that made the last ask take its slow exit, or `NONE`.
        let mut blocked = Word::NONE;

        macro_rules! go {
            ($label:expr) => {{
                pc = pc.jump($label);
                continue;
            }};
        }
        macro_rules! proceed {
            () => {{
                if self.m.fuel <= 0 {
                    return false;
                }
                self.m.fuel -= 1;
                pc = entry!(self.stack.pop_call(regs));
                continue;
            }};
        }
        // After a step that may have changed the activation.
        macro_rules! resume {
            ($next:expr) => {{
                let next = $next;
                if OBSERVED {
                    self.record_return();
                }
                space = self.space();
                let Some(next) = next else { proceed!() };
                pc = next;
                continue;
            }};
        }
        // The value in a register, or the slow exit.
        macro_rules! value {
            ($reg:expr, $slow:expr) => {{
                let mut word = regs.get($reg);
                if word.is_var() {
                    word = space.deref(word);
                    regs.set($reg, word);
                    if word.is_var() {
                        blocked = word;
                        go!($slow)
                    }
                }
                word
            }};
        }
        // The outcome of arithmetic on anything but small integers, or the slow exit.
        macro_rules! general {
            ($result:expr, $slow:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => {
                        blocked = if let Fault::Wait(var) = fault { var } else { Word::NONE };
                        go!($slow)
                    }
                }
            };
        }
        macro_rules! operands {
            ($a:expr, $b:expr, $slow:expr) => {{
                let (a, b) = (regs.get($a), regs.get($b));
                if are_small(a, b) { (a, b) } else { (value!($a, $slow), value!($b, $slow)) }
            }};
        }
        macro_rules! arithmetic {
            ($dst:expr, $op:expr, $operands:expr, $slow:expr, $small:expr) => {{
                let (a, b) = $operands;
                let value = match if are_small(a, b) { $small(a, b) } else { None } {
                    Some(value) => value,
                    None => general!(binary(&mut self.m, space, $op, a, b), $slow),
                };
                regs.set($dst, value);
            }};
        }
        macro_rules! comparison {
            ($accept:expr, $operands:expr, $exits:expr) => {{
                let (a, b) = $operands;
                let holds = match are_small(a, b) {
                    true => $accept.accepts(a.rank().cmp(&b.rank())),
                    false => general!(compare(&mut self.m, space, $accept, a, b), $exits.slow),
                };
                if !holds {
                    go!($exits.fail)
                }
            }};
        }
        macro_rules! tell_value {
            ($term:expr, $value:expr) => {{
                let (term, value) = ($term, $value);
                if OBSERVED {
                    event!(TRACE, "tell", space = space.id());
                    self.record_tell(pc, term, value);
                }
                // Only the general tell makes the occurs check.
                let may_skip_check = !OBSERVED || !self.m.has_finite_trees();
                let is_told = may_skip_check
                    && (self.m.bind_plain(space, term, value)
                        || self.bind_and_wake(space, term, value));
                if !is_told && !self.tell_value(space, term, value, pc) {
                    proceed!()
                }
            }};
        }

        // Runs each listed instruction if it is the one at `pc`. An instruction that looks for its
        // likely successors in this way saves them a jump through the table, which costs as much as
        // a simple instruction does.
        macro_rules! attempt {
            ($first:ident, $($rest:ident),+) => {{
                attempt!($first);
                if !OBSERVED {
                    attempt!($($rest),+);
                }
            }};
            (MatchList) => {
                if let Instr::MatchList { src, head, tail, exits } = *pc.instr() {
                    let list = value!(src, exits.slow);
                    if !list.is(Tag::List) {
                        go!(exits.fail)
                    }
                    regs.set(head, list.head());
                    regs.set(tail, list.tail());
                    pc = pc.next();
                }
            };
            (MatchStruct) => {
                if let Instr::MatchStruct { src, first, exits, functor } = *pc.instr() {
                    let term = value!(src, exits.slow);
                    if !(term.is(Tag::Struct) && term.struct_functor() == functor) {
                        go!(exits.fail)
                    }
                    repeat(functor.arity(), |index| {
                        regs.set(first.plus(index), term.struct_arg(index))
                    });
                    pc = pc.next();
                }
            };
            (Compare) => {
                if let Instr::Compare { accept, a, b, exits } = *pc.instr() {
                    comparison!(accept, operands!(a, b, exits.slow), exits);
                    pc = pc.next();
                }
            };
            (CompareInt) => {
                if let Instr::CompareInt { accept, a, exits, value } = *pc.instr() {
                    comparison!(accept, (value!(a, exits.slow), value), exits);
                    pc = pc.next();
                }
            };
            (AddInt) => {
                if let Instr::AddInt { dst, a, slow, value } = *pc.instr() {
                    arithmetic!(dst, Binary::Add, (value!(a, slow), value), slow, Word::checked_add);
                    pc = pc.next();
                }
            };
            (NewVar) => {
                if let Instr::NewVar { dst } = *pc.instr() {
                    regs.set(dst, self.m.new_var(space));
                    pc = pc.next();
                }
            };
            (TellOpenList) => {
                if let Instr::TellOpenList { a, head, tail } = *pc.instr() {
                    let (list, end) = self.m.new_open_list(regs.get(head), space);
                    let term = regs.get(a);
                    regs.set(tail, end);
                    tell_value!(term, list);
                    pc = pc.next();
                }
            };
            (Push) => {
                if let Instr::Push { proc, ref args } = *pc.instr() {
                    if !self.stack.has_room(args.len() + 1) {
                        self.before_stack_grows();
                    }
                    self.stack.push_registers(proc, regs, args);
                    pc = pc.next();
                }
            };
            (Execute) => {
                if let Instr::Execute { proc, ref moves } = *pc.instr() {
                    regs.shuffle(moves);
                    if OBSERVED {
                        self.record_last_call(pc, proc);
                    }
                    if self.m.fuel <= 0 {
                        return self.preempt(proc);
                    }
                    self.m.fuel -= 1;
                    pc = entry!(proc);
                    if !OBSERVED {
                        attempt!(MatchList);
                    }
                }
            };
            (Proceed) => {
                if let Instr::Proceed = *pc.instr() {
                    proceed!()
                }
            };
        }
        // Ends an instruction.
        macro_rules! next {
            ($($likely:ident),+) => {{
                pc = pc.next();
                if OBSERVED {
                    continue;
                }
                chain!($($likely),+)
            }};
        }
        macro_rules! chain {
            ($($instr:ident),+) => {{
                attempt!($($instr),+);
                continue;
            }};
        }

        loop {
            if OBSERVED {
                self.record_step(pc);
            }
            match *pc.instr() {
                Instr::MatchList { .. } => chain!(MatchList, MatchStruct),
                Instr::MatchStruct { .. } => chain!(MatchStruct),
                Instr::MatchConst { src, exits, value } => {
                    if value!(src, exits.slow) != value {
                        go!(exits.fail)
                    }
                }
                Instr::Switch { src, exits, ref table } => {
                    let key = kinds::key(value!(src, exits.slow));
                    go!(table.get(&key).copied().unwrap_or(exits.fail))
                }
                Instr::Equal { a, b, exits } => {
                    let (a, b) = (space.deref(regs.get(a)), space.deref(regs.get(b)));
                    if a != b {
                        blocked = Word::NONE;
                        go!(if may_be_equal(a, b) { exits.slow } else { exits.fail })
                    }
                }
                Instr::Test { test, src, exits } => {
                    let term = value!(src, exits.slow);
                    if !test.holds(term) {
                        go!(exits.fail)
                    }
                    next!(Execute)
                }
                Instr::Compare { .. } => chain!(Compare),
                Instr::CompareInt { .. } => chain!(CompareInt),

                Instr::Add { dst, a, b, slow } => {
                    arithmetic!(dst, Binary::Add, operands!(a, b, slow), slow, Word::checked_add);
                    next!(Compare)
                }
                Instr::Sub { dst, a, b, slow } => {
                    arithmetic!(dst, Binary::Sub, operands!(a, b, slow), slow, Word::checked_sub);
                    next!(Compare)
                }
                Instr::AddInt { .. } => chain!(AddInt, Execute),
                Instr::Binary { op, dst, a, b, slow } => {
                    let mut small = |a, b| arith::binary(&mut self.m, op, a, b).ok();
                    arithmetic!(dst, op, operands!(a, b, slow), slow, small);
                    next!(CompareInt)
                }
                Instr::Unary { op, dst, a, slow } => {
                    let a = general!(arith::value(&mut self.m, space, regs.get(a)), slow);
                    regs.set(dst, general!(arith::unary(&mut self.m, op, a), slow));
                }
                Instr::Evaluate { dst, a, slow } => {
                    regs.set(dst, general!(arith::value(&mut self.m, space, regs.get(a)), slow));
                }

                Instr::Const { dst, value } => regs.set(dst, value),
                Instr::NewVar { .. } => chain!(NewVar, NewVar, Push),
                Instr::NewList { dst, head, tail } => {
                    regs.set(dst, self.m.new_list(regs.get(head), regs.get(tail)))
                }
                Instr::NewStruct { dst, functor, ref args } => {
                    let term = self.m.new_struct(functor, []);
                    repeat(args.len(), |index| term.init_arg(index, regs.get(args[index])));
                    regs.set(dst, term);
                    next!(TellOpenList, Execute)
                }
                Instr::NewClosure { dst, proc, ref captured } => {
                    regs.set(dst, Closure::new(&mut self.m, proc, regs.each(captured)).word())
                }

                Instr::Tell { a, b } => {
                    let (a, b) = (regs.get(a).follow(), regs.get(b).follow());
                    match (a.is_var(), b.is_var()) {
                        (true, false) => tell_value!(a, b),
                        (false, true) => tell_value!(b, a),
                        _ if a == b || !OBSERVED && self.m.alias_plain(space, a, b) => {}
                        _ => {
                            if OBSERVED {
                                event!(TRACE, "tell", space = space.id());
                                self.record_tell(pc, a, b);
                            }
                            if !self.tell(space, a, b, pc) {
                                proceed!()
                            }
                        }
                    }
                    next!(Proceed)
                }
                Instr::TellValue { a, value } => {
                    tell_value!(regs.get(a), regs.get(value));
                    next!(Proceed, Execute)
                }
                Instr::TellConst { a, value } => {
                    tell_value!(regs.get(a), value);
                    next!(Proceed)
                }
                Instr::TellList { a, head, tail } => {
                    tell_value!(regs.get(a), self.m.new_list(regs.get(head), regs.get(tail)));
                }
                Instr::TellOpenList { .. } => chain!(TellOpenList, Execute),
                Instr::Unpack { src, first, functor } => {
                    let term = space.deref(regs.get(src));
                    if term.functor() == Some(functor) {
                        regs.fill(first, term.args());
                    } else {
                        tell_value!(term, template(&mut self.m, space, functor, regs, first));
                    }
                }

                Instr::Fork { dst, after } => {
                    regs.set(
                        dst,
                        Place(regs.get(after).object()).fork(&mut self.m, Word::ZERO).0.word(),
                    );
                }
                Instr::Release { place } => Place(regs.get(place).object()).release(),

                Instr::Push { .. } => chain!(Push, Execute),
                Instr::Execute { .. } => chain!(Execute),
                Instr::Proceed => proceed!(),
                Instr::Jump { to, ref moves } => {
                    regs.shuffle(moves);
                    go!(to)
                }
                Instr::JumpOnFault { to } if blocked == Word::NONE => go!(to),
                Instr::JumpOnFault { .. } => {}
                Instr::Undecided { blocked: true, proc, .. }
                    if blocked != Word::NONE && self.suspend_on(proc, blocked) =>
                {
                    proceed!()
                }
                Instr::Undecided { from, proc, .. } => {
                    resume!(self.decide(proc, from, ClauseIndex::FIRST))
                }
                Instr::Descend { clause, proc } => resume!(self.decide_deep(proc, clause)),
                Instr::Native { proc } => resume!(self.native(proc)),
                Instr::Finish => return true,
            }
            pc = pc.next();
        }
    }

    /// Puts off the call in the registers until after the tick.
    #[cold]
    fn preempt(&mut self, proc: ProcRef) -> bool {
        self.stack.push_call(proc, self.file.regs().args(proc.frame));
        false
    }

    /// False if the space has failed.
    #[inline(never)]
    fn tell(&mut self, space: Space, a: Word, b: Word, pc: Pc) -> bool {
        let result = self.m.tell(space, a, b);
        self.told_by(result, || Teller::Instr(pc, [a, b]))
    }

    #[inline(never)]
    fn tell_value(&mut self, space: Space, term: Word, value: Word, pc: Pc) -> bool {
        let result = self.m.tell_value(space, term, value);
        self.told_by(result, || Teller::Instr(pc, [term, value]))
    }
}

/// A term whose arguments are new variables, which also go to the registers from `first` on.
#[inline]
fn template(m: &mut Mutator, space: Space, functor: Functor, regs: Regs, first: Reg) -> Word {
    let term = m.blank_term(functor);
    for index in 0..functor.arity() {
        let var = m.new_var(space);
        term.init_arg(index, var);
        regs.set(first.plus(index), var);
    }
    term
}

//! Keeps output in the order of the text, as programs written for sequential systems expect.
//!
//! On one stack, `solve(X), write(X), nl` runs in order by itself. Before work leaves the stack, the
//! calls beneath it are therefore set aside behind a *group*, from the first with effects on. The
//! group counts that work and all that it sets off, and lets them go when nothing of it can run.
//!
//! An endless agent must starve nobody, so a group has only so much patience. Calls that it lets go
//! early are *ahead of* it, and one that would print an unbound variable falls behind it again.

use deepguard_spaces::raw::Word;

use super::activation::Task;
use super::native::Call;
use super::{Machine, kinds, stack};
use crate::code::ProcRef;

/// The members that can still run.
const MEMBERS: usize = 0;
/// The turns that its members have left.
const PATIENCE: usize = 1;
/// The task that was set aside, or `NONE`.
const HELD: usize = 2;

/// About a quarter of a second.
const FULL_PATIENCE: Word = Word::small(512);

fn join(group: Word) {
    if group != Word::NONE {
        group.object().add(MEMBERS, 1);
    }
}

impl Machine {
    /// Counts one more member of the current group.
    #[inline]
    pub(super) fn join_group(&mut self) {
        join(self.group);
    }

    #[inline]
    pub(super) fn enrol(&mut self, task: Task, group: Word) {
        if group != Word::NONE {
            join(group);
            self.m.store(task.0, Task::GROUP, group);
        }
    }

    #[inline]
    pub(super) fn leave_group(&mut self, group: Word) {
        if group != Word::NONE && group.object().add(MEMBERS, -1) == 0 {
            self.let_go(group);
        }
    }

    fn let_go(&mut self, group: Word) -> Option<Task> {
        let held = group.object().swap_immediate(HELD, Word::NONE);
        let task = (held != Word::NONE).then(|| Task(held.object()))?;
        self.ready.push_back(task);
        Some(task)
    }

    /// Charges a turn to the current group.
    pub(super) fn lose_patience(&mut self) {
        let group = self.group;
        if group != Word::NONE
            && group.object().add(PATIENCE, -1) <= 0
            && let Some(task) = self.let_go(group)
        {
            self.m.store(task.0, Task::AHEAD_OF, group);
        }
    }

    /// Sets aside the newest call with effects of each activation, and all beneath it. The call that
    /// is next to run stays.
    pub(super) fn fence_effects(&mut self) {
        let top = self
            .activations
            .last()
            .and_then(|current| stack::frames(&self.stack[current.base..]).next_back());
        let next_to_run = self.stack.len() - top.map_or(0, <[Word]>::len);
        let has_effects =
            |word: &Word| word.is_marker() && ProcRef::from_word(*word).traits.effects;
        let mut fence = None;
        for level in 0..self.activations.len() {
            if let Some(group) = fence {
                self.move_activation(level, group);
            }
            let words = self.frames_of(level);
            let newest = self.stack[words.clone()].iter().rposition(has_effects);
            let end =
                newest.map_or(words.start, |newest| (words.start + newest + 1).min(next_to_run));
            if end == words.start {
                continue;
            }
            let frames = self.stack[words.start..end].to_vec();
            self.stack[end - 1] = self.stack[words.start - 1];
            self.stack[words.start - 1..end - 1].fill(Word::ZERO);
            self.activations[level].base = end;
            let held = self.sibling_task(level, &frames).0.word();
            let group = self.m.new_object(kinds::GROUP, [Word::ZERO, FULL_PATIENCE, held]).word();
            self.move_activation(level, group);
            fence = Some(group);
        }
        if let Some(group) = fence {
            self.group = group;
            for index in 0..self.ready.len() {
                let task = self.ready[index];
                let old = task.0.load(Task::GROUP);
                self.enrol(task, group);
                self.leave_group(old);
            }
        }
    }

    fn move_activation(&mut self, level: usize, group: Word) {
        join(group);
        let old = std::mem::replace(&mut self.activations[level].group, group);
        self.leave_group(old);
    }
}

impl Call<'_> {
    /// Whether this call runs before work that precedes it in the text has ended.
    pub fn is_ahead(&mut self) -> bool {
        let group = self.machine.activation().ahead_of;
        group != Word::NONE && group.object().load(MEMBERS) != Word::ZERO
    }

    /// Has a call that [is ahead](Call::is_ahead), and those beneath it, made again later.
    pub fn fall_behind(&mut self) {
        let machine = &mut *self.machine;
        let (level, group) = (machine.activations.len() - 1, machine.activation().ahead_of);
        machine.stack.push_call(self.proc, machine.file.regs().args(self.proc.frame));
        let frames = machine.stack[machine.frames_of(level)].to_vec();
        machine.drop_calls();
        let task = machine.sibling_task(level, &frames);
        join(group);
        group.object().store_immediate(PATIENCE, FULL_PATIENCE);
        if !machine.m.replace(group.object(), HELD, Word::NONE, task.0.word()) {
            machine.ready.push_front(task);
        }
        machine.leave_group(group);
    }
}

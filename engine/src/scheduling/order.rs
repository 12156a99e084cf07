//! Keeps output in the order of the text, as programs written for sequential systems expect.
//!
//! On one stack, `solve(X), write(X), nl` runs in order by itself. Before work leaves the stack, the
//! calls beneath it are therefore set aside behind a *group*, from the first with effects on. The
//! group counts that work and all that it sets off, and lets them go when nothing of it can run.
//!
//! An endless agent must starve nobody, so a group has only so many turns. Calls that it lets go
//! early are *ahead of* it, and one that would print an unbound variable falls behind it again.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Mutator, Word};
use rustc_hash::FxHashSet;

use super::Worker;
use crate::objects::{Task, frames, kinds};

/// The members that can still run.
const MEMBERS: usize = 0;
/// The turns that its members have left.
const TURNS_LEFT: usize = 1;
/// The task that was set aside, or `NONE`.
const HELD: usize = 2;

/// About a quarter of a second.
const MOST_TURNS: Word = Word::small(512);

/// A group without members, behind which `held` is set aside.
pub fn new_group(m: &mut Mutator, held: Task) -> Word {
    m.new_object(kinds::GROUP, [Word::ZERO, MOST_TURNS, held.0.word()]).word()
}

/// What was set aside, for exactly one of the members that find the turns used up.
pub fn take_held(m: &mut Mutator, group: Word) -> Option<Task> {
    let taken = m.swap_immediate(group.object(), HELD, Word::NONE);
    (taken != Word::NONE).then(|| Task(taken.object()))
}

fn join(m: &mut Mutator, group: Word) {
    if group != Word::NONE {
        m.add(group.object(), MEMBERS, 1);
    }
}

impl Worker {
    /// Counts one more member of the current group.
    #[inline]
    pub(crate) fn join_group(&mut self) {
        join(&mut self.m, self.group);
    }

    #[inline]
    pub(crate) fn enrol(&mut self, task: Task, group: Word) {
        if group != Word::NONE {
            join(&mut self.m, group);
            self.m.store(task.0, Task::GROUP, group);
        }
    }

    #[inline]
    pub(crate) fn leave_group(&mut self, group: Word) {
        if group != Word::NONE && self.m.add(group.object(), MEMBERS, -1) == 0 {
            self.let_go(group);
        }
    }

    /// An activation of `group` has ended.
    #[inline]
    pub(crate) fn return_from_group(&mut self, group: Word) {
        self.leave_group(group);
        self.group = self.activations.last().map_or(Word::NONE, |current| current.group);
    }

    fn let_go(&mut self, group: Word) -> Option<Task> {
        let task = take_held(&mut self.m, group)?;
        self.ready.push_back(task);
        Some(task)
    }

    /// Makes ready the tasks of a [context](super::context) that has ended, in this order, as part of the
    /// current group. Returns them, and those that are set aside behind their groups.
    pub(crate) fn adopt_tasks(&mut self, mut tasks: Vec<Task>) -> Vec<Task> {
        self.ready.extend(tasks.iter().rev());
        let (mut groups, mut next) = (FxHashSet::default(), 0);
        while let Some(&task) = tasks.get(next) {
            next += 1;
            match task.0.load(Task::GROUP) {
                Word::NONE => self.enrol(task, self.group),
                group if groups.insert(group) => {
                    let held = group.object().load(HELD);
                    tasks.extend((held != Word::NONE).then(|| Task(held.object())));
                }
                _ => {}
            }
        }
        tasks
    }

    /// Charges a turn to the current group.
    pub(crate) fn charge_turn(&mut self) {
        let group = self.group;
        if group != Word::NONE
            && self.m.add(group.object(), TURNS_LEFT, -1) <= 0
            && let Some(task) = self.let_go(group)
        {
            self.m.store(task.0, Task::AHEAD_OF, group);
        }
    }

    /// Sets aside the newest call with effects of each activation, and all beneath it. The call that
    /// is next to run stays.
    pub(crate) fn fence_effects(&mut self) {
        let top = self
            .activations
            .last()
            .and_then(|current| frames::split(&self.stack[current.base..]).next_back());
        self.fence_effects_below(self.stack.len() - top.map_or(0, <[Word]>::len));
    }

    /// As [`Worker::fence_effects`], where the frames from `next_to_run` on stay.
    pub(crate) fn fence_effects_below(&mut self, next_to_run: usize) {
        let has_effects = |word: &Word| word.is_marker() && frames::named_by(*word).traits.effects;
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
            let held = self.sibling_task(level, &frames);
            let group = new_group(&mut self.m, held);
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
        join(&mut self.m, group);
        let old = std::mem::replace(&mut self.activations[level].group, group);
        self.leave_group(old);
    }

    /// Whether the current call runs before work that precedes it in the text has ended.
    pub fn is_ahead(&mut self) -> bool {
        let group = self.activation().ahead_of;
        group != Word::NONE && group.object().load(MEMBERS) != Word::ZERO
    }

    /// Has the call in the registers, which [is ahead](Worker::is_ahead), and those beneath it, made again later.
    pub fn fall_behind(&mut self, proc: ProcRef) {
        let (level, group) = (self.activations.len() - 1, self.activation().ahead_of);
        self.push_current(proc);
        let frames = self.stack[self.frames_of(level)].to_vec();
        self.drop_calls();
        let task = self.sibling_task(level, &frames);
        join(&mut self.m, group);
        self.m.store_immediate(group.object(), TURNS_LEFT, MOST_TURNS);
        if !self.m.replace(group.object(), HELD, Word::NONE, task.0.word()) {
            self.ready.push_front(task);
        }
        self.leave_group(group);
    }
}

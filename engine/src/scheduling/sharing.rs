//! Moves calls from a worker's private stack, where they cost no synchronisation, to tasks that any
//! worker can take. It *offers* its oldest if another worker is idle, and packs all at the end of a turn.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Space, Word};

use super::Worker;
use crate::objects::{Situation, Task, frames};

/// The most frames in one offer.
const OFFERED_FRAMES: usize = 8;
/// The most ready tasks in one offer.
const OFFERED_TASKS: usize = 256;
/// A queued task has about this many words at most, which bounds the cost of starting it.
const TASK_WORDS: usize = 2048;

impl Worker {
    /// Whether anything but the call on top of the stack is waiting for this worker.
    pub(crate) fn has_rivals(&mut self) -> bool {
        let base = self.activations.last().map_or(0, |current| current.base);
        self.activations.len() > 1
            || !self.ready.is_empty()
            || frames::split(&self.stack[base..]).nth(1).is_some()
            || self.has_queued_work()
    }

    pub(crate) fn has_queued_work(&self) -> bool {
        if self.m.is_owner() {
            return !self.private.is_empty();
        }
        self.shared.pool.has_injected()
            || self.queue.0.as_ref().is_some_and(|queue| !queue.is_empty())
    }

    /// Whether it has anything to do besides the call that it has taken off the stack.
    #[inline]
    pub(crate) fn has_private_work(&self) -> bool {
        let [only] = &self.activations[..] else { return true };
        self.stack.len() > only.base || only.has_failed || !self.ready.is_empty()
    }

    pub(crate) fn offer(&mut self) {
        self.fence_effects();
        let mut tasks = self.oldest_frames();
        let spare = self.ready.len().div_ceil(2).min(OFFERED_TASKS);
        tasks.extend(self.ready.drain(..spare));
        tasks.extend(self.spare_alternatives());
        self.publish(tasks);
    }

    /// Takes the oldest frames off the stack, as tasks. The call on top stays.
    fn oldest_frames(&mut self) -> Vec<Task> {
        let mut tasks = Vec::new();
        for level in 0..self.activations.len() {
            let words = self.frames_of(level);
            let waiting = match level + 1 == self.activations.len() {
                true => frames::split(&self.stack[words.clone()])
                    .next_back()
                    .map_or(0, |top| words.len() - top.len()),
                false => words.len(),
            };
            let (mut base, end) = (words.start, words.start + waiting);
            while tasks.len() < OFFERED_FRAMES && base < end {
                let length = frames::split(&self.stack[base..end]).next().map_or(0, <[Word]>::len);
                tasks.push(self.task_from_stack(level, base..base + length));
                base += length;
            }
            if base > words.start {
                self.stack[words.start - 1..base].fill(Word::ZERO);
                self.stack[base - 1] = ProcRef::of_static(&frames::FINISH).word();
                self.activations[level].base = base;
            }
        }
        tasks
    }

    /// Where on the stack the frames of an activation are.
    pub(crate) fn frames_of(&self, level: usize) -> std::ops::Range<usize> {
        self.activations[level].base
            ..self.activations.get(level + 1).map_or(self.stack.len(), |above| above.floor)
    }

    /// A copy of some frames of an activation, as a task that is ready to be queued.
    fn task_from_stack(&mut self, level: usize, words: std::ops::Range<usize>) -> Task {
        let frames = std::mem::take(&mut *self.stack);
        let task = self.sibling_task(level, &frames[words]);
        *self.stack = frames;
        task
    }

    /// A task without calls that keeps the current space held and its scope active.
    pub(crate) fn hold_current(&mut self) -> Task {
        self.sibling_task(self.activations.len() - 1, &[])
    }

    /// A task in the space and group of an activation, ready to be queued.
    pub(crate) fn sibling_task(&mut self, level: usize, frames: &[Word]) -> Task {
        let activation = &self.activations[level];
        let (space, group, ahead_of): (Space, _, _) =
            (activation.space, activation.group, activation.ahead_of);
        let task = self.new_task(space, frames);
        task.0.init(Task::AHEAD_OF, ahead_of);
        space.scope().enter(&mut self.m);
        self.enrol(task, group);
        task
    }

    /// Makes a ready task of any calls in the current activation, which is about to end.
    pub(crate) fn set_calls_aside(&mut self) {
        if !self.frames_of(self.activations.len() - 1).is_empty() {
            let task = self.pack_all_calls();
            self.ready.push_back(task);
        }
    }

    /// Takes the calls of the current activation off the stack, as one task.
    pub(crate) fn pack_all_calls(&mut self) -> Task {
        let level = self.activations.len() - 1;
        let task = self.task_from_stack(level, self.frames_of(level));
        self.drop_calls();
        task
    }

    /// Makes tasks of the calls of the current activation, which is about to end, in the order in
    /// which they would have run.
    pub(crate) fn pack_calls(&mut self, tasks: &mut Vec<Task>) {
        let level = self.activations.len() - 1;
        let words = self.frames_of(level);
        let mut end = if self.space().is_failed() { words.start } else { words.end };
        while end > words.start {
            // The newest and the oldest frame go alone, so that whatever lies under an endless
            // agent, or between two, gets out in time.
            let mut start = end;
            for frame in frames::split(&self.stack[words.start..end]).rev() {
                let is_full = end == words.end
                    || end - start >= TASK_WORDS
                    || start - frame.len() == words.start;
                if start < end && is_full {
                    break;
                }
                start -= frame.len();
            }
            tasks.push(self.task_from_stack(level, start..end));
            end = start;
        }
    }

    pub(crate) fn publish(&mut self, tasks: impl AsRef<[Task]> + IntoIterator<Item = Task>) {
        match &self.queue.0 {
            _ if tasks.as_ref().is_empty() => {}
            _ if self.m.is_owner() => self.private.extend(tasks),
            Some(queue) => queue.push_all(tasks),
            None => tasks.into_iter().for_each(|task| self.shared.pool.inject(task)),
        }
    }
}

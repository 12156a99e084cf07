//! Contexts: all the work of a worker, put to one side while it searches a space in place.
//!
//! The search starts from an empty context, whose *subject* is that space. So every call and task
//! that the worker has belongs to the subject, and all of them can be dropped when it fails.

use std::collections::VecDeque;
use std::mem::swap;

use deepguard_spaces::raw::{Object, Space, Word, trace_fields};

use super::{Activation, Stack, Worker};
use crate::objects::{Task, frames};

/// Each field stands for the one of a [`Worker`] with the same name.
pub struct Context {
    stack: Stack,
    activations: Vec<Activation>,
    waiting: Vec<Object>,
    ready: VecDeque<Task>,
    private: VecDeque<Task>,
    group: Word,
    subject: Word,
    has_lost: bool,
}

trace_fields!(Context { stack, activations, waiting, ready, private, group, subject, has_lost });

impl Default for Context {
    fn default() -> Context {
        Context {
            stack: Stack::default(),
            activations: Vec::new(),
            waiting: Vec::new(),
            ready: VecDeque::new(),
            private: VecDeque::new(),
            group: Word::NONE,
            subject: Word::NONE,
            has_lost: false,
        }
    }
}

impl Context {
    /// Whether it has anything to run besides the search that has taken its place.
    pub fn has_work(&self) -> bool {
        let frames = self.activations.len() > 1 || self.stack.len() > self.activations[0].base;
        frames || !self.ready.is_empty() || !self.private.is_empty()
    }

    /// Takes its tasks, in the order in which they would have run. It has no activations.
    pub fn take_tasks(&mut self) -> Vec<Task> {
        self.ready.drain(..).rev().chain(self.private.drain(..)).collect()
    }
}

impl Worker {
    #[inline]
    pub(crate) fn swap_context(&mut self, other: &mut Context) {
        let Context { stack, activations, waiting, ready, private, group, subject, has_lost } =
            other;
        swap(&mut self.stack, stack);
        swap(&mut self.activations, activations);
        swap(&mut self.waiting, waiting);
        swap(&mut self.ready, ready);
        swap(&mut self.private, private);
        swap(&mut self.group, group);
        swap(&mut self.subject, subject);
        swap(&mut self.has_lost, has_lost);
    }

    /// Drops all the work of the context, with no regard to what it holds.
    #[inline]
    pub(crate) fn clear_context(&mut self) {
        self.stack.clear();
        self.activations.clear();
        self.waiting.clear();
        self.ready.clear();
        self.private.clear();
        (self.group, self.has_lost) = (Word::NONE, false);
    }

    /// Whether the current call no longer matters. Failure does not reach into an owned space, and
    /// a subject's own is not written.
    pub(crate) fn has_failed(&self) -> bool {
        self.space().is_failed() || self.has_lost || self.anchor.is_some_and(Space::is_failed)
    }

    /// Has the worker give up the space that it owns, before its next call.
    pub(crate) fn ask_to_disown(&mut self) {
        self.must_disown = true;
        self.m.drain_fuel();
    }

    /// The next frame has to come before the calls that the running body may yet leave on the stack. It
    /// is a propagation that has been cut short, or a test that has missed a withheld binding.
    #[cold]
    pub(crate) fn note_stall(&mut self) {
        self.stalls.push(self.stack.len());
    }

    /// Moves those to the top, at the tick that follows.
    pub(crate) fn raise_stalled(&mut self) {
        while let Some(start) = self.stalls.pop() {
            let is_frame = start >= self.activation().base
                && self.stack.get(start - 1).is_some_and(|word| word.is_marker());
            if !is_frame {
                continue;
            }
            let frames = self.stack.get_mut(start..).unwrap_or_default();
            let length = frames::split(frames).next().map_or(0, <[Word]>::len);
            frames.rotate_left(length);
        }
    }

    /// Has the current activation go on with a search, or start one.
    pub(crate) fn push_search(&mut self) {
        self.stack.extend(frames::frame(&frames::SEARCH, Word::NIL));
    }
}

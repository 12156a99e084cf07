//! Tasks: calls that are ready to run, and lie on no stack.

use deepguard_spaces::raw::{Collection, Mutator, Object, Space, Trace, Word, trace_fields};

use crate::objects::{Situation, kinds};

/// What an activation or a task holds on its space, in place of one for each of its calls.
pub const TOKEN: i64 = 1 << 32;

/// Frames of one space, in the heap. A task holds a [`TOKEN`]. Unless it is
/// parked, it also keeps its scope active and belongs to a group.
#[derive(Clone, Copy)]
pub struct Task(pub Object);

impl Task {
    const SPACE: usize = 1;
    pub const GROUP: usize = 2;
    pub const AHEAD_OF: usize = 3;
    const FRAMES: usize = 4;

    /// The caller sees to the token.
    pub fn new(m: &mut Mutator, space: Space, frames: &[Word]) -> Task {
        Task(m.object_of(kinds::TASK, &[Word::ZERO, space.word(), Word::NONE, Word::NONE], frames))
    }

    pub fn space(self) -> Space {
        self.0.space_at(Task::SPACE)
    }

    pub fn frames(self) -> impl Iterator<Item = Word> {
        (Task::FRAMES..self.0.length()).map(move |index| self.0.get(index))
    }

    /// Bills what it keeps alive to its computation. The task itself is still to be traced.
    pub fn bill(mut self, collection: &mut Collection<'_>) {
        self.trace(collection);
        collection.bill(|| self.space().status().account);
    }
}

trace_fields!(Task(object));

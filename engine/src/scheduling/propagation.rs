//! How propagators get their turn: before the calls of their space go on.

use deepguard_propagation::{Conflict, Context, Instance, Listener};
use deepguard_spaces::raw::{Kind, Object, Word};

use super::Worker;
use crate::objects::{Situation, TOKEN, Task, frames};

impl Worker {
    /// Runs all that has been posted or woken in the current space. The error has the source of the
    /// constraint that has caused it.
    #[inline]
    pub(crate) fn propagate(&mut self) -> Result<(), (Conflict, Word)> {
        let mut cx = self.context(Word::NONE);
        let rest = cx.propagate().map_err(|conflict| (conflict, cx.source))?;
        if rest != Word::NIL {
            self.push_urgent(frames::frame(&frames::PROPAGATE, rest));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn context(&mut self, source: Word) -> Context<'_> {
        let space = self.space();
        Context::new(&mut self.m, space, &mut self.propagators, source)
    }

    /// Leaves a step that comes next, after the worker has looked up from its work.
    pub(crate) fn push_urgent(&mut self, frame: [Word; 2]) {
        self.note_stall();
        self.stack.extend(frame);
        self.m.drain_fuel();
    }

    /// As [`Worker::wake_elsewhere`], for a propagator or its listener.
    pub(crate) fn wake_propagator_elsewhere(&mut self, woken: Object) {
        let is_listener = woken.kind() == Kind::LISTENER;
        let instance = if is_listener { Listener(woken).instance() } else { Instance(woken) };
        let space = instance.space();
        if woken.is_spent() || !space.is_open() || !self.try_enter(space.scope()) {
            return;
        }
        // A space that is closed posts its propagators again in its parent. The hold comes first, so
        // whoever finds the listener spent finds the space at work.
        let is_open = self.m.hold(space, TOKEN);
        let is_due = (!is_listener || self.m.claim(woken)) && is_open;
        let list = self.m.new_list(instance.0.word(), Word::NIL);
        let frame = frames::frame(&frames::PROPAGATE, list);
        let task = Task::new(&mut self.m, space, &frame[..2 * usize::from(is_due)]);
        self.schedule_entered(task);
    }
}

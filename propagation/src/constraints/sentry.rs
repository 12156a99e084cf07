//! A *sentry* narrows nothing. It tells an agent that domains have changed, by adding an item to a stream.

use deepguard_spaces::raw::{Event, Word};

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Context, Step};

/// The unbound end of the stream.
const END: usize = 0;

pub struct Sentry;

impl Propagator for Sentry {
    fn priority(_: Args) -> Priority {
        Priority::Heavy
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        // Read first, so that whoever gets the last item sees all the values.
        let is_last = args.vars().all(|var| cx.domain(var).is_fixed());
        let (end, next) = (args.param(END), cx.m.new_var(cx.space));
        let cell = cx.m.new_list(Word::NIL, next);
        args.replace(cx.m, END, next);
        cx.equate(end, cell)?;
        Status::entailed_if(is_last)
    }
}

impl Context<'_> {
    /// Gives a stream that gets an item soon, and another after any change to `xs`. Nobody else may
    /// bind it. Only for a root, whose propagators are never [posted again](Context::post_again).
    pub fn sentry(&mut self, xs: &[Word]) -> Step<Word> {
        let stream = self.m.new_var(self.space);
        self.post(Class::Sentry, xs, &[stream]).map(|()| stream)
    }
}

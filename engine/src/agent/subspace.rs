//! What Rust's handle to a first-class space needs beyond the operations of AKL.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Space, Word};

use super::site::Site;
use super::watch::Look;
use crate::internal;
use crate::natives::{Call, Stop};
use crate::objects::{FirstClass, Port};
use crate::search::kill_space;

internal!(KILL, 3, kill);

/// `kill_space/2`, after the operations whose outcomes its first argument lists. Those on a stable
/// space end at once. On any other they might wait for ever, so it goes ahead of them.
fn kill(call: &mut Call<'_>) -> Result<(), Stop> {
    let (mut earlier, port) = (call.arg(0), call.input(1)?);
    while earlier != Word::NIL {
        let outcome = call.space().deref(earlier.head());
        if outcome.is_var() && status(call.space(), port).is_some_and(|it| !it.is_var()) {
            return Err(Stop::Wait(outcome));
        }
        earlier = earlier.tail();
    }
    kill_space(call)
}

fn status(parent: Space, port: Word) -> Option<Word> {
    Some(parent.deref(FirstClass::of(Port::of(port)?.content().word())?.status()))
}

impl Site<'_> {
    /// With [`Access::Act`](super::Access::Act). Starts a [`kill`], which binds `outcome`.
    pub fn kill_space(&mut self, earlier: Word, port: Word, outcome: Word) {
        self.call(ProcRef::of_static(&KILL), [earlier, port, outcome].into_iter());
    }

    /// What `ask_space/3` would give, or `port` itself if that is no space.
    pub fn space_status(&self, port: Word) -> Look<Word> {
        let port = self.space.deref(port);
        match status(self.space, port).unwrap_or(port) {
            var if var.is_var() => Look::Wait(var),
            status => Look::Ready(status),
        }
    }
}

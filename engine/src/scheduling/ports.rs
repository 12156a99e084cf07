//! Notices the ports that nobody holds any more, and ends their streams.

use deepguard_spaces::raw::{Collection, Space, Trace, Word};

use super::Worker;
use crate::objects::{FirstClass, Port, Scope, Situation, Stream, frames, kinds};

/// The ports with streams or first-class spaces that one worker has made. Nothing here keeps them alive.
#[derive(Default)]
pub struct OpenPorts {
    pub young: Vec<Word>,
    old: Vec<Word>,
    /// Those of the space that it owns. They are kept alive, since backtracking may undo them.
    pub held: Vec<Word>,
    /// The contents of those that a collection has found dead.
    orphans: Vec<Word>,
}

/// The ports are weak, so they wait for [`OpenPorts::sweep`].
impl Trace for OpenPorts {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        let OpenPorts { young: _, old: _, held, orphans: _ } = self;
        held.trace(collection);
    }
}

impl OpenPorts {
    /// Called once everything else has been traced, for every worker before [`OpenPorts::keep_orphans`].
    pub fn sweep(&mut self, collection: &Collection<'_>) {
        if collection.is_full() {
            self.young.append(&mut self.old);
        }
        for port in std::mem::take(&mut self.young) {
            match collection.survivor(port) {
                Some(moved) if moved.is_young() => self.young.push(moved),
                Some(moved) => self.old.push(moved),
                None => self.orphans.push(port.object().get(Port::CONTENT)),
            }
        }
    }

    pub fn keep_orphans(&mut self, collection: &mut Collection<'_>) {
        self.orphans.iter_mut().for_each(|stream| collection.root(stream));
    }
}

impl Worker {
    /// A port of the current space on `stream`. The caller [searches](deepguard_code::Traits), so that
    /// space is a scope.
    pub fn open_port(&mut self, stream: Word) -> Word {
        let space = self.space();
        let stream = self.m.new_object(kinds::STREAM, [Word::ZERO, space.word(), stream]);
        self.m.push(space.scope().object(), Scope::STREAMS, stream);
        space.status().note_port();
        let port = Port::new(&mut self.m, space, stream).0.word();
        self.watch_port(port);
        port
    }

    pub(crate) fn watch_port(&mut self, port: Word) {
        if self.m.is_owner() { &mut self.ports.held } else { &mut self.ports.young }.push(port);
    }

    /// The open streams of a committed space become those of the current one.
    pub(crate) fn inherit_streams(&mut self, space: Space) {
        let scope = self.space().scope();
        for stream in space.as_scope().into_iter().flat_map(Scope::streams) {
            self.m.push(scope.object(), Scope::STREAMS, stream.0);
        }
    }

    /// Has a stream closed in its home. A task may not start in a space that is being committed, so
    /// then the stream is left for its next owner to find.
    pub(crate) fn close_later(&mut self, stream: Stream) -> bool {
        let home = stream.home();
        let is_possible = home.is_open() && home.holds() >= 0 && self.m.claim(stream.0);
        if is_possible {
            let task = self.new_task(home, &frames::frame(&frames::CLOSE_STREAM, stream.0.word()));
            self.schedule(task);
        }
        is_possible
    }

    /// After a collection, with the world still stopped. One in an owned space waits for a later one.
    pub(crate) fn close_orphans(&mut self, has_owners: bool) {
        let (first, group) = (self.ready.len(), std::mem::replace(&mut self.group, Word::NONE));
        for content in std::mem::take(&mut self.ports.orphans) {
            let (handle, stream) = (FirstClass::of(content), Stream(content.object()));
            let home = handle.map_or_else(|| stream.home(), FirstClass::parent);
            match handle {
                _ if home.is_failed() => {}
                _ if has_owners && home.scope().enclosing().any(Scope::is_owned) => {
                    self.ports.orphans.push(content)
                }
                Some(handle) => handle.abandon(&mut self.m),
                None => _ = self.close_later(stream),
            }
        }
        self.group = group;
        let closers: Vec<_> = self.ready.drain(first..).collect();
        if !closers.is_empty() {
            // They go before whatever opens more ports, or they would pile up behind it.
            self.publish(closers);
            self.pace.end_turn();
        }
    }
}

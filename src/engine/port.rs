//! Ports: objects that take messages in their own space.
//!
//! A port that was opened on a stream appends its messages there, and the stream ends when no
//! sender is left. A collection notices that sooner or later. A stable scope looks for itself, so
//! that the end of a stream never depends on when the heap fills.

use deepguard_spaces::raw::{Clash, Collection, Link, Mutator, Object, Space, Word};

use super::native::internal;
use super::scope::{Scope, Situation};
use super::search::Handle;
use super::{Machine, kinds};
use crate::code::ProcRef;

/// A split copies a port of the space, with everything in it, and shares a port from outside.
#[derive(Clone, Copy)]
pub struct Port(pub Object);

impl Port {
    const HOME: usize = 0;
    const CONTENT: usize = 1;

    /// `content` is what takes the messages: a [`Stream`], or an object of a built-in's.
    pub fn new(m: &mut Mutator, home: Space, content: Object) -> Port {
        Port(m.new_object(kinds::PORT, [home.word(), content.word()]))
    }

    pub fn of(term: Word) -> Option<Port> {
        term.as_object(kinds::PORT).map(Port)
    }

    pub fn home(self) -> Space {
        Space::from_word(self.0.get(Port::HOME)).resolved()
    }

    pub fn content(self) -> Object {
        self.0.get(Port::CONTENT).object()
    }

    pub fn stream(self) -> Option<Stream> {
        self.content().word().as_object(kinds::STREAM).map(Stream)
    }
}

/// The open end of a port's stream. It does not keep the port alive, and is spent once closed.
#[derive(Clone, Copy)]
pub struct Stream(pub Object);

impl Stream {
    const HOME: usize = 1;
    const END: usize = 2;

    pub fn home(self) -> Space {
        Space::from_word(self.0.get(Stream::HOME)).resolved()
    }

    /// For an agent in the stream's home. Nothing can be sent after [`Stream::close`].
    pub fn send(self, m: &mut Mutator, space: Space, message: Word) -> Result<(), Clash> {
        let (list, tail) = m.new_open_list(message, space);
        loop {
            let end = self.0.load(Stream::END);
            if end == Word::NIL || m.replace(self.0, Stream::END, end, tail) {
                return m.tell_value(space, end, list);
            }
        }
    }

    /// For an agent in the stream's home.
    pub fn close(self, m: &mut Mutator, space: Space) -> Result<(), Clash> {
        self.0.claim();
        m.tell_value(space, self.0.swap_immediate(Stream::END, Word::NIL), Word::NIL)
    }
}

internal!(CLOSE, 1, |call| {
    let (stream, space) = (Stream(call.raw_arg(0).object()), call.space());
    Ok(stream.close(call.m(), space)?)
});

/// The ports with streams or first-class spaces that one machine has made. Nothing here keeps them alive.
#[derive(Default)]
pub struct OpenPorts {
    pub young: Vec<Word>,
    old: Vec<Word>,
    /// The contents of those that the collection in progress has found dead.
    orphans: Vec<Word>,
}

impl OpenPorts {
    /// Called once everything else has been traced, for every machine before [`OpenPorts::rescue`].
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

    pub fn rescue(&mut self, collection: &mut Collection<'_>) {
        self.orphans.iter_mut().for_each(|stream| collection.root(stream));
    }
}

impl Machine {
    /// A port of the current space on `stream`. The caller [searches](crate::code::Traits), so that
    /// space is a scope.
    pub fn open_port(&mut self, stream: Word) -> Word {
        let space = self.space();
        let stream = self.m.new_object(kinds::STREAM, [Word::ZERO, space.word(), stream]);
        self.m.push(space.scope().object(), Scope::STREAMS, stream);
        space.status().note_port();
        let port = Port::new(&mut self.m, space, stream).0.word();
        self.ports.young.push(port);
        port
    }

    /// The open streams of a committed space become those of the current one.
    pub(super) fn inherit_streams(&mut self, space: Space) {
        let scope = self.space().scope();
        for stream in space.as_scope().into_iter().flat_map(Scope::streams) {
            self.m.push(scope.object(), Scope::STREAMS, stream.0);
        }
    }

    /// Has a stream closed in its home. A task may not start in a space that is being committed, so
    /// then the stream is left for its next owner to find.
    pub(super) fn close_later(&mut self, stream: Stream) -> bool {
        let home = stream.home();
        let is_possible = home.is_open() && home.holds() >= 0 && stream.0.claim();
        if is_possible {
            let task = self.new_task(home, &[stream.0.word(), ProcRef::of_static(&CLOSE).word()]);
            self.schedule(task);
        }
        is_possible
    }

    /// After a collection, with the world still stopped.
    pub(super) fn close_orphans(&mut self) {
        let first = self.ready.len();
        for content in std::mem::take(&mut self.ports.orphans) {
            match Handle::of(content) {
                Some(handle) => handle.abandon(),
                None => _ = self.close_later(Stream(content.object())),
            }
        }
        let closers: Vec<_> = self.ready.drain(first..).collect();
        if !closers.is_empty() {
            // They go before whatever opens more ports, or they would pile up behind it.
            self.publish(closers);
            self.pace.end_turn();
        }
    }
}

impl Scope {
    pub fn streams(self) -> impl Iterator<Item = Stream> {
        Link::items(self.object().load(Scope::STREAMS)).map(Stream)
    }
}

//! Ports: objects that take messages in their own space.
//!
//! A port that was opened on a stream appends its messages there, and the stream ends when no
//! sender is left. A collection notices that sooner or later. A stable scope looks for itself, so
//! that the end of a stream never depends on when the heap fills.

use deepguard_spaces::raw::{Clash, Mutator, Object, Space, Word};

use crate::objects::kinds;

/// A split copies a port of the space, with everything in it, and shares a port from outside.
#[derive(Clone, Copy)]
pub struct Port(pub Object);

impl Port {
    const HOME: usize = 0;
    pub const CONTENT: usize = 1;

    /// `content` is what takes the messages: a [`Stream`], or an object of a built-in's.
    pub fn new(m: &mut Mutator, home: Space, content: Object) -> Port {
        Port(m.new_object(kinds::PORT, [home.word(), content.word()]))
    }

    #[inline]
    pub fn of(term: Word) -> Option<Port> {
        term.as_object(kinds::PORT).map(Port)
    }

    #[inline]
    pub fn home(self) -> Space {
        Space::from_word(self.0.get(Port::HOME)).resolved()
    }

    #[inline]
    pub fn content(self) -> Object {
        self.0.get(Port::CONTENT).object()
    }

    #[inline]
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
        m.claim(self.0);
        let end = m.swap_immediate(self.0, Stream::END, Word::NIL);
        m.tell_value(space, end, Word::NIL)
    }
}

//! Text that is far longer than the terms it spells, as that of a term with much sharing is.
//!
//! The terms are copied out of the heap. A thread spells the copy, and waits after each part until
//! that is taken, so the text takes no more memory than a few parts and holds up no collection.

use std::fmt::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::{io, thread};

use deepguard_syntax::Operators;
use deepguard_syntax::write::{Detached, Graph, Numbering};

use super::channel::{Attempt, Channel};
use super::output::BUFFER_BYTES;
use super::write::Piece;

pub struct Text {
    graph: Detached,
    pieces: Vec<Piece<usize>>,
    operators: Operators,
}

impl Text {
    pub fn new<G: Graph>(graph: &G, pieces: &[Piece<G::Node>], operators: Operators) -> Text {
        let mut numbering = Numbering::default();
        let copy = |piece: &Piece<G::Node>| match *piece {
            Piece::Text(ref text) => Piece::Text(text.clone()),
            Piece::Repeat(character, count) => Piece::Repeat(character, count),
            Piece::Term(node, style) => Piece::Term(numbering.number(node), style),
        };
        let pieces = pieces.iter().map(copy).collect();
        Text { graph: numbering.detach(graph), pieces, operators }
    }

    /// The thread ends with the text, or once nobody can take another part.
    fn spell(self) -> io::Result<Receiver<String>> {
        let (sender, parts) = mpsc::sync_channel(1);
        thread::Builder::new().name("deepguard-text".into()).spawn(move || {
            let mut sink = Parts { part: String::new(), sender };
            let write = |piece: &Piece<usize>| piece.write(&mut sink, &self.graph, &self.operators);
            self.pieces.iter().try_for_each(write).and_then(|()| sink.send())
        })?;
        Ok(parts)
    }

    /// Each attempt moves at most one part.
    pub fn writing(self, channel: Arc<Channel>) -> impl Attempt {
        let (mut text, mut parts, mut flushing) = (Some(self), None, None);
        move |patience| {
            match text.take().map(Text::spell) {
                Some(Ok(receiver)) => parts = Some(receiver),
                Some(Err(error)) => return Some(Err(channel.fault(error))),
                None => {}
            }
            if flushing.is_none() {
                match parts.as_ref()?.recv_timeout(patience).map(|part| channel.write(&part)) {
                    Ok(Ok(is_due)) => flushing = is_due.then(|| channel.flushing()),
                    Ok(Err(fault)) => return Some(Err(fault)),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return Some(Ok(())),
                }
            }
            let flushed = flushing.as_mut()?(patience)?;
            flushing = None;
            flushed.is_err().then_some(flushed)
        }
    }
}

struct Parts {
    part: String,
    sender: SyncSender<String>,
}

impl Parts {
    fn send(&mut self) -> fmt::Result {
        self.sender.send(std::mem::take(&mut self.part)).map_err(|_| fmt::Error)
    }
}

impl Write for Parts {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.part.push_str(text);
        if self.part.len() < BUFFER_BYTES { Ok(()) } else { self.send() }
    }
}

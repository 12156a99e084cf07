//! Where input comes from. A source is used only outside the world.
//!
//! A device that can block is read by a [helper](Helper), one chunk for each request, so that
//! nothing is taken from it that the program has not asked for. A host that reads standard input
//! itself supplies a [`Feed`] instead, which leaves no read behind when a program is stopped.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use super::helper::{Helper, Reply};

const CHUNK_BYTES: usize = 64 << 10;

/// Gives the next chunk, which is empty at the end, or `None` if none comes in about this time.
pub type Feed = Arc<dyn Fn(Duration) -> io::Result<Option<Vec<u8>>> + Send + Sync>;

pub enum Source {
    Regular(File),
    Fed(Feed),
    /// A pipe, a terminal or the like. Without a file it is standard input.
    Special {
        file: Option<Arc<File>>,
        helper: Helper,
        request: Option<Reply<Vec<u8>>>,
    },
}

impl Source {
    pub fn special(file: Option<File>) -> Source {
        Source::Special { file: file.map(Arc::new), helper: Helper::default(), request: None }
    }

    /// As a [`Feed`] does.
    pub fn chunk(&mut self, patience: Duration) -> io::Result<Option<Vec<u8>>> {
        match self {
            Source::Regular(file) => read(file).map(Some),
            Source::Fed(feed) => feed(patience),
            Source::Special { file, helper, request } => {
                let reply = request.take().unwrap_or_else(|| match file.clone() {
                    Some(file) => helper.start(move || read(&*file)),
                    None => helper.start(|| read(io::stdin())),
                });
                let chunk = reply.wait(patience);
                *request = chunk.is_none().then_some(reply);
                chunk.transpose()
            }
        }
    }
}

fn read(mut device: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; CHUNK_BYTES];
    let length = loop {
        match device.read(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => break result?,
        }
    };
    bytes.truncate(length);
    Ok(bytes)
}

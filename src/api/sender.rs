//! A list that many producers tell, no faster than one reader takes it.

use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use deepguard_engine::agent::{Access, Budget, Home, Look, Rooted, Site, Watch};
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::Word;

use super::room::{Claim, Room};
use super::{Error, ErrorKind, Items, Result, Space, Term, enter};

/// The open end of a bounded list, from [`Space::sender`]. Each producer takes a clone.
///
/// Dropping the last clone ends the list. Like a send, that is a tell: it has to come from the
/// space's own agents, or from the host before it finishes the computation.
#[derive(Clone)]
pub struct Sender(Arc<Shared>);

struct Shared {
    home: Arc<Home>,
    /// A cursor. The lock is taken only inside the safepoint world, where no user code runs.
    end: Mutex<Rooted>,
    room: Arc<Room>,
}

impl Space {
    /// Tells a list from any number of threads and agents, which stay at most `capacity` items ahead
    /// of the reader that is returned. Others may read the list too, and hold nobody up.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let (sender, mut items) = root.sender(&root.var()?, 1)?;
    /// for (n, sender) in [(1, sender.clone()), (2, sender)] {
    ///     root.spawn(async move |_| sender.send(n).await);
    /// }
    /// let mut sum = 0;
    /// while let Some(item) = items.recv().wait()? {
    ///     sum += item.int().wait()?;
    /// }
    /// assert_eq!(sum, 3);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn sender(&self, list: &Term, capacity: usize) -> Result<(Sender, Items)> {
        if capacity == 0 {
            return Err(Error::new(ErrorKind::Misuse, "a sender needs room for at least one item"));
        }
        let (end, (room, reader)) = (self.writer(list)?.0, Room::new(capacity));
        let shared = Shared { home: end.home.clone(), end: Mutex::new(end), room };
        Ok((Sender(Arc::new(shared)), list.items().pacing(reader)))
    }
}

impl Sender {
    /// Waits for room, and tells that `item` comes next. Those who wait are served in order. If the
    /// future is dropped unfinished, nothing is sent.
    ///
    /// Once the reader has been dropped, the error has the kind [`Cancelled`](ErrorKind::Cancelled).
    /// To [`finish`](crate::Computation::finish), a send that waits is a foreign future.
    pub fn send(&self, item: impl Into<Term>) -> impl Future<Output = Result<()>> + Send + Unpin {
        let (shared, mut item) = (&*self.0, Some(item.into()));
        let (mut claim, mut budget) = (Claim::new(&shared.room), Budget::default());
        let mut watch = Watch::default();
        poll_fn(move |cx| {
            let Some(term) = &item else { return Poll::Ready(Err(Error::polled_again())) };
            let Poll::Ready(has_place) = budget.poll(cx, |cx| claim.poll(cx)) else {
                return shared.poll_end(&mut watch, cx);
            };
            let sent = match has_place {
                true => shared.push(term).inspect_err(|_| shared.room.give_back()),
                false => shared.turn_away(),
            };
            item = None;
            Poll::Ready(sent)
        })
    }
}

impl Shared {
    fn push(&self, item: &Term) -> Result<()> {
        item.prepare(&self.home);
        // It is dropped outside the world.
        let mut _former_home = None;
        enter(&self.home, Access::Act, |site| {
            let (item, mut cursor) = (item.word(site)?, self.end.lock());
            let end = site.cursor(&cursor)?;
            let (cell, tail) = site.machine.m().new_open_list(item, site.space);
            let home = site.move_cursor(&cursor, tail);
            _former_home = home.map(|home| std::mem::replace(&mut cursor.home, home));
            drop(cursor);
            site.tell(end, cell)
        })
    }

    /// Gives an error once the list's space takes no more tells. Its own agents are cancelled then.
    fn poll_end(&self, watch: &mut Watch, cx: &mut Context<'_>) -> Poll<Result<()>> {
        if self.home.is_callers() {
            return Poll::Pending;
        }
        let never = |site: &mut Site<'_>| Ok(Look::Wait(site.machine.m().new_var(site.space)));
        watch.poll(&self.home, cx, never).map_err(Error::from)
    }

    /// If the reader has gone with its computation, the error is that computation's.
    fn turn_away(&self) -> Result<()> {
        enter(&self.home, Access::Read, |_| Ok(()))?;
        Err(Error::new(ErrorKind::Cancelled, "the reader of the list has been dropped"))
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        let end = self.end.get_mut();
        // Nobody is left to hear of an error.
        let _ = enter(&self.home, Access::Act, |site| site.tell(site.cursor(end)?, Word::NIL));
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").finish_non_exhaustive()
    }
}

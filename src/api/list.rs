//! Lists as streams.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use deepguard_engine::agent::{Access, Budget, Look, Rooted, Watch};
use deepguard_spaces::raw::{Tag, Word};
use futures_core::{FusedStream, Stream};

use super::read::mismatch;
use super::room::Reader;
use super::term::{Form, Repr};
use super::{Result, Space, Term, enter};

/// The items of a list as they arrive, from [`Term::items`]. It is a [`Stream`].
///
/// It holds only the rest of the list, so what has been read can be collected.
#[must_use = "a stream does nothing unless it is polled"]
pub struct Items {
    rest: Rest,
    watch: Watch,
    budget: Budget,
    /// Makes room for a [`Sender`](super::Sender).
    reader: Option<Reader>,
}

enum Rest {
    Term(Term),
    Cursor(Rooted),
    Ended,
}

impl Term {
    /// Reads a list as it grows. Any number of readers can read one list.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let list = root.var()?;
    /// let mut items = list.items();
    /// let sum = root.spawn(async move |_| {
    ///     let mut sum = 0;
    ///     while let Some(item) = items.recv().await? {
    ///         sum += item.int().await?;
    ///     }
    ///     Ok(sum)
    /// });
    ///
    /// let mut writer = root.writer(&list)?;
    /// (1..=4).try_for_each(|n| writer.push(n))?;
    /// writer.close()?;
    /// assert_eq!(sum.wait()?, 10);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn items(&self) -> Items {
        let (watch, budget) = Default::default();
        Items { rest: Rest::Term(self.clone()), watch, budget, reader: None }
    }
}

impl Items {
    pub(super) fn pacing(self, reader: Reader) -> Items {
        Items { reader: Some(reader), ..self }
    }

    /// The next item, or `None` at the end of the list. If it is dropped unfinished, no item is lost.
    pub fn recv(&mut self) -> impl Future<Output = Result<Option<Term>>> + Send + Unpin {
        poll_fn(|cx| self.poll_recv(cx))
    }

    fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Term>>> {
        let mut budget = std::mem::take(&mut self.budget);
        let poll = budget.poll(cx, |cx| self.poll_item(cx));
        self.budget = budget;
        if let Some(Reader(room)) = self.reader.as_ref().filter(|_| poll.is_ready()) {
            room.give_back();
        }
        poll
    }

    #[inline(always)]
    fn poll_item(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Term>>> {
        let mut next = None;
        let found = match &mut self.rest {
            Rest::Cursor(cursor) => ready!(poll_cursor(cursor, &mut self.watch, cx, &mut next)),
            _ => ready!(self.poll_term(cx, &mut next)),
        };
        Poll::Ready(match found {
            Ok(Found::Int(int)) => Ok(Some(Term(Repr::Int(int)))),
            Ok(Found::Item) => Ok(next),
            _ => self.end(found.map(|_| next)),
        })
    }

    /// As [`poll_cursor`], for a list that has yet to reach the store.
    #[inline(never)]
    fn poll_term(&mut self, cx: &mut Context<'_>, next: &mut Option<Term>) -> Poll<Result<Found>> {
        let Rest::Term(list) = &self.rest else { return Poll::Ready(Ok(Found::End)) };
        match &list.0 {
            Repr::Stored(list) => {
                let mut cursor =
                    list.home.enter(Access::Read, |site| Ok(site.new_cursor(site.open(list)?)))?;
                let poll = poll_cursor(&mut cursor, &mut self.watch, cx, next);
                self.rest = Rest::Cursor(cursor);
                poll
            }
            Repr::Compound(cell)
                if matches!(cell.form, Form::Tree)
                    && &*cell.name == "."
                    && cell.args.len() == 2 =>
            {
                *next = Some(cell.args[0].clone());
                self.rest = Rest::Term(cell.args[1].clone());
                Poll::Ready(Ok(Found::Item))
            }
            _ if let Some((item, rest)) = list.as_view().and_then(|view| view.list_cell()) => {
                (*next, self.rest) = (Some(item), Rest::Term(rest));
                Poll::Ready(Ok(Found::Item))
            }
            _ => {
                *next = Some(list.clone());
                Poll::Ready(Ok(Found::End))
            }
        }
    }

    /// `last` is what stands in the place of a list cell.
    #[cold]
    fn end(&mut self, last: Result<Option<Term>>) -> Result<Option<Term>> {
        (self.rest, self.reader) = (Rest::Ended, None);
        match last? {
            Some(Term(Repr::Atom(name))) if &*name == "[]" => Ok(None),
            Some(other) => Err(mismatch("a list", &other)),
            None => Ok(None),
        }
    }
}

/// What comes next in a list. A term is written where it is returned from, since passing it out
/// through the layers of results would take longer than finding it.
enum Found {
    Int(i64),
    Item,
    /// Whatever stands in the place of a list cell.
    End,
}

#[inline(always)]
fn poll_cursor(
    cursor: &mut Rooted,
    watch: &mut Watch,
    cx: &mut Context<'_>,
    next: &mut Option<Term>,
) -> Poll<Result<Found>> {
    let mut reader = None;
    let found = watch.poll(
        &cursor.home,
        cx,
        #[inline(always)]
        |site| {
            let mut list = site.space.deref(site.cursor(cursor)?);
            let is_item = list.is(Tag::List);
            if list.is_var() {
                return Ok(Look::Wait(list));
            } else if is_item {
                reader = site.move_cursor(cursor, list.tail());
                list = list.head();
                if let Some(int) = list.as_int() {
                    return Ok(Look::Ready(Found::Int(int)));
                }
            }
            *next = Some(Term::read(site, list));
            Ok(Look::Ready(if is_item { Found::Item } else { Found::End }))
        },
    );
    reader.into_iter().for_each(|reader| cursor.home = reader);
    found.map_err(Into::into)
}

/// It ends after an error.
impl Stream for Items {
    type Item = Result<Term>;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<Term>>> {
        self.get_mut().poll_recv(cx).map(Result::transpose)
    }
}

impl FusedStream for Items {
    fn is_terminated(&self) -> bool {
        matches!(self.rest, Rest::Ended)
    }
}

/// The open end of a list, from [`Space::writer`].
///
/// Dropping it leaves the list open, so that readers do not take a failure for its end.
pub struct Writer(pub(super) Rooted);

impl Space {
    /// Tells a list one item at a time. [`Term::items`] has an example.
    pub fn writer(&self, list: &Term) -> Result<Writer> {
        list.prepare(&self.0);
        enter(&self.0, Access::Make, |site| {
            let list = list.word(site)?;
            Ok(Writer(site.new_cursor(list)))
        })
    }
}

impl Writer {
    /// Tells that `item` comes next.
    pub fn push(&mut self, item: impl Into<Term>) -> Result<()> {
        self.push_term(&item.into())
    }

    fn push_term(&mut self, item: &Term) -> Result<()> {
        item.prepare(&self.0.home);
        let mut writer = None;
        let result = self.0.home.enter(
            Access::Act,
            #[inline(always)]
            |site| {
                let (end, item) = (site.cursor(&self.0)?, item.word(site)?);
                let (cell, tail) = site.machine.m().new_open_list(item, site.space);
                writer = site.move_cursor(&self.0, tail);
                site.tell(end, cell)
            },
        );
        writer.into_iter().for_each(|writer| self.0.home = writer);
        Ok(result?)
    }

    /// Tells that the list ends here.
    pub fn close(self) -> Result<()> {
        enter(&self.0.home, Access::Act, |site| site.tell(site.cursor(&self.0)?, Word::NIL))
    }
}

impl fmt::Debug for Items {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").finish_non_exhaustive()
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").finish_non_exhaustive()
    }
}

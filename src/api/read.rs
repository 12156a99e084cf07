//! Waiting for the value of a term.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use deepguard_engine as engine;
use deepguard_engine::agent::{Access, Budget, Look, Rooted, Site, Watch};
use deepguard_engine::terms::View;
use deepguard_spaces::raw::Word;
use deepguard_syntax::write::Graph;
use rustc_hash::FxHashSet;

use super::term::Repr;
use super::{Error, ErrorKind, Result, Snapshot, Term, Value, enter};

impl Term {
    /// Its top level as it is now.
    pub fn peek(&self) -> Result<Value> {
        let Repr::Stored(handle) = &self.0 else { return Ok(self.local_value()) };
        enter(&handle.home, Access::Inspect, |site| {
            site.open(handle).map(|word| value_of(site, word))
        })
    }

    /// Waits until it is no variable, and gives its top level. A record in a store is a variable
    /// until it is closed and has a label: see [`Term::feature`].
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait, term};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let shape = root.var()?;
    /// root.tell(&shape, term!(square(3)))?;
    /// let area = match shape.value().wait()?.parts() {
    ///     Some(("square", [side])) => side.int().wait()?.pow(2),
    ///     _ => 0,
    /// };
    /// assert_eq!(area, 9);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn value(&self) -> impl Future<Output = Result<Value>> + Send + Unpin {
        let (mut watch, mut budget) = (Watch::default(), Budget::default());
        poll_fn(move |cx| {
            budget.poll(cx, |cx| {
                let Repr::Stored(handle) = &self.0 else {
                    return Poll::Ready(Ok(self.local_value()));
                };
                let mut value = Value::Var;
                let poll = poll_bound(
                    handle,
                    &mut watch,
                    cx,
                    #[inline(always)]
                    |site, word| value = value_of(site, word),
                );
                poll.map_ok(|()| value)
            })
        })
    }

    /// Waits until it is no variable. Unless it is then an integer that fits, the error has the kind
    /// [`Conversion`](ErrorKind::Conversion).
    pub fn int(&self) -> impl Future<Output = Result<i64>> + Send + Unpin {
        let (mut watch, mut budget) = (Watch::default(), Budget::default());
        poll_fn(move |cx| {
            budget.poll(cx, |cx| {
                let small = match &self.0 {
                    Repr::Int(int) => Some(*int),
                    Repr::Stored(handle) => {
                        ready!(poll_bound(handle, &mut watch, cx, |_, word| word.as_int()))?
                    }
                    _ => None,
                };
                Poll::Ready(small.map_or_else(|| self.wide_int(), Ok))
            })
        })
    }

    /// For a term that is neither a variable nor an immediate integer.
    fn wide_int(&self) -> Result<i64> {
        match self.peek()? {
            Value::Int(int) => Ok(int),
            _ => Err(mismatch("a 64-bit integer", self)),
        }
    }

    /// Waits until it has no variables at any depth, and copies it.
    pub fn ground(&self) -> impl Future<Output = Result<Snapshot>> + Send + Unpin {
        let (home, mut watch, mut unchecked) = (self.home(), Watch::default(), None);
        let mut budget = Budget::default();
        poll_fn(move |cx| {
            budget.poll(cx, |cx| match home {
                Some(home) => watch
                    .poll(home, cx, |site| self.look_for_vars(site, &mut unchecked))
                    .map_err(Error::from),
                None => Poll::Ready(self.snapshot()),
            })
        })
    }

    /// `unchecked` is the list of the parts that may still have variables. It spares a long list
    /// from being walked again for each item that arrives.
    fn look_for_vars(
        &self,
        site: &mut Site<'_>,
        unchecked: &mut Option<Rooted>,
    ) -> engine::Result<Look<Snapshot>> {
        let cursor = match unchecked {
            Some(cursor) => cursor,
            None => {
                let word = self.word(site)?;
                let list = site.machine.m().new_list(word, Word::NIL);
                unchecked.insert(site.new_cursor(list))
            }
        };
        let (mut list, mut met) = (site.cursor(cursor)?, FxHashSet::default());
        while list != Word::NIL {
            let mut terms = vec![site.space.deref(list.head())];
            if terms[0].is_var() {
                site.move_cursor(cursor, list).into_iter().for_each(|home| cursor.home = home);
                return Ok(Look::Wait(terms[0]));
            }
            list = list.tail();
            while let Some(term) = terms.pop().map(|term| site.space.deref(term)) {
                if term.is_var() {
                    list = site.machine.m().new_list(term, list);
                } else if !term.is_constant() && met.insert(term) {
                    terms.extend(deepguard_engine::terms::sets::node::parts(term));
                }
            }
        }
        let word = self.word(site)?;
        Ok(Look::Ready(Snapshot::of_word(site, word)))
    }
}

/// Reads the word of `handle` once that is no variable.
#[inline(always)]
fn poll_bound<T>(
    handle: &Rooted,
    watch: &mut Watch,
    cx: &mut Context<'_>,
    mut read: impl FnMut(&mut Site<'_>, Word) -> T,
) -> Poll<Result<T>> {
    let poll = watch.poll(
        &handle.home,
        cx,
        #[inline(always)]
        |site| {
            let word = site.space.deref(site.open(handle)?);
            Ok(if word.is_var() { Look::Wait(word) } else { Look::Ready(read(site, word)) })
        },
    );
    poll.map_err(Error::from)
}

#[inline]
fn value_of(site: &mut Site<'_>, word: Word) -> Value {
    let word = site.space.deref(word);
    if let Some(int) = word.as_int() {
        return Value::Int(int);
    }
    if let Some(functor) = word.functor().filter(|_| word.is_compound()) {
        let mut args = Vec::with_capacity(functor.arity());
        word.args().for_each(|arg| args.push(Term::read(site, arg)));
        return Value::Compound(site.machine.m().name(functor.name()), args);
    }
    let shape = View::new(site.machine.m().heap(), site.space).shape(word);
    Value::of(shape, |arg| Term::read(site, arg))
}

#[cold]
pub(super) fn mismatch(expected: &str, found: &Term) -> Error {
    Error::new(ErrorKind::Conversion, format!("expected {expected}, found {found:?}"))
}

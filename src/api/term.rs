//! Terms, as Rust code holds and makes them.

use std::ops::Deref;
use std::sync::Arc;

use deepguard_engine::agent::{Home, Rooted};
use deepguard_library::Loader;
use num_bigint::BigInt;
use smallvec::SmallVec;

use super::record::Skeleton;
use super::restore::NodeView;

/// A rational tree: a number, an atom, a compound, a record, a set or a variable. Clones are cheap.
///
/// Make terms with [`term!`](crate::term), with `From`, or by parsing. Variables come from a
/// [`Space`](crate::Space). A term without variables belongs to no computation, and can be used in
/// any. A term that comes from a store keeps what it names alive, and is good in that computation:
/// in the space that made or read it, and in the guards below. What a guard makes or reads becomes
/// good outside when that guard wins. Anywhere else it gives an error of the kind
/// [`OutOfScope`](crate::ErrorKind::OutOfScope).
///
/// An agent reads terms as its own space sees them, and any other thread as the root does.
///
/// ```
/// use deepguard::{Term, term};
///
/// let prices = Term::list([3, 5]);
/// assert_eq!(term!(order("Ann", {prices})).to_string(), "order('Ann',[3,5])");
/// assert_eq!("1 + 2 * 3".parse::<Term>()?.to_string(), "1+2*3");
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone)]
pub struct Term(pub(super) Repr);

/// Structure stays on the Rust side until it is told, so that making it needs no runtime.
#[derive(Clone)]
pub(super) enum Repr {
    Int(i64),
    /// It does not fit in `Int`.
    Big(Arc<BigInt>),
    Float(f64),
    Atom(Text),
    Compound(Arc<Compound>),
    Stored(Rooted),
    /// A variable of a [`Pattern`](crate::Pattern), by name.
    Hole(Text),
}

/// A name, in two words.
#[derive(Clone)]
pub(super) enum Text {
    Static(&'static &'static str),
    Shared(Arc<str>),
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Text::Static(text) => text,
            Text::Shared(text) => text,
        }
    }
}

impl<T: Into<Arc<str>>> From<T> for Text {
    fn from(text: T) -> Text {
        Text::Shared(text.into())
    }
}

pub(super) enum Form {
    /// It has at least one argument.
    Tree,
    Set,
    Record(Box<Skeleton>),
    /// It has no name or arguments of its own.
    View(Box<NodeView>),
}

pub(super) struct Compound {
    pub form: Form,
    /// It is a set, or has one at some depth on the Rust side.
    has_set: bool,
    pub name: Text,
    pub args: SmallVec<[Term; 2]>,
}

/// Takes over the arguments of those that die with it, so that a long list does not recurse.
impl Drop for Compound {
    fn drop(&mut self) {
        if !self.args.iter().any(|arg| matches!(arg.0, Repr::Compound(_))) {
            return;
        }
        let mut dying = std::mem::take(&mut self.args);
        while let Some(term) = dying.pop() {
            if let Repr::Compound(compound) = term.0
                && let Some(mut compound) = Arc::into_inner(compound)
            {
                dying.append(&mut compound.args);
            }
        }
    }
}

impl Term {
    /// The empty list.
    pub const NIL: Term = Term(Repr::Atom(Text::Static(&"[]")));

    /// `name(args...)`, or the atom `name` if there are no arguments.
    pub fn compound(name: &str, args: impl IntoIterator<Item: Into<Term>>) -> Term {
        Term::named(name.into(), args.into_iter().map(Into::into).collect())
    }

    /// The list of `items`.
    pub fn list(items: impl IntoIterator<Item: Into<Term>>) -> Term {
        let items: Vec<Term> = items.into_iter().map(Into::into).collect();
        items.into_iter().rfold(Term::NIL, |tail, head| Term::cons(head, tail))
    }

    /// The set of `members`. Sets are equal if they are bisimilar, and a tell can make one a member
    /// of itself. An equation with several solutions is a don't-know choice, as in AKL.
    ///
    /// ```
    /// # use deepguard::{Runtime, Term, Verdict};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let [x, y] = root.vars()?;
    /// root.tell(&x, Term::set([&x]))?;
    /// root.tell(&y, Term::set([Term::set([&y]), y.clone()]))?;
    /// assert_eq!(root.ask(&x, &y).verdict()?, Verdict::Entailed);
    /// assert_eq!(y.peek()?.members().map(<[_]>::len), Some(1));
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn set(members: impl IntoIterator<Item: Into<Term>>) -> Term {
        let (name, args) = (Text::Static(&"#"), members.into_iter().map(Into::into).collect());
        Term(Repr::Compound(Arc::new(Compound { form: Form::Set, has_set: true, name, args })))
    }

    pub(super) fn view(view: NodeView) -> Term {
        let (has_set, name, args) = (view.has_set, Text::Static(&"_"), SmallVec::new());
        let form = Form::View(Box::new(view));
        Term(Repr::Compound(Arc::new(Compound { form, has_set, name, args })))
    }

    pub(super) fn as_view(&self) -> Option<&NodeView> {
        let Repr::Compound(compound) = &self.0 else { return None };
        if let Form::View(view) = &compound.form { Some(view) } else { None }
    }

    pub(super) fn cons(head: Term, tail: Term) -> Term {
        Term::named(Text::Static(&"."), [head, tail].into())
    }

    #[inline]
    pub(super) fn named(name: Text, args: SmallVec<[Term; 2]>) -> Term {
        if args.is_empty() {
            return Term(Repr::Atom(name));
        }
        Term::tree(Form::Tree, name, args)
    }

    /// A compound or a record.
    #[inline]
    pub(super) fn tree(form: Form, name: Text, args: SmallVec<[Term; 2]>) -> Term {
        let has_set = args.iter().any(Term::has_set);
        Term(Repr::Compound(Arc::new(Compound { form, has_set, name, args })))
    }

    #[inline]
    fn has_set(&self) -> bool {
        matches!(&self.0, Repr::Compound(compound) if compound.has_set)
    }

    /// Called before the term goes into a store. The library chooses among the solutions of an
    /// equation between sets, and cannot be loaded from inside a tell.
    #[inline]
    pub(super) fn prepare(&self, home: &Home) {
        if let Some(Ok(engine)) = self.has_set().then(|| home.engine()) {
            Loader::require_library(&engine);
        }
    }

    pub(super) fn stored(handle: Rooted) -> Term {
        Term(Repr::Stored(handle))
    }

    /// A space of the computation that it belongs to, if it belongs to one.
    #[inline]
    pub(super) fn home(&self) -> Option<&Arc<Home>> {
        match &self.0 {
            Repr::Stored(handle) => Some(&handle.home),
            Repr::Compound(_) => self.inner_home(),
            _ => None,
        }
    }

    fn inner_home(&self) -> Option<&Arc<Home>> {
        let (mut terms, mut met) = (vec![self], rustc_hash::FxHashSet::default());
        while let Some(term) = terms.pop() {
            match &term.0 {
                Repr::Stored(handle) => return Some(&handle.home),
                Repr::Compound(it) if Arc::strong_count(it) == 1 || met.insert(Arc::as_ptr(it)) => {
                    terms.extend(&it.args);
                }
                _ => {}
            }
        }
        None
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Term {
            #[allow(irrefutable_let_patterns, clippy::useless_conversion)]
            #[allow(clippy::unnecessary_fallible_conversions)]
            fn from(value: $integer) -> Term {
                let Ok(small) = i64::try_from(value) else { return BigInt::from(value).into() };
                Term(Repr::Int(small))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl From<BigInt> for Term {
    fn from(value: BigInt) -> Term {
        Term(i64::try_from(&value).map_or_else(|_| Repr::Big(Arc::new(value)), Repr::Int))
    }
}

impl From<f64> for Term {
    fn from(value: f64) -> Term {
        Term(Repr::Float(value))
    }
}

/// The atom `true` or `false`.
impl From<bool> for Term {
    fn from(value: bool) -> Term {
        Term(Repr::Atom(Text::Static(if value { &"true" } else { &"false" })))
    }
}

/// The atom with this name. The text is not parsed.
impl From<&str> for Term {
    fn from(name: &str) -> Term {
        Term(Repr::Atom(name.into()))
    }
}

/// The atom with this name. The text is not parsed.
impl From<String> for Term {
    fn from(name: String) -> Term {
        Term(Repr::Atom(name.into()))
    }
}

/// The atom with this name. The text is not parsed.
impl From<&String> for Term {
    fn from(name: &String) -> Term {
        name.as_str().into()
    }
}

/// The list of the items.
impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Term {
        Term::list(items)
    }
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Term {
        term.clone()
    }
}

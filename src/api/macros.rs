//! `term!` and `pattern!`, and the functions that they expand to.
#![allow(missing_docs)]

use super::term::{Repr, Text};
use super::{Pattern, Term};

/// Makes a [`Term`].
///
/// | Written | Is |
/// |---|---|
/// | `apple`, `"Any text"` | an atom |
/// | `42`, `-1.5` | a number |
/// | `f(a, b)`, `"+"(1, 2)` | a compound |
/// | `[]`, `[a, b]`, `[a \| rest]` | a list |
/// | `f{a: 1, 2: b}`, `_{a: 1}` | a closed [record](crate::Record) |
/// | `wine{year: 1998, ...}`, `_{...}` | an open one |
/// | `{expression}` | a clone of any value that is `Into<Term>` |
///
/// ```
/// use deepguard::term;
///
/// let (name, rest) = ("Ann", term!([2, -3]));
/// assert_eq!(term!(row({name}, [1 | {rest}])).to_string(), "row('Ann',[1,2,-3])");
/// ```
///
/// A capitalised name would be a variable, which only [`pattern!`](crate::pattern) allows:
///
/// ```compile_fail
/// deepguard::term!(f(X));
/// ```
#[macro_export]
macro_rules! term {
    ($($term:tt)+) => { $crate::__term!(term $($term)+) };
}

/// Makes a [`Pattern`]. The syntax is that of [`term!`](crate::term), and a name
/// that starts with an ASCII capital or `_` is a variable. Each `_` is a different one.
///
/// ```
/// let limit = 10;
/// let pattern = deepguard::pattern!(range(From, {limit}, [_ | Rest]));
/// assert_eq!(pattern.to_string(), "range(From,10,[_|Rest])");
/// ```
#[macro_export]
macro_rules! pattern {
    ($($pattern:tt)+) => { $crate::__macros::pattern($crate::__term!(pattern $($pattern)+)) };
}

// An argument is one token tree, perhaps followed by a literal (after `-`) or by a group. So a
// single repetition splits the arguments, and only nesting counts towards the recursion limit.
#[doc(hidden)]
#[macro_export]
macro_rules! __term {
    ($mode:ident { $value:expr }) => { $crate::__macros::interpolate(&$value) };
    ($mode:ident []) => { $crate::Term::NIL };
    ($mode:ident [$($a:tt $($b:literal)? $(($($c:tt)*))? $({$($d:tt)*})?),+ | $($tail:tt)+]) => {
        $crate::__macros::list(
            [$($crate::__term!($mode $a $($b)? $(($($c)*))? $({$($d)*})?)),+],
            $crate::__term!($mode $($tail)+),
        )
    };
    ($mode:ident [$($a:tt $($b:literal)? $(($($c:tt)*))? $({$($d:tt)*})?),+ $(,)?]) => {
        $crate::__macros::list([$($crate::__term!($mode $a $($b)? $(($($c)*))? $({$($d)*})?)),+], $crate::Term::NIL)
    };
    ($mode:ident - $number:literal) => { $crate::Term::from(-$number) };
    ($mode:ident $name:tt ($($a:tt $($b:literal)? $(($($c:tt)*))? $({$($d:tt)*})?),+ $(,)?)) => {
        $crate::__macros::compound(
            &$crate::__term!(@name $name),
            [$($crate::__term!($mode $a $($b)? $(($($c)*))? $({$($d)*})?)),+],
        )
    };
    ($mode:ident $name:tt {
        $($($key:ident)? $($quoted:literal)? : $a:tt $($b:literal)? $(($($c:tt)*))? $({$($d:tt)*})?,)* ...
    }) => {
        $crate::Term::from($crate::Record::open($crate::__term!(@label $name))$(.with(
            $(stringify!($key))? $($quoted)?,
            $crate::__term!($mode $a $($b)? $(($($c)*))? $({$($d)*})?),
        ))*)
    };
    ($mode:ident $name:tt {
        $($($key:ident)? $($quoted:literal)? : $a:tt $($b:literal)? $(($($c:tt)*))? $({$($d:tt)*})?),* $(,)?
    }) => {
        $crate::Term::from($crate::Record::closed($crate::__term!(@label $name))$(.with(
            $(stringify!($key))? $($quoted)?,
            $crate::__term!($mode $a $($b)? $(($($c)*))? $({$($d)*})?),
        ))*)
    };
    (pattern _) => { $crate::__macros::name(&"_") };
    (pattern $name:ident) => { $crate::__macros::name(&stringify!($name)) };
    (term _) => { compile_error!("`_` is a variable: use `pattern!`") };
    (term $name:ident) => {{
        const {
            assert!(
                !$crate::__macros::is_variable(stringify!($name)),
                "a capitalised name is a variable: use `pattern!`, or quote it",
            );
        }
        $crate::__macros::name(&stringify!($name))
    }};
    ($mode:ident $literal:literal) => { $crate::Term::from($literal) };
    (@label _) => { ::core::option::Option::None };
    (@label $name:tt) => { $crate::__term!(@name $name) };
    (@name $name:ident) => { stringify!($name) };
    (@name $name:literal) => { $name };
}

pub const fn is_variable(name: &str) -> bool {
    matches!(name.as_bytes(), [b'A'..=b'Z' | b'_', ..])
}

#[inline]
pub fn name(name: &'static &'static str) -> Term {
    let text = Text::Static(name);
    Term(if is_variable(name) { Repr::Hole(text) } else { Repr::Atom(text) })
}

#[inline]
pub fn compound<const N: usize>(name: &'static &'static str, args: [Term; N]) -> Term {
    let mut all = smallvec::SmallVec::with_capacity(N);
    args.into_iter().for_each(|arg| all.push(arg));
    Term::named(Text::Static(name), all)
}

pub fn list<const N: usize>(items: [Term; N], tail: Term) -> Term {
    items.into_iter().rfold(tail, |tail, head| Term::cons(head, tail))
}

#[inline]
pub fn interpolate<T: Clone + Into<Term>>(value: &T) -> Term {
    value.clone().into()
}

#[inline]
pub fn pattern(term: Term) -> Pattern {
    Pattern(term)
}

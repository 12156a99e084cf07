//! Roots that the compiler checks.
//!
//! To *trace* a value is to show a collection every word in it, so that each is kept alive and
//! updated. A struct that gets its [`Trace`] from [`trace_fields!`](crate::trace_fields) cannot gain
//! a field that is not traced.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};

use crate::raw::{Atom, Binding, Collection, Object, Root, Space, Word};

/// A value that can be kept over a collection.
pub trait Trace {
    /// Gives the collection every word of this value as a root. Call it once for each collection.
    fn trace(&mut self, collection: &mut Collection<'_>);
}

/// Implements [`Trace`] for a struct by tracing each field, in the order given.
///
/// ```
/// use deepguard_spaces::raw::{Scratch, Space, Word, trace_fields};
///
/// struct Frame { space: Space, saved: Vec<Word>, pending: Scratch<Vec<Word>>, steps: u64 }
/// trace_fields!(Frame { space, saved, pending, steps });
///
/// struct Pair(Word, Word);
/// trace_fields!(Pair(left, right));
/// ```
///
/// A field that is left out does not compile:
///
/// ```compile_fail
/// # use deepguard_spaces::raw::{Space, Word, trace_fields};
/// struct Frame { space: Space, saved: Vec<Word> }
/// trace_fields!(Frame { space });
/// ```
///
/// Nor does one that cannot be traced:
///
/// ```compile_fail,E0277
/// # use deepguard_spaces::raw::{Space, Word, trace_fields};
/// struct Frame { space: Space, seen: std::collections::HashSet<Word> }
/// trace_fields!(Frame { space, seen });
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! trace_fields {
    (@ $type:ty, $pattern:pat, $($field:ident)*) => {
        impl $crate::raw::Trace for $type {
            #[inline]
            fn trace(&mut self, collection: &mut $crate::raw::Collection<'_>) {
                let $pattern = self;
                $($crate::raw::Trace::trace($field, collection);)*
            }
        }
    };
    ($type:ident($($field:ident),+ $(,)?)) => {
        $crate::trace_fields!(@ $type, Self($($field),+), $($field)+);
    };
    ($type:ty { $($field:ident),+ $(,)? }) => {
        $crate::trace_fields!(@ $type, Self { $($field),+ }, $($field)+);
    };
}

/// Memory whose words do not outlive one step of its owner. Tracing resets it, so it never holds a
/// word from before a collection.
#[derive(Default)]
pub struct Scratch<T>(T);

impl<T: Default> Trace for Scratch<T> {
    fn trace(&mut self, _: &mut Collection<'_>) {
        self.0 = T::default();
    }
}

impl<T> Deref for Scratch<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Scratch<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl Trace for Word {
    #[inline]
    fn trace(&mut self, collection: &mut Collection<'_>) {
        collection.root(self);
    }
}

impl Trace for Atom {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        collection.root(&mut Word::atom(*self));
    }
}

// A collection replaces a spent list node by its successor, which may be no object. So a list is
// held as a `Word`, and `Link` cannot be traced.
trace_fields!(Object(word));
trace_fields!(Space(object));
trace_fields!(Binding(object));

impl<T: Trace + ?Sized> Trace for Box<T> {
    fn trace(&mut self, collection: &mut Collection<'_>) {
        T::trace(self, collection);
    }
}

macro_rules! trace_items {
    ($($type:ty $(where $length:ident)?),*) => {$(
        impl<T: Trace $(, const $length: usize)?> Trace for $type {
            fn trace(&mut self, collection: &mut Collection<'_>) {
                self.iter_mut().for_each(|item| item.trace(collection));
            }
        }
    )*};
}
trace_items!(Option<T>, Vec<T>, VecDeque<T>, [T], [T; N] where N);

macro_rules! trace_tuples {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Trace),*> Trace for ($($type,)*) {
            fn trace(&mut self, collection: &mut Collection<'_>) {
                $(self.$index.trace(collection);)*
            }
        }
    )*};
}
trace_tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

macro_rules! trace_nothing {
    ($($type:ty)*) => {$(
        impl Trace for $type {
            fn trace(&mut self, _: &mut Collection<'_>) {}
        }
    )*};
}
// The heap itself updates a `Root`.
trace_nothing!(() bool char u8 u16 u32 u64 usize i8 i16 i32 i64 isize f32 f64 String Root);

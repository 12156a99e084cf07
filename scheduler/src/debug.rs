//! `Debug` for the handles. It shows no contents, since reading those takes locks.

use std::fmt;

use crate::{Guest, Hold, Idler, Local, Member, Pool, Running, World};

macro_rules! opaque {
    ($($name:ident<$($parameter:tt),*>),*) => {$(
        impl<T> fmt::Debug for $name<$($parameter),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque!(Pool<T>, Local<T>, Idler<T>, World<T>, Member<T>, Running<'_, T>, Guest<'_, T>);

impl fmt::Debug for Hold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hold").finish_non_exhaustive()
    }
}

//! Arithmetic and comparisons.

use std::iter::Sum;
use std::{fmt, ops};

use deepguard_code::atoms;

use super::graph::{Op, Vertex};
use super::{Bool, Constraint, Int};

/// An integer that depends on variables. Clones are cheap.
///
/// It comes from `+ - * / %` and [`Iterator::sum`] on variables, integers and other expressions.
/// `/` and `%` round towards zero, as Rust's do. A comparison is false if a part of it has no
/// value, as a division by zero has none.
#[derive(Clone)]
#[must_use]
pub struct Expr(pub(super) Vertex);

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expr").finish_non_exhaustive()
    }
}

pub(super) fn vertex(expr: impl Into<Expr>) -> Vertex {
    expr.into().0
}

macro_rules! conversions {
    ($($($type:ty),* => |$it:ident| $vertex:expr;)*) => {$($(
        impl From<$type> for Expr {
            fn from($it: $type) -> Expr {
                Expr($vertex)
            }
        }

        impl From<&$type> for Expr {
            fn from(it: &$type) -> Expr {
                <$type>::clone(it).into()
            }
        }
    )*)*};
}

conversions! {
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize => |value| Vertex::Constant(value as i128);
    Int, Bool => |var| Vertex::Var(var.0);
    Constraint => |constraint| Vertex::apply(Op::Truth, [constraint.0]);
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Expr {
        expr.clone()
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Expr {
        Expr(Vertex::apply(Op::Sum, terms.map(vertex)))
    }
}

macro_rules! operators {
    ($($type:ty),*) => {$(
        operators!(@ $type: Add add PLUS, Sub sub MINUS, Mul mul STAR, Div div SLASH_SLASH, Rem rem REM);

        impl ops::Neg for $type {
            type Output = Expr;

            fn neg(self) -> Expr {
                Expr(Vertex::named(atoms::MINUS, [vertex(self)]))
            }
        }
    )*};
    (@ $type:ty: $($trait:ident $method:ident $name:ident),*) => {$(
        impl<R: Into<Expr>> ops::$trait<R> for $type {
            type Output = Expr;

            fn $method(self, right: R) -> Expr {
                Expr(Vertex::named(atoms::$name, [vertex(self), vertex(right)]))
            }
        }

        impl ops::$trait<$type> for i64 {
            type Output = Expr;

            fn $method(self, right: $type) -> Expr {
                ops::$trait::$method(Expr::from(self), right)
            }
        }
    )*};
}

operators!(Int, &Int, Bool, &Bool, Expr, &Expr);

macro_rules! methods {
    ($($type:ty),*) => {$(
        impl $type {
            methods! { @
                /// That it equals `other`.
                eq FD_EQUAL Constraint,
                /// That it differs from `other`.
                ne FD_NOT_EQUAL Constraint,
                /// That it is less than `other`.
                lt FD_LESS Constraint,
                /// That it is at most `other`.
                le FD_LESS_EQ Constraint,
                /// That it is greater than `other`.
                gt FD_GREATER Constraint,
                /// That it is at least `other`.
                ge FD_GREATER_EQ Constraint,
                /// The lesser of the two.
                min MIN Expr,
                /// The greater of the two.
                max MAX Expr,
                /// It to the power `other`. That has no value if `other` is negative.
                pow CARET Expr
            }

            /// Its magnitude.
            pub fn abs(&self) -> Expr {
                Expr(Vertex::named(atoms::ABS, [vertex(self)]))
            }
        }
    )*};
    (@ $($(#[$doc:meta])* $method:ident $name:ident $result:ident),*) => {$(
        $(#[$doc])*
        pub fn $method(&self, other: impl Into<Expr>) -> $result {
            $result(Vertex::named(atoms::$name, [vertex(self), vertex(other)]))
        }
    )*};
}

methods!(Int, Expr);

//! The functions and comparisons of arithmetic, and their names.

use std::cmp::Ordering;

use deepguard_spaces::raw::Atom;

use crate::atoms;

macro_rules! named {
    ($(#[$doc:meta])* $type:ident { $($(#[$note:meta])* $variant:ident = $($atom:ident)|+,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        #[repr(u8)]
        pub enum $type {
            $($(#[$note])* $variant,)*
        }

        impl $type {
            pub fn from_name(name: &str) -> Option<Self> {
                atoms::find(name).and_then(Self::from_atom)
            }

            #[inline]
            pub fn from_atom(atom: Atom) -> Option<Self> {
                match atom {
                    $($(atoms::$atom)|+ => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

named! {
    /// A function of one number. `Float` and all after it give floats.
    Unary {
        Plus = PLUS,
        Neg = MINUS,
        Abs = ABS,
        Sign = SIGN,
        /// The bitwise complement.
        Not = BACKSLASH,
        Truncate = INTEGER | TRUNCATE,
        /// The nearest integer. Halves go away from zero.
        Round = ROUND,
        /// Gives an integer, where `Ceil` gives a float.
        Ceiling = CEILING,
        Float = FLOAT,
        Ceil = CEIL,
        Floor = FLOOR,
        Fabs = FABS,
        Sqrt = SQRT,
        Exp = EXP,
        Log = LOG,
        Log10 = LOG10,
        Sin = SIN,
        Cos = COS,
        Tan = TAN,
        Asin = ASIN,
        Acos = ACOS,
        Atan = ATAN,
        Sinh = SINH,
        Cosh = COSH,
        Tanh = TANH,
        Asinh = ASINH,
        Acosh = ACOSH,
        Atanh = ATANH,
    }
}

named! {
    /// A function of two numbers. `IntDiv` and all after it truncate a float operand.
    Binary {
        Add = PLUS,
        Sub = MINUS,
        Mul = STAR,
        /// Always a float.
        Div = SLASH,
        /// A float if either operand is.
        Min = MIN,
        /// A float if either operand is.
        Max = MAX,
        /// An integer if both operands are and the exponent is not negative.
        Power = CARET | STAR_STAR,
        /// Always a float.
        FloatPower = POW,
        Atan2 = ATAN2,
        /// Rounds towards zero.
        IntDiv = SLASH_SLASH,
        /// Has the sign of the dividend.
        Mod = MOD | REM,
        Gcd = GCD,
        And = BIT_AND,
        Or = BIT_OR,
        Xor = HASH,
        Shl = SHIFT_LEFT,
        /// Rounds down.
        Shr = SHIFT_RIGHT,
    }
}

named! {
    /// A test on the values of two numbers.
    Comparison {
        Less = LESS,
        LessEq = LESS_EQ,
        Greater = GREATER,
        GreaterEq = GREATER_EQ,
        Equal = ARITH_EQUAL,
        NotEqual = ARITH_NOT_EQUAL,
    }
}

impl Comparison {
    /// Whether a result of [`compare`](super::compare) passes. Unordered numbers are only unequal.
    #[inline(always)]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Comparison::NotEqual };
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::LessEq => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterEq => order.is_ge(),
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
        }
    }
}

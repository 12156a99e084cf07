//! The functions and comparisons of arithmetic, and their names.

use std::cmp::Ordering;

macro_rules! named {
    ($(#[$doc:meta])* $type:ident { $($(#[$note:meta])* $variant:ident = $($name:literal)|+,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        #[repr(u8)]
        pub enum $type {
            $($(#[$note])* $variant,)*
        }

        impl $type {
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($($name)|+ => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

named! {
    /// A function of one number. `Float` and all after it give floats.
    Unary {
        Plus = "+",
        Neg = "-",
        Abs = "abs",
        Sign = "sign",
        /// The bitwise complement.
        Not = r"\",
        Truncate = "integer" | "truncate",
        /// The nearest integer. Halves go away from zero.
        Round = "round",
        /// Gives an integer, where `Ceil` gives a float.
        Ceiling = "ceiling",
        Float = "float",
        Ceil = "ceil",
        Floor = "floor",
        Fabs = "fabs",
        Sqrt = "sqrt",
        Exp = "exp",
        Log = "log",
        Log10 = "log10",
        Sin = "sin",
        Cos = "cos",
        Tan = "tan",
        Asin = "asin",
        Acos = "acos",
        Atan = "atan",
        Sinh = "sinh",
        Cosh = "cosh",
        Tanh = "tanh",
        Asinh = "asinh",
        Acosh = "acosh",
        Atanh = "atanh",
    }
}

named! {
    /// A function of two numbers. `IntDiv` and all after it truncate a float operand.
    Binary {
        Add = "+",
        Sub = "-",
        Mul = "*",
        /// Always a float.
        Div = "/",
        /// A float if either operand is.
        Min = "min",
        /// A float if either operand is.
        Max = "max",
        /// An integer if both operands are and the exponent is not negative.
        Power = "^" | "**",
        /// Always a float.
        FloatPower = "pow",
        Atan2 = "atan2",
        /// Rounds towards zero.
        IntDiv = "//",
        /// Has the sign of the dividend.
        Mod = "mod" | "rem",
        Gcd = "gcd",
        And = r"/\",
        Or = r"\/",
        Xor = "#",
        Shl = "<<",
        /// Rounds down.
        Shr = ">>",
    }
}

named! {
    /// A test on the values of two numbers.
    Comparison {
        Less = "<",
        LessEq = "=<",
        Greater = ">",
        GreaterEq = ">=",
        Equal = "=:=",
        NotEqual = r"=\=",
    }
}

impl Comparison {
    /// Whether the order of two numbers passes. Unordered numbers are only unequal.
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

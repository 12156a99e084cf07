//! The atoms that the runtime itself names. They are the same in every heap, so they can be matched.

use deepguard_spaces::raw::Atom;

/// Declares `CONSTANT = "name",` entries. A name declared twice is a compile error. `[]` and `.`
/// belong to [`Atom`] itself.
macro_rules! atoms {
    ($($constant:ident = $name:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum AtomIndex {
            $($constant,)*
        }

        $(pub const $constant: Atom = Atom::predefined(AtomIndex::$constant as u32);)*

        /// The names, for `HeapConfig::atoms`.
        pub const PREDEFINED: &[&str] = &[$($name,)*];

        /// The atom with this name, if it is declared here.
        #[deny(unreachable_patterns)]
        pub fn find(name: &str) -> Option<Atom> {
            match name {
                $($name => Some($constant),)*
                _ => None,
            }
        }
    };
}

atoms! {
    // Arithmetic comparisons.
    LESS = "<",
    LESS_EQ = "=<",
    GREATER = ">",
    GREATER_EQ = ">=",
    ARITH_EQUAL = "=:=",
    ARITH_NOT_EQUAL = r"=\=",

    // Statements.
    COMMA = ",",
    SEMICOLON = ";",
    COLON = ":",
    AMPERSAND = "&",
    AT = "@",
    EQUAL = "=",
    ARROW = "->",
    BAR = "|",
    WAIT = "?",
    QUIET_WAIT = "??",
    CUT = "!",
    NEGATION = r"\+",
    BAGOF = "bagof",
    NUMBEROF = "numberof",
    UNORDERED_BAGOF = "unordered_bagof",
    INTERPRET_ABSTRACTION = "$abstraction",
    INTERPRET_AGGREGATE = "$aggregate",
    INTERPRET_SCRIPT = "$script",
    INTERPRET_STATEMENT = "$statement",

    // Arrays, hash tables and streams, and their messages.
    ARRAY = "array",
    ATTRIBUTES = "attributes",
    DELETE = "delete",
    DOMAIN = "domain",
    FCLOSE = "fclose",
    FFLUSH = "fflush",
    GET = "get",
    GETC = "getc",
    HASH_TABLE = "hash_table",
    INDOMAIN = "indomain",
    PUTC = "putc",
    PUTD = "putd",
    PUTF = "putf",
    PUTS = "puts",
    PUTSQ = "putsq",
    RANGE = "range",
    SET = "set",
    SIZEOF = "sizeof",
    STREAM = "stream",
    SUBARRAY = "subarray",
    TYPEOF = "typeof",

    // What built-ins take and give.
    COPYTIME = "copytime",
    END_OF_FILE = "end_of_file",
    ERRNO = "errno",
    EXCEPTION = "exception",
    GARBAGE_COLLECTION = "garbage_collection",
    GCTIME = "gctime",
    LIBRARY = "library",
    NO = "no",
    NONDET = "nondet",
    OP = "op",
    PROGRAM = "program",
    RUNTIME = "runtime",
    STRUCT = "struct",
    SYNTAX_ERROR = "syntax_error",
    TRUE = "true",
    VAR = "var",
    YES = "yes",

    // First-class spaces.
    FAILED = "failed",
    ENTAILED = "entailed",
    STUCK = "stuck",
    ALTERNATIVES = "alternatives",
    MERGED = "merged",
    ERROR = "error",
    NO_ALTERNATIVES = "no_alternatives",
    OUT_OF_RANGE = "out_of_range",
    NOT_A_SPACE = "not_a_space",
    NOT_A_SCRIPT = "not_a_script",
    NOT_PARENT = "not_parent",

    // Sets and coinduction.
    EQUATE = "$equate",
    OFFER = "$offer",
    RECUR = "$recur",

    // Records and denials.
    SORT = "sort",
    FEATURE = "feature",
    SHAPE = "shape",
    RECORD = "record",
    DESCRIBE = "$describe",
    REFUTE = "$refute",
    DIF = "dif",
    DENY = "deny",

    // Finite domains.
    IN = "in",
    INF = "inf",
    SUP = "sup",
    DOM = "dom",
    TASK = "task",
    DOTS = "..",
    ELLIPSIS = "...",
    FAT_ARROW = "=>",
    NOT_EQUAL = r"\=",
    FD_EQUAL = "#=",
    FD_NOT_EQUAL = r"#\=",
    FD_LESS = "#<",
    FD_LESS_EQ = "#=<",
    FD_GREATER = "#>",
    FD_GREATER_EQ = "#>=",
    FD_NOT = r"#\",
    FD_AND = r"#/\",
    FD_OR = r"#\/",
    FD_IMPLIES = "#==>",
    FD_IMPLIED = "#<==",
    FD_EQUIVALENT = "#<==>",

    // Arithmetic functions.
    PLUS = "+",
    MINUS = "-",
    STAR = "*",
    STAR_STAR = "**",
    CARET = "^",
    SLASH = "/",
    SLASH_SLASH = "//",
    BACKSLASH = r"\",
    BIT_AND = r"/\",
    BIT_OR = r"\/",
    HASH = "#",
    SHIFT_LEFT = "<<",
    SHIFT_RIGHT = ">>",
    ABS = "abs",
    ACOS = "acos",
    ACOSH = "acosh",
    ASIN = "asin",
    ASINH = "asinh",
    ATAN = "atan",
    ATAN2 = "atan2",
    ATANH = "atanh",
    CEIL = "ceil",
    CEILING = "ceiling",
    COS = "cos",
    COSH = "cosh",
    EXP = "exp",
    FABS = "fabs",
    FLOAT = "float",
    FLOOR = "floor",
    GCD = "gcd",
    INTEGER = "integer",
    LOG = "log",
    LOG10 = "log10",
    MAX = "max",
    MIN = "min",
    MOD = "mod",
    POW = "pow",
    REM = "rem",
    ROUND = "round",
    SIGN = "sign",
    SIN = "sin",
    SINH = "sinh",
    SQRT = "sqrt",
    TAN = "tan",
    TANH = "tanh",
    TRUNCATE = "truncate",
}

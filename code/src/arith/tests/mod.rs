mod expressions;
mod functions;
mod properties;

use deepguard_spaces::raw::{Heap, HeapConfig, Mutator, Space, Word};
use num_bigint::BigInt;

use super::*;
use crate::atoms;

/// A heap and its root space.
struct Store {
    m: Mutator,
    root: Space,
}

impl Store {
    fn new() -> Store {
        Store::with_limit(usize::MAX)
    }

    #[allow(unsafe_code)]
    fn with_limit(limit: usize) -> Store {
        let config = HeapConfig { atoms: atoms::PREDEFINED, limit, ..HeapConfig::default() };
        // SAFETY: a test uses its words on one thread, with the one store that made them and while
        // it lives, and never collects.
        let mut m = unsafe { Heap::new(config) }.mutator();
        let root = m.new_space(None, 1, &[]);
        Store { m, root }
    }

    fn term(&mut self, name: &str, args: &[Word]) -> Word {
        let name = self.m.intern(name);
        self.m.new_term(name, args)
    }

    fn var(&mut self) -> Word {
        self.m.new_var(self.root)
    }

    fn bind(&mut self, var: Word, to: Word) {
        assert!(self.m.tell(self.root, var, to).is_ok());
    }

    fn value(&mut self, term: Word) -> Result<Word, Fault> {
        value(&mut self.m, self.root, term)
    }

    /// Applies a function directly and as a term, which must agree.
    fn apply(&mut self, name: &str, args: &[Word]) -> Result<Word, Fault> {
        let direct = match *args {
            [a] => unary(&mut self.m, Unary::from_name(name).unwrap(), a),
            _ => binary(&mut self.m, Binary::from_name(name).unwrap(), args[0], args[1]),
        };
        let term = self.term(name, args);
        match (direct, self.value(term)) {
            (Ok(a), Ok(b)) => assert!(a == b || a.is_same_boxed_number(b), "{name} differs"),
            (a, b) => assert_eq!(a, b, "{name}"),
        }
        direct
    }

    /// As `apply`, with the operands and the result in decimal.
    fn show(&mut self, name: &str, args: &[&str]) -> String {
        let read = |text: &&str| match text.parse::<BigInt>() {
            Ok(integer) => self.m.new_big(&integer),
            Err(_) => self.m.new_float(text.parse().unwrap()),
        };
        let args: Vec<Word> = args.iter().map(read).collect();
        match self.apply(name, &args) {
            Ok(word) if word.is_integer() => word.as_big().unwrap().to_string(),
            Ok(word) => format!("{:?}", word.as_float().unwrap()),
            Err(fault) => format!("{fault:?}"),
        }
    }
}

fn int(value: i64) -> Word {
    Word::small(value)
}

fn two_to(exponent: u64) -> BigInt {
    BigInt::from(1) << exponent
}

//! Numbers that do not fit in a word. An integer is boxed only if it must be, so equal numbers
//! have equal representations.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use crate::raw::{Kind, Mutator, Tag, Word};

impl Mutator {
    #[inline]
    pub fn new_float(&mut self, value: f64) -> Word {
        self.new_object(Kind::FLOAT, [Word(value.to_bits())]).word()
    }

    #[inline]
    pub fn new_int(&mut self, value: i64) -> Word {
        Word::try_small(value).unwrap_or_else(|| self.new_big(&value.into()))
    }

    /// The first field is 1 for a negative number, and the digits follow, least significant first.
    pub fn new_big(&mut self, value: &BigInt) -> Word {
        if let Some(small) = value.to_i64().and_then(Word::try_small) {
            return small;
        }
        let digits = value.iter_u64_digits();
        let object = self.blank_object(Kind::BIG, 1 + digits.len());
        object.init(0, Word(u64::from(value.sign() == Sign::Minus)));
        digits.enumerate().for_each(|(index, digit)| object.init(1 + index, Word(digit)));
        object.word()
    }
}

impl Word {
    #[inline]
    pub fn as_float(self) -> Option<f64> {
        self.as_object(Kind::FLOAT).map(|object| f64::from_bits(object.get(0).0))
    }

    /// The value of an integer of any size.
    pub fn as_big(self) -> Option<BigInt> {
        if let Some(small) = self.as_int() {
            return Some(small.into());
        }
        let object = self.as_object(Kind::BIG)?;
        let digits = (1..object.length()).map(|index| object.get(index).0);
        let halves = digits.flat_map(|digit| [digit as u32, (digit >> 32) as u32]);
        let sign = if object.get(0).0 == 1 { Sign::Minus } else { Sign::Plus };
        Some(BigInt::from_biguint(sign, BigUint::new(halves.collect())))
    }

    #[inline]
    pub fn is_integer(self) -> bool {
        self.is(Tag::Int) || self.as_object(Kind::BIG).is_some()
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.is_integer() || self.as_object(Kind::FLOAT).is_some()
    }

    /// Whether two words are boxes of the same number. Floats are the same if their bits are.
    pub fn is_same_boxed_number(self, other: Word) -> bool {
        if !(self.is(Tag::Object) && other.is(Tag::Object) && self.is_number()) {
            return false;
        }
        let (a, b) = (self.object(), other.object());
        (a.kind(), a.length()) == (b.kind(), b.length())
            && (0..a.length()).all(|i| a.get(i) == b.get(i))
    }
}

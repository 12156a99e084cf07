//! What safe code can do with `raw` when it has no heap: nothing undefined.
#![forbid(unsafe_code)]

use std::panic::catch_unwind;

use deepguard_spaces::raw::{
    Atom, Description, Feature, Functor, Kind, KindView, Link, Newer, Pairs, Space, Word,
};

/// Words from every public constructor, with extreme and address-like payloads.
fn immediates() -> Vec<Word> {
    let mut words = vec![Word::NIL, Word::NONE, Word::SPENT, Word::ZERO, Functor::LIST.key()];
    words.extend([1, -1, 4096, Word::MAX_INT, i64::MIN, i64::MAX].map(Word::small));
    words.extend([256, 1 << 40, usize::MAX].map(Word::marker));
    for atom in [Atom::DOT, Atom::predefined(7), Atom::predefined(u32::MAX - 2)] {
        words.push(Word::atom(atom));
        words.extend([0, 3, Functor::MAX_ARITY].map(|arity| Functor::new(atom, arity).key()));
    }
    words
}

#[test]
fn arithmetic_forges_no_pointer() {
    for a in immediates() {
        assert!(!a.is_pointer(), "{a:?}");
        for b in immediates() {
            let exact = |operation: fn(i64, i64) -> i64| {
                Word::try_small(operation(a.as_int()?, b.as_int()?))
            };
            assert_eq!(a.checked_add(b), exact(|a, b| a + b), "{a:?} + {b:?}");
            assert_eq!(a.checked_sub(b), exact(|a, b| a - b), "{a:?} - {b:?}");
        }
    }
}

#[test]
fn accessors_that_need_a_pointer_panic_on_an_immediate() {
    let accessors: [fn(Word); 8] = [
        |word| _ = word.head(),
        |word| _ = word.tail(),
        |word| _ = word.struct_functor(),
        |word| _ = word.struct_arg(0),
        |word| _ = word.arg(0),
        |word| word.init_arg(0, word),
        |word| _ = word.object(),
        |word| _ = Space::from_word(word),
    ];
    for word in immediates() {
        for (index, accessor) in accessors.into_iter().enumerate() {
            assert!(catch_unwind(|| accessor(word)).is_err(), "accessor {index} took {word:?}");
        }
    }
}

#[test]
fn other_accessors_find_nothing_in_an_immediate() {
    let first = Feature::of(Word::small(1)).unwrap();
    for word in immediates() {
        assert_eq!((word.args().len(), word.fields().len(), word.subterms().count()), (0, 0, 0));
        assert_eq!((word.follow(), word.home(), word.subtree(first)), (word, None, None));
        assert_eq!((word.as_object(Kind::SPACE), word.as_float()), (None, None));
        assert_eq!(word.label(), word.as_atom());
        assert_eq!(word.as_big(), word.as_int().map(Into::into));
        assert!(word.is_constant() && !word.is_young() && !word.is_constrained());
        assert!(!word.is_same_boxed_number(word));
        assert!(Description::of(word).is_none() && Link::items(word).next().is_none());
        assert!(!Newer::default().bind(word, word));
        assert!(!Pairs::default().enter(word, word, usize::MAX));
    }
}

#[test]
fn no_kind_of_the_client_is_one_of_the_store() {
    for index in 0..96 {
        assert_eq!(Kind::client(index).view(), KindView::Client(index));
        assert_eq!(Kind::foreign(index).view(), KindView::Foreign(index));
    }
    assert!(catch_unwind(|| Kind::client(96)).is_err());
}

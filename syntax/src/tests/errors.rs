use super::{program, read_with};
use crate::Operators;

#[test]
fn each_mistake_has_its_own_message_and_place() {
    for (text, start) in [
        ("p(a.", "1:2: this `(` has no closing `)`"),
        ("p(a].", "1:4: expected an operator, `,` or `)`, found `]`"),
        ("p).", "1:2: this `)` closes nothing"),
        ("p().", "1:2: a term with no arguments"),
        ("p(a,).", "1:5: expected a term, found `)`"),
        ("p :- .", "1:6: expected a term, found a full stop"),
        ("p([a|b,c]).", "1:7: expected `]` after the tail"),
        ("p\n", "1:2: the last clause has no full stop"),
        ("a = b = c.", "1:7: `=` cannot follow `=` without parentheses"),
        ("p :- a -> b | c.", "1:13: `|` cannot follow `->`"),
        ("p :- a, -> b.", "1:9: prefix `->` cannot follow `,`"),
        ("p{a: 1, b: 2, 'a': 3}.", "1:15: the feature `'a'` is repeated"),
        ("p{0: a}.", "1:3: a numbered feature"),
        ("p{a}.", "1:4: expected `:` after the feature"),
        ("p{..., a: 1}.", "1:6: expected `}` after `...`"),
        ("X{a: 1}.", "1:1: a record's label"),
        ("p(8'9).", "1:3: `9` is not a digit in base 8"),
        ("p(37'1).", "1:3: the base of a number"),
        ("p(1.0e999).", "1:3: this number is too large"),
        ("p(0'", "1:3: expected a character"),
        ("p('a).", "1:3: this text has no closing '"),
        ("p. /* q.", "1:4: this comment has no closing"),
        ("p(‘a’).", "1:3: typographic quote ‘ (U+2018)"),
        ("p(a”).", "1:4: typographic quote ” (U+201D)"),
        ("p(\u{1b}).", "1:3: unexpected control character U+001B"),
        (":- op(1201, xfx, a).", "1:7: an operator's priority"),
        (":- op(1, fxf, a).", "1:10: expected one of fx"),
        (":- op(1, xfx, [a, 1]).", "1:19: an operator's name"),
        (":- op(1, xfx, ',').", "1:15: `,` is punctuation"),
        (":- op(1, xf, +).", "1:14: an operator cannot be both"),
    ] {
        let (_, errors) = program(text);
        assert!(matches!(&errors[..], [error] if error.starts_with(start)), "{text}: {errors:?}");
    }
}

#[test]
fn common_slips_get_a_hint() {
    for (text, hint) in [
        ("p(a)\nq(b).", "may lack its full stop"),
        ("p (a).", "no space may come"),
        ("p.q.", "needs a space"),
        ("p(0xff).", "16'ff"),
        ("p :- 1 <= 2.", "`=<`"),
    ] {
        let (_, errors) = program(text);
        assert!(errors[0].contains(hint), "{text}: {errors:?}");
    }
}

#[test]
fn reading_resumes_after_the_next_full_stop() {
    let (clauses, errors) = program("a. b c. d.\n) . . e.");
    assert_eq!(clauses, ["a", "d", "e"]);
    assert_eq!(errors.len(), 3);
}

#[test]
fn a_forgotten_quote_is_one_error_on_its_own_line() {
    let (clauses, errors) = program("p('a).\nq('b').\nr('c\nd').\n");
    assert_eq!(errors, ["1:3: this text has no closing '"]);
    assert_eq!(clauses, ["q(b)", "r('c\nd')"]);
}

#[test]
fn a_goal_is_exactly_one_term() {
    let message = |text| read_with(text, &Operators::default()).unwrap_err().message;
    assert_eq!(message("a. b"), "expected nothing after the full stop");
    assert_eq!(message(" % nothing"), "expected a term, found the end of the text");
}

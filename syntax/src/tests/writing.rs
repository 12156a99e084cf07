use std::fmt;

use super::{Table, compound, read};
use crate::Operators;
use crate::write::{Options, Shape, write_term};

fn shown(text: &str, options: Options<'_>) -> String {
    let tree = read(text);
    tree.show(tree.root(), options)
}

#[test]
fn terms_are_written_in_their_usual_form() {
    let operators = Operators::default();
    for text in [
        "1-2-(3-4)",
        "[a,'B c',[]|T]",
        "f((a,b),(a :- b),-,(;))",
        "a :- b,c ; d | e",
        "X is 7 mod (2+1)",
        "1- -1",
        "-(1)+ -(-1)",
        "- (1)^2",
        "- (a+b)",
        "-a",
        "(-)-(-)",
        r"\+ \+a",
        "{a,b}",
        "# {a}",
        "wine{1:a,color:white,'x y': -1,...}",
        "'+'{a:1}",
        "#{a,#{}}",
        "['','.','/*','can''t',größe,'É']",
        "[0.1,1.0e100,1.5e-7,-0.0,-1.0Inf,1.5NaN]",
    ] {
        assert_eq!(shown(text, Options::quoted(&operators)), text);
    }
}

#[test]
fn a_record_with_positions_is_a_compound() {
    assert_eq!(shown("f{2: b{}, 1: '.'{1: a, 2: []}}", Options::canonical()), "f([a],b)");
}

#[test]
fn options_choose_quotes_and_priority() {
    let operators = Operators::default();
    let plain = Options::plain(&operators);
    assert_eq!(shown("'A b'('', 'it''s')", plain), "A b(,it's)");
    assert_eq!(shown("a = b", Options { priority: 699, ..plain }), "(a = b)");
}

#[test]
fn a_limit_cuts_at_a_character() {
    let limited = |limit| shown("[größe,b]", Options::canonical().with_limit(limit));
    assert_eq!([limited(0), limited(4), limited(9)], ["...", "[grö...", "[größe,b]"]);
}

/// A term of 100 nodes whose text has 2^100 leaves.
fn doubling() -> Table {
    Table((1..=100).map(|next| compound("f", &[next, next])).chain([Shape::Var(7)]).collect())
}

#[test]
fn a_limit_bounds_the_work_on_shared_terms() {
    let mut text = String::new();
    write_term(&mut text, &doubling(), 0, Options::canonical().with_limit(208)).unwrap();
    assert_eq!(text, format!("{}_G7,_G7)...", "f(".repeat(100)));
}

#[test]
fn writing_stops_at_the_first_error() {
    struct Full(usize);
    impl fmt::Write for Full {
        fn write_str(&mut self, _: &str) -> fmt::Result {
            self.0 += 1;
            if self.0 < 500 { Ok(()) } else { Err(fmt::Error) }
        }
    }
    let mut sink = Full(0);
    assert!(write_term(&mut sink, &doubling(), 0, Options::canonical()).is_err());
    assert_eq!(sink.0, 500);
}

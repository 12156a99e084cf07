use super::program;
use crate::source::SourceError;
use crate::{Operators, Sources, read_program};

const CLEAN: &str = "% größe\np('é\nà', 0'\n).\n\nq q.\nr.";

#[test]
fn every_way_of_saving_gives_the_same_clauses_and_errors() {
    let expected = program(format!("{CLEAN}\n"));
    assert_eq!((expected.0.len(), expected.1.len()), (2, 1));
    for line_end in ["\n", "\r\n", "\r"] {
        let text = CLEAN.replace('\n', line_end);
        assert_eq!(program(text.chars().map(|c| c as u8).collect::<Vec<_>>()), expected);
        for text in [format!("\u{feff}{text}"), text] {
            assert_eq!(program(&text), expected);
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    program(text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()),
                    expected
                );
            }
        }
    }
}

#[test]
fn windows_quotes_are_named_too() {
    assert!(program(b"p(\x93a\x94). % \x80\x9f").1[0].contains("typographic quote “"));
}

#[test]
fn bytes_that_contradict_their_mark_are_refused() {
    for bytes in [&b"\xEF\xBB\xBFp\xE9."[..], b"\xFF\xFEp", b"\xFE\xFF\xD8\x00\x00p"] {
        let added = Sources::default().add_bytes("file", bytes);
        assert!(matches!(added, Err(SourceError::Malformed { .. })));
    }
}

fn rendered(text: &str) -> String {
    let mut sources = Sources::default();
    let source = sources.add("a.akl", text).unwrap();
    read_program(&sources, source, &mut Operators::default()).1[0].render(&sources)
}

#[test]
fn carets_stand_under_the_culprit() {
    let lines = [
        "a.akl:2:7: error: expected an operator, `,` or `)`, found `oops`",
        " 2 |  q(変数 oops).",
        "   |         ^^^^",
    ];
    assert_eq!(rendered("p.\r\n\tq(変数 oops).\r\n"), lines.join("\n"));
}

#[test]
fn the_excerpt_of_a_huge_line_is_short() {
    let items = "é,".repeat(50_000);
    let text = rendered(&format!("p([{items}a b,{items}c])."));
    assert!(text.starts_with("a.akl:1:100006: "), "{text}");
    assert!(text.len() < 500 && text.matches("...").count() == 2, "{text}");
}

#[test]
fn texts_added_to_a_clone_leave_the_original_alone() {
    let mut sources = Sources::default();
    for number in 0..600 {
        let mut clone = sources.clone();
        let [other, own] = [clone.add("", "other"), sources.add("", number.to_string())];
        assert_eq!(sources.text(own.unwrap()), number.to_string());
        assert_eq!(clone.text(other.unwrap()), "other");
    }
}

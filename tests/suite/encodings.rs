//! Source files as people save them.

use crate::support::Source;

const CLEAN: &str = "% Größe\ncolour('rosé', \"à\").\nmain(A, B) :-\n    colour(A, B).\n";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).expect("a letter of Latin-1")).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_answer() {
    let marked = format!("\u{feff}{CLEAN}");
    let variants: [Vec<u8>; 11] = [
        CLEAN.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        latin1(CLEAN),
        [b"% \x84gro\xDF\x93\n", &*latin1(CLEAN)].concat(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().replace("    ", "\u{a0}").into(),
        CLEAN.replace('é', "e\u{301}").replace('à', "a\u{300}").into(),
    ];
    for bytes in variants {
        let ran = Source::new(&bytes).run("main(A, B), A = rosé", &[]);
        assert_eq!(ran.lines(), ["A = rosé", "B = [224]", "yes"], "{bytes:?}: {}", ran.stderr);
    }
}

#[test]
fn a_stray_byte_in_utf8_is_named_rather_than_garbling_the_rest() {
    let ran = Source::new([CLEAN.as_bytes(), b"% caf\xE9\n"].concat()).run("main(A, B)", &[]);
    assert_eq!((ran.status, ran.stdout.as_str()), (2, ""));
    assert!(ran.stderr.contains("line 5 has the byte 0xE9"), "{}", ran.stderr);
}

#[test]
fn typographic_quotes_are_named() {
    let ran = Source::new("colour(‘red’).").run("true", &[]);
    assert_eq!(ran.status, 2);
    assert!(ran.stderr.contains(":1:8: error: typographic quote ‘"), "{}", ran.stderr);
}

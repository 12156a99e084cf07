//! The reader and the compiler on mutations of real programs. They may refuse, but not panic or hang.
//!
//! `FUZZ_SECONDS=1200 cargo test --test suite fuzz` keeps going for that long.

use deepguard::{ErrorKind, Runtime};
use fastrand::Rng;

use crate::cases::files;
use crate::support::seeds;

const PIECES: &[&str] = &[
    ":-",
    ":=",
    "-->",
    "==>",
    "->",
    "|",
    "?",
    "??",
    "!",
    ";",
    ",",
    ":",
    "\\",
    "\\+",
    "-",
    "@",
    "&",
    "=",
    "is",
    "+",
    "<",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "#{",
    "...",
    ".",
    "'",
    "\"",
    "%",
    "/*",
    "0'",
    "_",
    "X",
    "S",
    "true",
    "where",
    "deny",
    "quote",
    "call",
    "1.0e999",
    "99999999999999999999",
    "16'",
    "é",
    "“",
    "\0",
    "\n",
];

/// Words and single other characters.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let pieces = text.split_inclusive(|c| !is_word(c));
    let split = pieces.flat_map(|piece| {
        <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(|c| !is_word(c)).len()))
    });
    split.filter(|token| !token.is_empty()).collect()
}

/// Half of the mutations put a word for a word, which mostly gets past the reader.
fn mutated(clauses: &[String], random: &mut Rng) -> String {
    let first = random.usize(..clauses.len());
    let text = clauses[first..].iter().take(random.usize(1..5)).cloned().collect::<String>();
    let (mut own, other) = (tokens(&text), tokens(&clauses[random.usize(..clauses.len())]));
    let is_word = |token: &&str| token.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    for _ in 0..random.u32(1..4) {
        let (at, from) = (random.usize(..own.len()), random.usize(..other.len()));
        match random.u32(..8) {
            0 => own.insert(at, PIECES[random.usize(..PIECES.len())]),
            1 => own[at] = PIECES[random.usize(..PIECES.len())],
            2 => own[at] = "",
            3 => _ = own.splice(at..at, other[from..].iter().take(random.usize(..12)).copied()),
            _ => {
                let word = other[from..].iter().chain(&own).copied().find(is_word);
                own[at..]
                    .iter_mut()
                    .find(|token| is_word(token))
                    .into_iter()
                    .zip(word)
                    .for_each(|(old, new)| *old = new);
            }
        }
    }
    own.concat()
}

#[test]
fn mutated_programs_load_or_are_refused() {
    let texts = files().into_iter().filter(|path| !path.ends_with("nested-guards.akl"));
    let texts = texts.map(|path| std::fs::read_to_string(path).expect("a readable file"));
    let mut clauses = Vec::new();
    for text in texts {
        let line = |line: &str| match line.strip_prefix("%? ") {
            Some(goal) => format!("goal :- {goal}.\n"),
            None => format!("{}\n", line.split('%').next().unwrap_or_default()),
        };
        clauses.extend(
            text.lines().map(line).collect::<String>().split_inclusive(".\n").map(str::to_owned),
        );
    }
    let (mut loaded, mut refused) = (0u64, 0u64);
    for seed in seeds("FUZZ_SECONDS", 20) {
        // A runtime keeps all the code that it loads.
        let (runtime, mut random) =
            (Runtime::builder().workers(1).build().unwrap(), Rng::with_seed(seed));
        for _ in 0..100 {
            let text = mutated(&clauses, &mut random);
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                runtime.load("fuzz.akl", &text)
            }));
            match result.unwrap_or_else(|_| panic!("seed {seed}: {text}")) {
                Ok(_) => loaded += 1,
                Err(error) if error.kind() == ErrorKind::Source => refused += 1,
                Err(error) => panic!("seed {seed}: {error}: {text}"),
            }
        }
    }
    println!("{loaded} texts loaded, {refused} refused");
    assert!(loaded > refused / 10 && refused > loaded / 10);
}

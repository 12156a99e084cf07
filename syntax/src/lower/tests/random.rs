use fastrand::Rng;

use super::{check, read};
use crate::Sources;
use crate::lower::{goal, program};

const LEAVES: &[&str] = &["X", "Y", "S", "_", "a", "true", "[]", "1", "p(X)", "q(Y, S)", "(!)"];
const FORMS: &[&str] = &[
    "(%, %)",
    "(%, %)",
    "(% ; %)",
    "(% -> % ; %)",
    "(% | %)",
    "(? %)",
    "(% & %)",
    "(X : %)",
    "(%, Y : % -> %)",
    "(% : %)",
    r"(\+ %)",
    r"f((%)\(%))",
    r"f(X\(%))",
    "((%)-S)",
    "((%)-X)",
    "((%)-S(%))",
    "((%)-(%, %))",
    "((%)@S)",
    "[%]",
    "{%}",
    "call(%)",
    "X(%)",
    "p(r{a: (%), ...})",
    "(X = _{a: (%), 1: (%)})",
    "deny([X], ((%) = (%)))",
    "deny([Y], X = r{a: (%)})",
    "dif(_{...}, (%))",
    "p(g((%) + 1))",
    "p(quote((%)))",
    "((%) = (%))",
];

fn statement(rng: &mut Rng) -> String {
    let mut text = "%".to_owned();
    for _ in 0..rng.usize(1..12) {
        let (at, _) = text.match_indices('%').nth(rng.usize(..text.matches('%').count())).unwrap();
        text.replace_range(at..=at, rng.choice(FORMS).unwrap());
    }
    while text.contains('%') {
        text = text.replacen('%', rng.choice(LEAVES).unwrap(), 1);
    }
    text
}

#[test]
fn any_statement_gives_a_well_formed_module() {
    let mut rng = Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..5000 {
        let body = statement(&mut rng);
        let head = rng
            .choice([
                "p(X) :-",
                "p(X)-S :=",
                "p-S-S :-",
                "p(Y) -->",
                "p, [X] -->",
                "g(X) ==>",
                "g(r{a: X}) ==> [g(X)] where",
            ])
            .unwrap();
        let mut trees = read(&mut Sources::default(), &format!("{head} {body} . {body} ."));
        if let Ok(lowered) = goal(trees.pop().unwrap()) {
            check(&lowered.module);
            accepted += 1;
        }
        check(&program(trees).0);
    }
    assert!(accepted > 500, "{accepted}");
}

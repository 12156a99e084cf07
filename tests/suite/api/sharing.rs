//! The text of terms that share subterms.

use deepguard::{ErrorKind, Pattern, Result, Term, term};

use super::{Patiently, assert_error, runtime};

fn pairs(depth: usize, leaf: Term) -> Term {
    (0..depth).fold(leaf, |inner, _| term!(f({ inner }, { inner })))
}

#[test]
fn ordinary_sharing_is_written_in_full() {
    assert_eq!(pairs(2, term!(z)).to_string(), "f(f(z,z),f(z,z))");
    let row = Term::list(0..200);
    let text = Term::list(vec![&row; 200]).to_string();
    assert_eq!(text, format!("[{}]", vec![row.to_string(); 200].join(",")));
}

#[test]
fn much_sharing_is_written_with_names() -> Result<()> {
    let term = pairs(40, term!(z));
    let equations: String = (1..39).map(|n| format!("_S{n}=f(_S{0},_S{0}),", n + 1)).collect();
    let text = format!("@(f(_S1,_S1),[{equations}_S39=f(z,z)])");
    assert_eq!(term.to_string(), text);
    assert_eq!(Pattern::from(&term).to_string(), text);

    let runtime = runtime(1);
    let root = runtime.computation()?;
    let [x, cycle] = root.vars()?;
    root.tell(&x, &term)?;
    assert_eq!(x.to_string(), text);
    root.tell(&cycle, pairs(200, cycle.clone()))?;
    assert!(cycle.to_string().len() < 5000);
    Ok(())
}

#[test]
fn errors_and_suspensions_cut_a_shared_term_short() -> Result<()> {
    let runtime = runtime(1);
    runtime.load("wait.akl", "wait(_, go) :- -> true.")?;
    let root = runtime.computation()?;
    let ([x, go], term) = (root.vars()?, pairs(80, term!(z)));
    root.tell(&x, &term)?;
    root.call(term!(wait({ x }, { go })))?;
    root.idle().get()?;
    assert!(root.suspended()?[0].to_string().len() < 500);
    assert!(format!("{:?}", Pattern::from(term!(g({ x })))).len() < 500);
    assert_error(x.int().get(), ErrorKind::Conversion, "...");
    assert_error(root.tell(&x, 1), ErrorKind::Failed, "clashes");
    Ok(())
}

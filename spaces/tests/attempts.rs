//! Tries against children, the tops of terms, and the names of variables.

use std::collections::HashSet;

use deepguard_spaces::{
    Config, Description, Domain, Error, Space, Store, Term, Top, VarId, Verdict,
};

/// A tree of spaces over some variables, which is built the same way for each seed.
struct Scene {
    store: Store,
    spaces: Vec<Space>,
    terms: Vec<Term>,
}

impl Scene {
    fn new(seed: u64) -> Result<Scene, Error> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let config = Config::default().finite_trees(seed.is_multiple_of(3));
        let store =
            Store::with_config(config.collect_every(if rng.u8(..8) == 0 { 0 } else { 1 << 20 }));
        let mut spaces = vec![store.root()];
        let mut terms = (0..7).map(|_| spaces[0].var()).collect::<Result<Vec<_>, _>>()?;
        terms.extend([store.int(1)?, store.int(2)?]);
        for _ in 0..3 {
            let [a, b] = [(); 2].map(|()| &terms[rng.usize(..terms.len())]);
            terms.push(store.compound("f", [a, b])?);
        }
        for _ in 0..4 {
            spaces.push(spaces[rng.usize(..spaces.len())].child()?);
        }
        spaces[0].dif(&terms[0], &terms[1])?;
        spaces[0].describe(&terms[2], &Description::new().feature(1, &terms[3]))?;
        spaces[0].describe(&terms[4], &Description::new().domain(Domain::of(2..=5)))?;
        Ok(Scene { store, spaces, terms })
    }

    fn sides(&self, pairs: &[[usize; 2]]) -> Vec<(&Term, &Term)> {
        pairs.iter().map(|&[a, b]| (&self.terms[a], &self.terms[b])).collect()
    }

    fn verdicts(&self) -> Vec<Result<Verdict, Error>> {
        self.spaces.iter().map(Space::verdict).collect()
    }

    fn texts(&self) -> Vec<Result<String, Error>> {
        self.spaces.iter().map(|space| Ok(space.snapshot(&self.terms)?.to_string())).collect()
    }
}

#[test]
fn a_try_is_a_tell_if_a_child_can_take_it_and_else_nothing() -> Result<(), Error> {
    let mut clashes = 0;
    for seed in 0..300 {
        let (tried, told) = (Scene::new(seed)?, Scene::new(seed)?);
        let mut rng = fastrand::Rng::with_seed(!seed);
        for _ in 0..12 {
            let at = rng.usize(..tried.spaces.len());
            let Ok(child) = told.spaces[at].child() else { continue };
            let pair = |_| [(); 2].map(|()| rng.usize(..told.terms.len()));
            let pairs: Vec<_> = (0..1 + seed % 3).map(pair).collect();
            told.sides(&pairs).into_iter().for_each(|(a, b)| _ = child.tell(a, b));
            let is_clash = child.verdict()? == Verdict::Disentailed;
            drop(child);

            let before = (tried.verdicts(), tried.texts());
            assert_eq!(tried.spaces[at].would_clash(tried.sides(&pairs))?.is_some(), is_clash);
            assert_eq!((tried.verdicts(), tried.texts()), before, "seed {seed}");
            let outcome = tried.spaces[at].try_tell_all(tried.sides(&pairs))?;
            assert_eq!(outcome.clash.is_some(), is_clash, "seed {seed}");
            if is_clash {
                clashes += 1;
                assert_eq!(tried.texts(), before.1, "seed {seed}");
            } else {
                for (a, b) in told.sides(&pairs) {
                    assert_eq!(told.spaces[at].tell(a, b)?.clash, None);
                }
            }
            let after = tried.verdicts();
            assert_eq!(after, told.verdicts(), "seed {seed}");
            let changed = after.iter().zip(&before.0).filter(|(new, old)| new != old).count();
            assert_eq!(outcome.changes.len(), changed, "seed {seed}");
        }
        tried.store.collect();
    }
    assert!(clashes > 300, "{clashes}");
    Ok(())
}

#[test]
fn a_try_that_is_refused_tells_nothing() -> Result<(), Error> {
    let (store, other) = (Store::new(), Store::new());
    let (root, a) = (store.root(), store.atom("a")?);
    let (x, foreign) = (root.var()?, other.atom("a")?);
    assert_eq!(root.try_tell_all([(&x, &a), (&x, &foreign)]), Err(Error::WrongStore));
    assert_eq!(root.display(&x)?, "_0");
    Ok(())
}

fn name(space: &Space, term: &Term) -> Result<VarId, Error> {
    let Top::Var(id) = space.peek(term)? else { panic!("{term:?} has a value") };
    Ok(id)
}

#[test]
fn a_variable_keeps_its_name_until_it_is_equated() -> Result<(), Error> {
    let store = Store::with_config(Config::default().collect_every(0));
    let root = store.root();
    let vars = (0..20).map(|_| root.var()).collect::<Result<Vec<_>, _>>()?;
    let names = |space| vars.iter().map(|it| name(space, it)).collect::<Result<HashSet<_>, _>>();
    let (first, child) = (names(&root)?, root.child()?);
    child.tell(&vars[0], &vars[1])?;
    root.describe(&vars[2], &Description::new().sort("wine"))?;
    root.describe(&vars[3], &Description::new().domain(Domain::of(1..=3)))?;
    store.collect();
    assert_eq!((first.len(), names(&child)?.len()), (20, 19));
    assert!(names(&root)? == first && names(&child)?.is_subset(&first));
    let other = Store::new().root();
    assert!(!first.contains(&name(&other, &other.var()?)?));
    Ok(())
}

#[test]
fn a_peek_copies_one_level_and_keeps_a_childs_variables_in_it() -> Result<(), Error> {
    let store = Store::new();
    let (root, a) = (store.root(), store.atom("a")?);
    let (list, x, child) = (store.list(vec![&a; 100_000])?, root.var()?, root.child()?);
    let Top::Value(_, parts) = child.peek(&list)? else { panic!("a list is a value") };
    assert_eq!((parts.len(), root.display(&parts[0])?), (2, "a".into()));

    child.tell(&x, &store.record("r", [("b", &child.var()?), ("a", &a)])?)?;
    let Top::Value(_, parts) = child.peek(&x)? else { panic!("the child has bound it") };
    assert_eq!(format!("{parts:?}"), "[Term(a), Term(_0)]");
    assert_eq!(root.display(&parts[1]), Err(Error::NotVisible));
    drop(child);
    assert_eq!(format!("{:?}", parts[1]), "Term(..)");
    Ok(())
}

//! Sets, made and read from Rust.

use deepguard::{ErrorKind, Pattern, Term, Verdict};

use super::{Patiently, assert_error, everywhere};

#[test]
fn a_set_is_read_back_in_order_without_repeats() {
    everywhere(|_, root| {
        let [set, member] = root.vars()?;
        let empty = Term::set([Term::NIL; 0]);
        root.tell(&set, Term::set([empty, "b".into(), member.clone(), 1.into()]))?;
        let ground = set.ground();
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| ground.get());
            root.tell(&member, "b")?;
            reader.join().unwrap().map(|copy| assert_eq!(copy.to_string(), "#{1,b,#{}}"))
        })?;
        assert_eq!(set.peek()?.members().map(|members| members[1].to_string()), Some("b".into()));
        assert!(member.peek()?.members().is_none());
        Ok(())
    });
}

#[test]
fn a_snapshot_keeps_the_cycle_of_a_set() {
    everywhere(|_, root| {
        let omega = root.var()?;
        root.tell(&omega, Term::set([&omega, &omega]))?;
        let graph = omega.snapshot()?;
        assert_eq!(graph.get(graph.root()).unwrap().members(), Some(&[graph.root()][..]));
        Ok(())
    });
}

#[test]
fn a_tell_binds_the_only_solution_and_reports_a_clash() {
    everywhere(|_, root| {
        let parts = root.tell(&"#{f(1), 2}".parse::<Term>()?, "#{X, f(Y)}".parse::<Pattern>()?)?;
        assert_eq!([parts["X"].int().get()?, parts["Y"].int().get()?], [2, 1]);
        let clash = root.tell(&Term::set([1]), Term::set([2]));
        assert_error(clash, ErrorKind::Failed, "#{1} clashes with #{2}");
        Ok(())
    });
}

#[test]
fn an_ask_about_sets_is_decided_as_the_members_arrive() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        let pair = Term::set([&x, &y]);
        let [same, other] = [[1, 2], [1, 3]].map(|members| root.ask(&pair, Term::set(members)));
        assert_eq!([same.verdict()?, other.verdict()?], [Verdict::Undecided; 2]);
        assert_eq!(root.ask(&pair, Term::set([1, 2, 3])).verdict()?, Verdict::Disentailed);
        root.tell(&x, 2)?;
        assert!(other.get()?.is_none());
        root.tell(&y, 1)?;
        assert!(same.get()?.is_some());
        Ok(())
    });
}

#[test]
fn an_open_equation_is_solved_by_search_once_the_host_has_finished() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        root.tell(&Term::set([&x, &y]), Term::set([1, 2]))?;
        root.run("member(X, [1, 2])", [("X", x.clone())])?;
        root.finish().get()?;
        assert_eq!([x.int().get()?, y.int().get()?], [1, 2]);
        Ok(())
    });
}

//! Rust and AKL calling each other.

use deepguard::{Error, ErrorKind, Result, Space, Term, Value, pattern, term};

use super::{Census, Patiently, assert_error, everywhere};

const LISTS: &str = "
    join([], B, C) :- -> C = B.
    join([X|A], B, C) :- -> C = [X|T], join(A, B, T).
    pick(X, [X|_]).
    pick(X, [_|T]) :- pick(X, T).
";

fn text(term: &Term) -> Result<String> {
    Ok(term.ground().get()?.to_string())
}

#[test]
fn a_call_and_a_goal_take_rust_terms() {
    everywhere(|runtime, root| {
        assert_eq!(runtime.load("lists.akl", LISTS)?, []);
        let front = root.var()?;
        let call = root.call(pattern!(join({ front }, [3], All)))?;
        root.tell(&front, term!([1, 2]))?;
        assert_eq!(text(&call["All"])?, "[1,2,3]");
        for n in 0..3 {
            let goal = r"bagof(X\(pick(X, L), X > N), Big)";
            let goal = root.run(goal, [("L", call["All"].clone()), ("N", n.into())])?;
            assert_eq!(text(&goal["Big"])?, Term::list(n + 1..=3).to_string());
        }
        root.finish().get()
    });
}

#[test]
fn errors_in_source_and_goals_name_their_place() {
    everywhere(|runtime, root| {
        assert_error(runtime.load("bad.akl", "fine.\np :- (."), ErrorKind::Source, "bad.akl:2:");
        assert_error(runtime.load_file("no/such.akl"), ErrorKind::Source, "no/such.akl");
        assert_error(root.call("fine"), ErrorKind::Undefined, "fine/0");
        assert_error(root.call(1), ErrorKind::Misuse, "atom or a compound");
        assert_error(root.run("X = (", []), ErrorKind::Source, "goal:1:");
        assert_error(root.run("X = 1", [("Y", term!(1))]), ErrorKind::Misuse, "Y is not");
        assert!(
            runtime.load("late.akl", "p :- -> q.")?[0].to_string().contains("`q/0` is not defined")
        );
        root.call("p")?;
        assert_error(root.finish().get(), ErrorKind::Undefined, "late.akl:1:9");
        Ok(())
    });
}

#[test]
fn what_is_loaded_after_its_caller_is_found() {
    everywhere(|runtime, root| {
        runtime.load("first.akl", r"evens(L, E) :- -> bagof(X\(pick(X, L), even(X)), E).")?;
        runtime.load("lists.akl", LISTS)?;
        runtime.define_test("even", |[n]| Ok(matches!(n.peek()?, Value::Int(n) if n % 2 == 0)))?;
        assert_eq!(text(&root.call(pattern!(evens([1, 2, 3, 4], E)))?["E"])?, "[2,4]");

        for version in ["1", "2"] {
            runtime.load("version.akl", &format!("version({version})."))?;
            assert_eq!(text(&root.run("version(V)", [])?["V"])?, version);
        }
        root.finish().get()
    });
}

#[test]
fn a_rust_agent_in_an_akl_guard_is_situated_and_cancelled_with_it() {
    everywhere(|runtime, root| {
        let census = Census::default();
        let tokens = census.clone();
        runtime.define("claim", move |space: Space, [x, until]| {
            let token = tokens.token();
            async move {
                space.tell(&x, "claimed")?;
                until.value().await.map(|_| drop(token))
            }
        })?;
        let goal = root.run("(claim(X, _) -> R = yes ; R = no)", [("X", root.var()?)])?;
        root.idle().get()?;
        assert!(census.alive() == 1 && matches!(goal["X"].peek()?, Value::Var));
        root.tell(&goal["X"], "free")?;
        root.idle().get()?;
        assert_eq!((goal["R"].to_string().as_str(), census.alive()), ("no", 0));
        Ok(())
    });
}

#[test]
fn a_rust_guard_can_call_akl_that_searches() {
    everywhere(|runtime, root| {
        runtime.load("lists.akl", LISTS)?;
        for (least, expected) in [(2, Some(())), (3, None)] {
            let guard = async move |guard: Space| {
                let picked = guard.call(pattern!(pick(X, [1, 2, 3])))?["X"].clone();
                guard.run("X > N", [("X", picked), ("N", least.into())]).map(drop)
            };
            assert_eq!(root.conditional().guard(guard).get()?, expected);
        }
        root.finish().get()
    });
}

#[test]
fn each_alternative_of_a_search_can_run_rust() {
    everywhere(|runtime, root| {
        runtime.load("lists.akl", LISTS)?;
        runtime.define("square", async |space, [x, y]| match x.int().await? {
            2 => Err(Error::failure("not that one")),
            n => space.tell(&y, n * n),
        })?;
        runtime.load("squares.akl", "squared(X, Y) :- integer(X) -> square(X, Y).")?;
        let goal = root.run(r"bagof(Y\(X : pick(X, [1, 2, 3]), squared(X, Y)), Ys)", [])?;
        assert_eq!(text(&goal["Ys"])?, "[1,9]");

        // Here the future is already waiting when the space has to be copied.
        root.run(r"bagof(Y\(X : pick(X, [1, 2, 3]), square(X, Y)), _)", [])?;
        assert_error(root.finish().get(), ErrorKind::Misuse, "holds a Rust future");
        Ok(())
    });
}

#[test]
fn the_root_searches_only_once_the_host_has_finished() {
    everywhere(|runtime, root| {
        runtime.load("lists.akl", LISTS)?;
        let x = root.call(pattern!(pick(X, [1, 2])))?["X"].clone();
        root.idle().get()?;
        assert!(matches!(x.peek()?, Value::Var));
        root.finish().get()?;
        assert_eq!(x.to_string(), "1");
        Ok(())
    });
}

#[test]
fn a_guard_that_awaits_a_foreign_future_is_not_stable() {
    everywhere(|runtime, root| {
        runtime.load("lists.akl", LISTS)?;
        let (sender, receiver) = tokio::sync::oneshot::channel::<i64>();
        let guard = async move |guard: Space| {
            let x = guard.call(pattern!(pick(X, [1, 2])))?["X"].clone();
            guard.tell(&x, receiver.await.map_err(Error::other)?).map(|_| x)
        };
        let choice = root.conditional().guard(guard).start();
        root.idle().get()?;
        sender.send(2).unwrap();
        assert_eq!(choice.get()?.map(|x| x.to_string()).as_deref(), Some("2"));
        Ok(())
    });
}

#[test]
fn an_ask_decides_equations_between_sets() {
    everywhere(|_, root| {
        let sets = root.run("A = #{X, 1}, B = #{2, 1}, C = #{3}", [])?;
        root.idle().get()?;
        let (equal, unequal) = (root.ask(&sets["A"], &sets["B"]), root.ask(&sets["A"], &sets["C"]));
        root.idle().get()?;
        assert_eq!(equal.verdict()?, deepguard::Verdict::Undecided);
        root.tell(&sets["X"], 2)?;
        assert!(equal.get()?.is_some() && unequal.get()?.is_none());
        Ok(())
    });
}

#[test]
fn a_first_class_space_that_holds_a_future_cannot_be_cloned() {
    everywhere(|runtime, root| {
        runtime.define("idle", async |_, [x]| x.value().await.map(drop))?;
        root.run(r"new_space(X\idle(X), S), clone_space(_, S, _)", [])?;
        assert_error(root.finish().get(), ErrorKind::Misuse, "holds a Rust future");
        Ok(())
    });
}

#[test]
fn a_port_stays_open_while_a_handle_holds_it() {
    everywhere(|_, root| {
        let opened = root.call(pattern!(open_port(Port, Stream)))?;
        let (port, stream) = (opened["Port"].clone(), opened["Stream"].clone());
        drop(opened);
        for n in 1..=2 {
            root.call(term!(send({ n }, { port })))?;
            root.idle().get()?;
        }
        assert!(matches!(port.peek()?, Value::Opaque) && stream.to_string().starts_with("[1,2|_"));
        drop(port);
        root.idle().get()?;
        assert_eq!(stream.to_string(), "[1,2]");
        Ok(())
    });
}

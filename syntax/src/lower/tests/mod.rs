mod accumulators;
mod errors;
mod functions;
mod goals;
mod random;
mod records;
mod scale;
mod statements;

use super::statement::symbol;
use crate::ast::Tree;
use crate::kernel::{Callee, Clause, Module, Origin, Subgoal, Term, TermId};
use crate::{Diagnostic, Operators, Sources, read_program};

fn read(sources: &mut Sources, text: &str) -> Vec<Tree> {
    let source = sources.add("file", text).unwrap();
    let (trees, errors) = read_program(sources, source, &mut Operators::default());
    assert_eq!(errors, []);
    trees
}

fn lower(text: &str) -> Module {
    let (module, diagnostics) = super::program(read(&mut Sources::default(), text));
    assert_eq!(diagnostics, []);
    check(&module);
    module
}

#[track_caller]
fn lowers(text: &str, expected: &[&str]) {
    assert_eq!(show(&lower(text)), expected);
}

/// `severity at excerpt: message` for each diagnostic of these files.
fn report(files: &[&str]) -> Vec<String> {
    let mut sources = Sources::default();
    let trees = files.iter().flat_map(|text| read(&mut sources, text)).collect();
    let (module, diagnostics) = super::program(trees);
    check(&module);
    diagnostics.iter().map(|diagnostic| brief(&sources, diagnostic)).collect()
}

fn brief(sources: &Sources, Diagnostic { severity, message, span }: &Diagnostic) -> String {
    format!("{severity} at {:.20}: {message}", sources.slice(*span))
}

/// Asserts the invariants of the kernel language, and that no clause holds what it does not use.
fn check(module: &Module) {
    for definition in &module.definitions {
        for clause in &definition.clauses {
            assert_eq!(clause.head.len(), definition.arity);
            let goals = || clause.guard.iter().chain(&clause.body);
            let mut parents = vec![0; clause.terms.len()];
            let roots = goals().flat_map(|goal| &goal.args).chain(&clause.head);
            for id in roots.chain(clause.terms.iter().flat_map(Term::children)) {
                parents[id.0 as usize] += 1;
            }
            for (at, term) in clause.terms.iter().enumerate() {
                assert!(term.children().iter().all(|child| (child.0 as usize) < at));
                assert!(parents[at] == 1 || parents[at] > 1 && matches!(term, Term::Var(_)));
                if let Term::Closure(id, captured) = term {
                    let target = &module.definitions[id.0 as usize];
                    assert!(target.origin == Origin::Abstraction && target.arity >= captured.len());
                }
            }
            for goal in goals() {
                if let Callee::Local(id) = goal.callee {
                    let target = &module.definitions[id.0 as usize];
                    assert_eq!((target.origin, target.arity), (Origin::Statement, goal.args.len()));
                }
            }
        }
    }
}

/// One line for each clause. A lifted definition is `#position`, a closure is `<#position|captured>`,
/// and variables that share a name are told apart by numbers.
fn show(module: &Module) -> Vec<String> {
    let mut lines = Vec::new();
    for (at, definition) in module.definitions.iter().enumerate() {
        let name = match definition.origin {
            Origin::Named => definition.name.to_string(),
            _ => format!("#{at}"),
        };
        for clause in &definition.clauses {
            let terms = show_terms(clause);
            let head = applied(&name, &clause.head, &terms);
            let (guard, body) =
                (show_goals(&clause.guard, &terms), show_goals(&clause.body, &terms));
            let parts = [&head, ":-", &guard, symbol(definition.op), &body];
            lines.push(parts.into_iter().filter(|p| !p.is_empty()).collect::<Vec<_>>().join(" "));
        }
    }
    lines
}

fn show_terms(clause: &Clause) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for term in &clause.terms {
        texts.push(match term {
            Term::Var(var) => {
                let name = &clause.vars[var.0 as usize];
                match clause.vars[..var.0 as usize].iter().filter(|&other| other == name).count() {
                    0 => name.to_string(),
                    earlier => format!("{name}{earlier}"),
                }
            }
            Term::Atom(name) => name.to_string(),
            Term::Int(value) => value.to_string(),
            Term::Big(value) => value.to_string(),
            Term::Float(value) => format!("{value:?}"),
            Term::Compound(name, parts) if &**name == "." => {
                format!("[{}]", joined(parts, &texts, "|"))
            }
            Term::Compound(name, arguments) => applied(name, arguments, &texts),
            Term::Closure(id, captured) => format!("<#{}|{}>", id.0, joined(captured, &texts, ",")),
        });
    }
    texts
}

fn show_goals(goals: &[Subgoal], terms: &[String]) -> String {
    let show = |goal: &Subgoal| match &goal.callee {
        Callee::Equal => joined(&goal.args, terms, "="),
        Callee::Named(name) => applied(name, &goal.args, terms),
        Callee::Local(id) => applied(&format!("#{}", id.0), &goal.args, terms),
        Callee::Apply => applied("$apply", &goal.args, terms),
    };
    goals.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn applied(name: &str, arguments: &[TermId], terms: &[String]) -> String {
    if arguments.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", joined(arguments, terms, ","))
    }
}

fn joined(ids: &[TermId], terms: &[String], separator: &str) -> String {
    ids.iter().map(|id| &*terms[id.0 as usize]).collect::<Vec<_>>().join(separator)
}

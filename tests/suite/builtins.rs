//! The built-ins that a case file cannot show: files, pipes, halting, and large inputs.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use crate::support::{Source, WORKERS, command};

const PROGRAM: &str = "
    dag(0, T) :- -> T = leaf.
    dag(N, T) :- -> M is N - 1, T = f(S, S), dag(M, S).
    drip(go, 0, List) :- -> List = [].
    drip(go, N, List) :- -> M is N - 1, drip(Go, M, Rest), List = [97|Rest], Go = go.
    chatter :- -> write(more), nl, chatter.
    churn(0) :- -> stderr(S), nl-S.
    churn(N) :- -> length_to_list(100, _), M is N - 1, churn(M).
    terms(Terms)-S :- -> read(T)-S, more(T, Terms)-S.
    more(end_of_file, Terms)-S :- -> Terms = [].
    more(T, Terms)-S :- -> Terms = [T|Rest], terms(Rest)-S.
";

fn spawn(source: &Source, goal: &str, flags: &[&str]) -> Child {
    let mut command = command();
    command.arg("run").arg(source.path()).arg(format!("--goal={goal}")).args(flags);
    let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.arg("--timeout=120").spawn().expect("the command starts")
}

/// Gives a child the rest of its input, and returns the rest of its output.
fn answer(mut child: Child, input: &[u8]) -> String {
    child.stdin.take().expect("a pipe").write_all(input).expect("the child reads");
    String::from_utf8(child.wait_with_output().expect("the child ends").stdout).expect("UTF-8")
}

fn with_input(goal: &str, input: &[u8]) -> String {
    let source = Source::new(PROGRAM);
    answer(spawn(&source, goal, &[]), input)
}

#[test]
fn terms_end_at_full_stops_outside_quotes_and_comments() {
    let input = b"f(X, Y, X). 'a.\n b'. /* .\n. */ 1.5. % .\n 0'. + \"a\".\nlast";
    let expected = "L = [f(_A,_B,_A),'a.\n b',1.5,46+[97],last]\nyes\n";
    assert_eq!(with_input("stdin(_S), terms(L)-_S", input), expected);
}

#[test]
fn reading_goes_on_after_a_syntax_error() {
    let goal = "read(_, exception(syntax_error(_))), meta_read(T, R)";
    let expected = "T = struct(f,2,[var('X'),struct(1,0,[])])\nR = true\nyes\n";
    assert_eq!(with_input(goal, b"f(a b).\nf(X, 1).\n"), expected);
}

#[test]
fn sets_records_and_cycles_read_back_as_the_same_tree() {
    for made in [
        "_T = f(#{}, #{b, #{1, 2.5}, a, b})",
        "_T = wine{2: g{1: x}, 'a b': [r{k: -}]}",
        "_T = [1|_T]",
        "_T = f(_S, _R), _S = #{a, _S}, _R = r{self: _R, set: _S}",
        "_T = (a @ [b = c])",
    ] {
        let written = with_input(&format!("{made}, _T == _T, writeq(_T)"), b"");
        let text = written.strip_suffix("\nyes\n").expect(&written);
        let goal = format!("{made}, read(_U), _T == _U");
        assert_eq!(with_input(&goal, format!("{text} .").as_bytes()), "yes\n", "{text}");
    }
    assert_eq!(with_input("read(T)", b"a @ [X = f(X)]."), "T = (a @ [_A = f(_A)])\nyes\n");
}

#[test]
fn a_partly_known_record_is_read_as_a_constraint() {
    let goal = "read(f(A, B)), A = _{b: 2, ...}, B = g{a: _}";
    let expected = "A = w{a:_A,b:2,...}\nB = g{a:_A}\nyes\n";
    assert_eq!(with_input(goal, b"f(w{a: X, ...}, _{a: X})."), expected);
    assert_eq!(with_input("read(#{a, X})", b"#{b, a}."), "X = b\nyes\n");
}

#[test]
fn meta_read_spells_out_records_and_sets() {
    let expected =
        "T = set([record(var('_'),[a-var('X')],open),record(struct(r,0,[]),[],closed)])\nyes\n";
    assert_eq!(with_input("meta_read(T)", b"#{_{a: X, ...}, r{}}."), expected);
}

#[test]
fn an_empty_string_formats_as_nothing() {
    assert_eq!(with_input(r#"format("", [])"#, b""), "yes\n");
}

#[test]
fn characters_are_utf8_or_else_latin1() {
    let goal = "stdin(_S), getc(A)@_S, getc(B)@_S, getc(C)@_S";
    assert_eq!(with_input(goal, b"\xc3\xb6\xe4"), "A = 246\nB = 228\nC = -1\nyes\n");
}

#[test]
fn a_term_may_be_longer_than_a_chunk_of_input() {
    let input = format!("[{}x].", "'ö€',\n".repeat(50_000));
    let goal = "read(_L), length(_L, N), sort(_L, S)";
    assert_eq!(with_input(goal, input.as_bytes()), "N = 50001\nS = [x,'ö€']\nyes\n");
}

#[test]
fn a_prompt_appears_before_input_is_awaited() {
    let source = Source::new(PROGRAM);
    let mut child = spawn(&source, "write(?), read(X)", &[]);
    let mut prompt = [0];
    child.stdout.as_mut().expect("a pipe").read_exact(&mut prompt).expect("a prompt");
    assert_eq!((&prompt, &*answer(child, b"a.\n")), (b"?", "\nX = a\nyes\n"));
}

#[test]
fn others_collect_garbage_while_an_agent_waits_for_input() {
    let source = Source::new(PROGRAM);
    // Behind `call`, the read is not held back, so the idle worker takes it.
    let mut child = spawn(&source, "_G = read(X), churn(200000), call(_G)", &["-j2"]);
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().expect("a pipe")).read_line(&mut line).expect("a line");
    assert_eq!(line, "\n");
    assert_eq!(answer(child, b"a.\n"), "X = a\nyes\n");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let source = Source::new(PROGRAM);
    for goal in ["chatter", "dag(100, _T), write(_T)"] {
        let mut child = spawn(&source, goal, &[]);
        drop(child.stdout.take());
        let output = child.wait_with_output().expect("the child ends");
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{goal}");
    }
}

#[cfg(unix)]
#[test]
fn writing_an_enormous_term_can_be_timed_out() {
    let goal = "dag(100, _T), fopen('/dev/null', w, _S), write(_T)-_S";
    assert_eq!(Source::new(PROGRAM).run(goal, &["--timeout=0.2"]).status, 5);
}

#[test]
fn output_is_not_lost_at_a_halt_or_an_error() {
    let source = Source::new(PROGRAM);
    for (goal, status) in [("write(a), halt, write(b)", 0), ("write(a), nosuch", 4)] {
        let ran = source.run(goal, &[]);
        assert_eq!((ran.status, ran.stdout.as_str()), (status, "a\n"), "{goal}");
    }
}

#[test]
fn files_are_written_appended_to_and_read() {
    let (source, file) = (Source::new(PROGRAM), Source::new("old"));
    let run = |mode: &str, goal: &str| {
        let goal = format!("fopen('{}', '{mode}', _S), {goal}", file.path().display());
        source.run(&goal, &[]).stdout
    };
    assert_eq!(run("w", "format('~q.~n', ['A'])-_S"), "yes\n");
    assert_eq!(
        run("a", "puts('b. ')@_S, fclose@_S, puts(c, R)@_S"),
        "R = exception(errno(9))\nyes\n"
    );
    assert_eq!(run("r+", "read(T)-_S, putc(0'z)@_S"), "T = 'A'\nyes\n");
    assert_eq!(run("r", "terms(L)-_S"), "L = ['A',z]\nyes\n");
}

/// Each would take some 10^11 steps if it started afresh for every cell.
#[test]
fn waiting_for_a_list_that_grows_cell_by_cell_is_linear() {
    let source = Source::new(PROGRAM);
    let readers = "length(_L, N), chars_to_atom(_L, _), _T =.. [f|_L], _L == _M, \
                   new_hash_table(_H), set(_L, 1)@_H";
    let goal = format!("{readers}, drip(go, 400000, _M), drip(go, 400000, _L)");
    for workers in WORKERS {
        assert_eq!(source.run(&goal, &[workers]).lines(), ["N = 400000", "yes"]);
    }
}

#[test]
fn every_function_with_a_name_can_be_called_as_a_term() {
    let unary = "abs sign integer truncate round ceiling float ceil floor fabs sqrt exp log log10 \
                 sin cos tan asin acos atan sinh cosh tanh asinh acosh";
    let unary = unary.split(' ').map(|name| (name, "1")).chain([("atanh", "0")]);
    let binary = ["min", "max", "pow", "atan2", "mod", "rem", "gcd"].map(|name| (name, "7, 2"));
    let goals = unary
        .chain(binary)
        .map(|(name, args)| format!("call({name}, {args}, _{name}), _{name} is {name}({args})"));
    Source::new("").expect(&goals.collect::<Vec<_>>().join(", "), &[], &["yes"]);
}

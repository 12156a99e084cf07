use super::{canonical, program, read};
use crate::ast::Node;

fn assert_reads(cases: &[(&str, &str)]) {
    for (text, tree) in cases {
        assert_eq!(canonical(&read(text)), *tree, "{text}");
    }
}

#[test]
fn operators_bind_by_priority_and_associativity() {
    assert_reads(&[
        ("1 - 2 - 3", "-(-(1,2),3)"),
        ("a ^ b ^ c.", "^(a,^(b,c))"),
        ("2 + 3 mod 2 * 2", "+(2,*(mod(3,2),2))"),
        ("- a * b", "-(*(a,b))"),
        ("2 * -X + 1", "+(*(2,-(X)),1)"),
        (r"\+ X = a, b", r"','(\+(=(X,a)),b)"),
        (r"(X,Y)\p(X)", r"\(','(X,Y),p(X))"),
        ("m@P, p(X)-S", "','(@(m,P),-(p(X),S))"),
        ("f(N) ==> M where a, b", "==>(f(N),where(M,','(a,b)))"),
        ("1..2", "..(1,2)"),
        ("a-(b,c)", "-(a,','(b,c))"),
    ]);
}

#[test]
fn guard_operators_are_prefix_and_infix() {
    for (operator, functor) in [("->", "->"), ("|", "'|'"), ("!", "'!'"), ("?", "?"), ("??", "??")]
    {
        assert_reads(&[
            (&format!("p :- {operator} a, b"), &format!(":-(p,{functor}(','(a,b)))")),
            (&format!("p :- g {operator} b"), &format!(":-(p,{functor}(g,b))")),
            (
                &format!("[(g {operator} b ; {operator} c)]"),
                &format!("[;({functor}(g,b),{functor}(c))]"),
            ),
        ]);
    }
    assert_reads(&[("p :- |(a;b), c", ":-(p,'|'(','(;(a,b),c)))")]);
}

#[test]
fn hiding_is_looser_than_a_guard_and_tighter_than_a_choice() {
    assert_reads(&[
        ("p := X, Y : g -> b ; c", ":=(p,;(:(','(X,Y),->(g,b)),c))"),
        ("g -> X : b", ":(->(g,X),b)"),
    ]);
}

#[test]
fn an_operator_without_operands_is_an_atom() {
    assert_reads(&[
        ("f(-, :-, [+|-], (|))", "f(-,:-,[+|-],'|')"),
        ("- = X", "=(-,X)"),
        ("X = + -> b", "->(=(X,+),b)"),
        ("-> in = 3", "->(=(in,3))"),
        ("class = public", "=(class,public)"),
        ("- - a", "-(-(a))"),
    ]);
}

#[test]
fn numerals_have_their_values() {
    assert_reads(&[
        ("[16'ff, 2'101, 36'Z, 0'a, 0' , 0'', 0''', 0'é, 0'\\]", "[255,5,35,97,32,39,39,233,92]"),
        ("[-1, - 1, -(1), a-1, a - -1]", "[-1,-1,-(1),-(a,1),-(a,-1)]"),
        ("[-4.2E1, 0.123e+4, 5.0e-9, 1e3, 1.0Inf]", "[-42.0,1230.0,5.0e-9,1000.0,1.0Inf]"),
        ("16'10000000000000000", "18446744073709551616"),
    ]);
    let root = |text| {
        let tree = read(text);
        tree.node(tree.root()).clone()
    };
    assert_eq!(root("-9223372036854775808"), Node::Int(i64::MIN));
    assert_eq!(root("9223372036854775808"), Node::Big((1u64 << 63).into()));
}

#[test]
fn quotes_double_and_backslashes_are_plain() {
    assert_reads(&[
        (r#"['can''t', '\', 'a', "a""\", ""]"#, r"['can''t',\,a,[97,34,92],[]]"),
        ("[größe, Ärger, 変数, o\u{308}]", "[größe,Ärger,変数,o\u{308}]"),
        ("a /* b. */ + % c.\n d.% e", "+(a,d)"),
    ]);
}

#[test]
fn brackets_make_lists_records_sets_and_applications() {
    assert_reads(&[
        ("[a, b|[c|T]]", "[a,b,c|T]"),
        ("{a, b}", "{}(','(a,b))"),
        ("F(A, G())", "F(A,G())"),
        ("wine{year: 1988, 2: b, grape: G, ...}", "wine{2:b,grape:G,year:1988,...}"),
        ("[_{}, _{...}, a{}, p{a:-1, b:#{}}]", "[_{},_{...},a,p{a: -1,b: #{}}]"),
        ("X=#{a, #{}}", "=(X,#{a,#{}})"),
        ("a --> -{b}, a#{b}", "-->(a,','(-({}(b)),#(a,{}(b))))"),
        ("f(a :- b, c)", "f(:-(a,b),c)"),
    ]);
}

#[test]
fn variables_are_numbered_by_first_occurrence() {
    let tree = read("f(Y, _, X(Y), _{a: _}, _Z)");
    let names: Vec<_> = tree.vars().map(|var| tree.var_name(var)).collect();
    assert_eq!(names, ["Y", "_", "X", "_", "_Z"]);
}

#[test]
fn spans_cover_each_subterm_and_children_come_first() {
    let text = "(a + b) * f([1, -2])";
    let tree = read(text);
    let covered: Vec<_> = tree.ids().map(|id| &text[tree.span(id).range()]).collect();
    assert_eq!(covered, ["a", "b", "a + b", "1", "-2", "]", "-2]", "[1, -2]", "f([1, -2])", text]);
}

#[test]
fn op_directives_act_on_later_clauses() {
    let (clauses, errors) = program(
        "a likes b.\n:- op(700, xfx, [likes, hates]), op(100, yf, fact).\n\
         a likes 3 fact fact.\n:- op(0, xfx, likes).\na hates b.\na likes b.\n:- other.",
    );
    assert_eq!(clauses, ["likes(a,fact(fact(3)))", "hates(a,b)", ":-(other)"]);
    assert_eq!(errors.iter().map(|error| &error[..4]).collect::<Vec<_>>(), ["1:3:", "6:3:"]);
}

#[test]
fn a_sign_does_not_depend_on_the_prefix_operator() {
    assert_eq!(program(":- op(0, fx, -). spy -1.").0, ["spy(-1)"]);
}

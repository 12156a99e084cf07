//! Fully known values. `SET_GRAPHS` sets the number of graphs.

use std::fmt::Write;

use fastrand::Rng;

use super::model::{self, Node};
use crate::support::{Source, rounds};

const TABLES: &str = r"
table(Test, K) :- -> graph(K, Nodes), rows(Nodes, Nodes, Test, Codes, Done), print(Done, Codes).
tables(_, K, K) :- -> true.
tables(Test, K, End) :- -> table(Test, K), J is K + 1, tables(Test, J, End).
print(done, Codes) :- -> format('~s~n', [Codes]).
rows([], _, _, Codes, Done) :- -> Codes = [], Done = done.
rows([A|As], Bs, Test, Codes, Done) :- -> row(Bs, A, Test, Codes, Rest), rows(As, Bs, Test, Rest, Done).
row([], _, _, Codes, Rest) :- -> Codes = Rest.
row([B|Bs], A, Test, Codes, Rest) :- -> Codes = [C|Cs], cell(Test, A, B, C), row(Bs, A, Test, Cs, Rest).
cell(equal, A, B, C) :- A = B -> C = 0'y.
cell(subsumed, A, B, C) :- subsumed(A, B) -> C = 0'y.
cell(order, A, B, C) :- -> compare(Order, #{A}, #{B}), atom_to_chars(Order, [C]).
cell(_, _, _, C) :- -> C = 0'n.
";

/// A few nodes, and copies of them whose edges go to either, so that many are equal.
fn random_graph(rng: &mut Rng, most: usize) -> Vec<Node> {
    let (count, trees) = (rng.usize(1..=most), rng.usize(..4));
    let mut node = || {
        let is_tree = rng.usize(..6) < trees;
        let parts = (0..rng.usize(..if is_tree { 3 } else { 4 })).map(|_| rng.usize(..count));
        let parts = parts.collect();
        if is_tree { Node::Tree(["f", "f", "g"][rng.usize(..3)], parts) } else { Node::Set(parts) }
    };
    let nodes: Vec<Node> = (0..count).map(|_| node()).collect();
    let twice = nodes.iter().chain(&nodes);
    let mut graph: Vec<Node> =
        twice.map(|it| it.map(|part| part + count * rng.usize(..2))).collect();
    if let (true, Node::Set(members)) = (rng.bool(), &mut graph[rng.usize(..2 * count)]) {
        members.push(rng.usize(..2 * count));
    }
    graph
}

/// Calls `check` with each graph and its table, by row and column.
fn for_each_table(test: &str, check: impl Fn(&[Node], Vec<&[u8]>)) {
    let count = rounds("SET_GRAPHS", 200);
    // Only a large graph has more splinters than one round takes.
    let most = |seed| if test == "equal" && seed % 200 == 0 { 80 } else { 9 };
    let graphs: Vec<_> =
        (0..count).map(|seed| random_graph(&mut Rng::with_seed(seed), most(seed))).collect();
    let mut text = TABLES.to_owned();
    for (index, graph) in graphs.iter().enumerate() {
        let (equations, names) = (model::equations(graph, 0), model::names(0..graph.len()));
        writeln!(text, "graph({index}, Nodes) :- -> {equations}, Nodes = [{names}].").unwrap();
    }
    let ran = Source::new(text).run(&format!("tables({test}, 0, {count})"), &["-j1"]);
    assert_eq!((ran.status, ran.lines().len()), (0, graphs.len() + 1), "{}", ran.stderr);
    for (graph, line) in graphs.iter().zip(ran.lines()) {
        check(graph, line.as_bytes().chunks(graph.len()).collect());
    }
}

fn cells_that_are(wanted: u8, table: &[&[u8]]) -> model::Relation {
    table.iter().map(|row| row.iter().map(|&cell| cell == wanted).collect()).collect()
}

#[test]
fn equality_is_the_greatest_bisimulation() {
    for_each_table("equal", |graph, table| {
        let text = model::equations(graph, 0);
        assert_eq!(cells_that_are(b'y', &table), model::bisimilarity(graph), "{text}");
    });
}

#[test]
fn subsumption_is_the_greatest_simulation() {
    for_each_table("subsumed", |graph, table| {
        let text = model::equations(graph, 0);
        assert_eq!(cells_that_are(b'y', &table), model::similarity(graph), "{text}");
    });
}

#[test]
fn sets_are_totally_ordered_up_to_equality() {
    for_each_table("order", |graph, table| {
        let text = model::equations(graph, 0);
        assert_eq!(cells_that_are(b'=', &table), model::bisimilarity(graph), "{text}");
        let rank = |row: &[u8]| row.iter().filter(|&&cell| cell == b'>').count();
        for (a, row) in table.iter().enumerate() {
            for (b, &cell) in row.iter().enumerate() {
                let expected = b"<=>"[(rank(row).cmp(&rank(table[b])) as i8 + 1) as usize];
                assert_eq!(cell, expected, "N{a} and N{b} in {text}");
            }
        }
    });
}

#[test]
fn long_cycles_and_chains_need_no_native_stack() {
    let source = Source::new(
        r"
        nest(0, Core, S, Done) :- -> S = Core, Done = done.
        nest(N, Core, S, Done) :- -> S = #{T}, M is N - 1, nest(M, Core, T, Done).
        relate(done, done, A, B, R) :- A = B -> R = equal.
        relate(done, done, A, B, R) :- subsumed(A, B), A @< B -> R = less.
        ",
    );
    let cycles = "nest(50000, _A, _A, _D), nest(49999, _B, _B, _E), relate(_D, _E, _A, _B, R)";
    source.expect(cycles, &[], &["R = equal", "yes"]);
    let chains = "nest(49999, #{}, _A, _D), nest(50000, #{}, _B, _E), relate(_D, _E, _A, _B, R)";
    source.expect(chains, &[], &["R = less", "yes"]);
}

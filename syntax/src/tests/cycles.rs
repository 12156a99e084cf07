use super::{Table, compound};
use crate::Operators;
use crate::write::{Options, Shape, Writer, write_term};

/// The lines of an answer. Names that start with `_` get no line unless a cycle needs it.
pub fn answer(graph: &Table, variables: &[(&str, usize)], options: Options<'_>) -> Vec<String> {
    let mut writer = Writer::new(graph, options);
    for &(name, node) in variables {
        writer.name(node, name);
    }
    let mut shown = variables.iter().filter(|(name, _)| !name.starts_with('_'));
    let mut lines = Vec::new();
    while let Some((name, node)) =
        shown.next().map(|&(name, node)| (name.into(), node)).or_else(|| writer.next_equation())
    {
        let mut line = format!("{name} = ");
        writer.value(&mut line, &name, node).unwrap();
        lines.push(line);
    }
    lines
}

fn lines(shapes: &[Shape<usize>], variables: &[(&str, usize)]) -> Vec<String> {
    answer(&Table(shapes.to_vec()), variables, Options::quoted(&Operators::default()))
}

#[test]
fn a_back_edge_takes_the_name_of_its_variable() {
    assert_eq!(lines(&[compound("f", &[0])], &[("X", 0), ("Y", 0)]), ["X = f(X)", "Y = f(X)"]);
    assert_eq!(lines(&[compound(".", &[1, 0]), Shape::Int(1)], &[("X", 0)]), ["X = [1|X]"]);
    assert_eq!(lines(&[Shape::Set(vec![0])], &[("X", 0)]), ["X = #{X}"]);
}

#[test]
fn a_cycle_without_a_line_gets_an_equation() {
    let shapes = [compound("g", &[1, 2, 1]), compound("f", &[1]), compound("h", &[2])];
    assert_eq!(
        lines(&shapes, &[("X", 0), ("_S1", 2)]),
        ["X = g(_S2,_S1,_S2)", "_S2 = f(_S2)", "_S1 = h(_S1)"]
    );
}

#[test]
fn sharing_without_a_cycle_is_written_out() {
    let shapes = [compound("g", &[1, 1]), compound("f", &[2]), Shape::Opaque("<port>".into())];
    assert_eq!(
        lines(&shapes, &[("X", 0), ("Y", 1)]),
        ["X = g(f(<port>),f(<port>))", "Y = f(<port>)"]
    );
}

#[test]
fn fresh_variable_names_agree_across_lines_and_avoid_given_ones() {
    let shapes = [compound("f", &[2, 3]), compound("g", &[3, 2]), Shape::Var(8), Shape::Var(9)];
    assert_eq!(lines(&shapes, &[("X", 0), ("Y", 1), ("_A", 3)]), ["X = f(_B,_A)", "Y = g(_A,_B)"]);
}

#[test]
fn a_single_term_carries_its_equations() {
    let graph = Table(vec![compound("f", &[0]), compound("g", &[0, 2]), compound("h", &[2, 1])]);
    let written = |node| {
        let mut text = String::new();
        write_term(&mut text, &graph, node, Options::canonical()).unwrap();
        text
    };
    assert_eq!(written(0), "@(_S1,[_S1=f(_S1)])");
    assert_eq!(written(1), "@(_S1,[_S1=g(_S2,_S3),_S2=f(_S2),_S3=h(_S3,_S1)])");
}

#[test]
fn a_limit_ends_a_long_cycle_of_left_operands() {
    let length = 10_000;
    let sums = (1..=length).map(|next| compound("+", &[next % length, length]));
    let graph = Table(sums.chain([Shape::Int(1)]).collect());
    let operators = Operators::default();
    assert_eq!(
        answer(&graph, &[("X", 0)], Options::quoted(&operators).with_limit(20)),
        ["X = ..."]
    );
}

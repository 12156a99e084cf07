mod cycles;
mod errors;
mod random;
mod reading;
mod scale;
mod sources;
mod writing;

use super::ast::Tree;
use super::write::{Graph, Options, Shape};
use super::{Diagnostic, Operators, Sources, read_program, read_term};

fn read_with(text: &str, operators: &Operators) -> Result<Tree, Diagnostic> {
    let mut sources = Sources::default();
    let source = sources.add("goal", text).unwrap();
    read_term(&sources, source, operators)
}

fn read(text: &str) -> Tree {
    read_with(text, &Operators::default()).unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

fn canonical(tree: &Tree) -> String {
    tree.show(tree.root(), Options::canonical())
}

/// The canonical text of each clause of a file, and `line:column: message` for each error.
fn program(bytes: impl AsRef<[u8]>) -> (Vec<String>, Vec<String>) {
    let mut sources = Sources::default();
    let source = sources.add_bytes("file", bytes.as_ref()).unwrap();
    let (trees, errors) = read_program(&sources, source, &mut Operators::default());
    let brief = |error: &Diagnostic| {
        let at = sources.location(error.span);
        assert!(error.render(&sources).contains('^'));
        format!("{}:{}: {}", at.line, at.column, error.message)
    };
    (trees.iter().map(canonical).collect(), errors.iter().map(brief).collect())
}

/// A graph whose nodes are positions in a table.
struct Table(Vec<Shape<usize>>);

impl Graph for Table {
    type Node = usize;

    fn shape(&self, node: usize) -> Shape<usize> {
        self.0[node].clone()
    }
}

fn compound(name: &str, arguments: &[usize]) -> Shape<usize> {
    Shape::Compound(name.into(), arguments.to_vec())
}

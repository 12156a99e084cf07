//! Splits a file into statements, and parses each.
//!
//! The crate `flatzinc` reads less than the specification allows, so it is given a *normal form*: no
//! comments, white space only where it demands some, integers in decimal, and none of the annotations that
//! mean nothing here. A parameter of an integer or Boolean type is spelled as a variable, since only those
//! may have annotations there.

use flatzinc::constraints::constraint_item;
use flatzinc::parameters::declarations::par_decl_item;
use flatzinc::solve_items::solve_item;
use flatzinc::variables::declarations::var_decl_item;
use flatzinc::{ConstraintItem, ParDeclItem, SolveItem, VarDeclItem};
use winnow::ModalResult;

use crate::{Error, annotations};

/// The parser recurses over brackets.
const MOST_DEPTH: usize = 64;

pub const NO_FLOATS: &str = "floats are not supported";
pub const NO_SET_VARIABLES: &str =
    "set variables are not supported; compile with `minizinc --solver deepguard` to replace them";

pub enum Statement {
    Variable(VarDeclItem),
    Parameter(VarDeclItem),
    /// A parameter that is a set, or an array of them.
    Sets(ParDeclItem),
    Constraint(ConstraintItem),
    Solve(SolveItem),
}

/// The parser takes `true_x` for `true`, so such a name gets one more underscore in front.
fn is_escaped(name: &str) -> bool {
    let stem = name.trim_start_matches('_');
    (stem.starts_with("true") || stem.starts_with("false")) && name != "true" && name != "false"
}

/// A name from the parser, as the file has it.
pub fn spelling(name: &str) -> &str {
    if is_escaped(name) { &name[1..] } else { name }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub struct Statements<'t> {
    text: &'t str,
    offset: usize,
    normal: String,
    /// Where each token of the statement starts: in `normal`, and in `text`.
    starts: Vec<(usize, usize)>,
}

impl<'t> Statements<'t> {
    pub fn new(text: &'t str) -> Statements<'t> {
        Statements { text, offset: 0, normal: String::new(), starts: Vec::new() }
    }

    fn error(&self, offset: usize, message: impl Into<String>) -> Error {
        Error::at(self.text.as_bytes(), offset, message)
    }

    /// The next byte that is neither white space nor in a comment.
    fn peek(&mut self) -> Option<u8> {
        loop {
            let rest = &self.text.as_bytes()[self.offset..];
            self.offset += match *rest.first()? {
                b'%' => rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len()),
                byte if byte.is_ascii_whitespace() => 1,
                byte => return Some(byte),
            };
        }
    }

    /// A word, a string, `::` or one other character.
    fn token(&mut self) -> Result<&'t str, Error> {
        let first = self.peek();
        let rest = &self.text[self.offset..];
        let length = match first {
            None => return Err(self.error(self.offset, "the file ends inside a statement")),
            Some(b'"') => {
                let mut is_quoted = true;
                let end = rest.bytes().position(|byte| {
                    let is_end = byte == b'"' && !is_quoted;
                    is_quoted = byte == b'\\' && !is_quoted;
                    is_end
                });
                end.ok_or_else(|| self.error(self.offset, "this string has no end"))? + 1
            }
            Some(b':') if rest.starts_with("::") => 2,
            Some(byte) if is_in_word(byte) => rest.bytes().take_while(|&it| is_in_word(it)).count(),
            Some(_) => rest.chars().next().map_or(1, char::len_utf8),
        };
        self.offset += length;
        Ok(&rest[..length])
    }

    fn skip_arguments(&mut self) -> Result<(), Error> {
        let mut depth = 0usize;
        while depth > 0 || self.peek() == Some(b'(') {
            match self.token()? {
                "(" => depth += 1,
                ")" => depth -= 1,
                ";" => return Err(self.error(self.offset - 1, "expected `)`")),
                _ => {}
            }
        }
        Ok(())
    }

    fn push(&mut self, token: &str, start: usize) {
        let starts_word = token.bytes().next().is_some_and(is_in_word);
        let last = self.normal.bytes().next_back();
        if starts_word && last.is_some_and(|last| is_in_word(last) || last == b']') {
            self.normal.push(' ');
        }
        self.starts.push((self.normal.len(), start));
        let in_radix =
            |prefix, radix| i128::from_str_radix(token.strip_prefix(prefix)?, radix).ok();
        if let Some(value) = in_radix("0x", 16).or_else(|| in_radix("0o", 8)) {
            return self.normal.push_str(&value.to_string());
        }
        self.normal.extend((starts_word && is_escaped(token)).then_some('_'));
        self.normal.push_str(token);
        if matches!(token, "var" | "of" | "solve" | "minimize" | "maximize") {
            self.normal.push(' ');
        }
    }

    /// Appends the normal form of the rest of a statement.
    fn normalise(&mut self) -> Result<(), Error> {
        let (mut depth, mut is_annotation) = (0usize, false);
        loop {
            let token = self.token()?;
            let start = self.offset - token.len();
            match token {
                "::" => {
                    let name = self.token()?;
                    if !name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '"')
                    {
                        return Err(self.error(self.offset - name.len(), "expected an annotation"));
                    } else if annotations::is_known(name) {
                        self.push(token, start);
                        self.push(name, self.offset - name.len());
                        is_annotation = true;
                    } else {
                        self.skip_arguments()?;
                    }
                    continue;
                }
                "(" | "[" | "{" if depth == MOST_DEPTH => {
                    return Err(
                        self.error(start, format!("brackets nest more than {MOST_DEPTH} deep"))
                    );
                }
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                "float" => return Err(self.error(start, NO_FLOATS)),
                "set" if self.normal.ends_with("var ") => {
                    return Err(self.error(start, NO_SET_VARIABLES));
                }
                _ if is_annotation
                    && self.peek() == Some(b'(')
                    && !annotations::is_known(token) =>
                {
                    self.push("unknown", start);
                    self.skip_arguments()?;
                    continue;
                }
                _ => {}
            }
            self.push(token, start);
            if token == ";" {
                return Ok(());
            }
        }
    }

    fn parse<T>(&self, parser: impl FnOnce(&mut &str) -> ModalResult<T>) -> Result<T, Error> {
        let mut rest = &self.normal[..];
        parser(&mut rest).map_err(|_| {
            let reached = self.normal.len() - rest.len();
            let token = self.starts.partition_point(|start| start.0 <= reached).saturating_sub(1);
            self.error(self.starts[token].1, "syntax error")
        })
    }

    /// Spells the declaration of a parameter as that of a variable, whose type starts at `at`.
    fn insert_var(&mut self, at: usize) {
        self.normal.insert_str(at, "var ");
        self.starts
            .iter_mut()
            .filter(|start| start.0 > at)
            .for_each(|start| start.0 += "var ".len());
    }

    /// The next statement, and the offset where it starts. Declarations of predicates are passed over.
    pub fn next(&mut self) -> Result<Option<(usize, Statement)>, Error> {
        let (start, first) = loop {
            if self.peek().is_none() {
                return Ok(None);
            }
            match (self.offset, self.token()?) {
                (_, "predicate") => while self.token()? != ";" {},
                found => break found,
            }
        };
        self.normal.clear();
        self.starts.clear();
        self.offset = start;
        self.normalise()?;
        let element = if first == "array" { self.normal.find(" of ") } else { None };
        let element = element.map_or(0, |at| at + " of ".len());
        let statement = match (first, &self.normal[element..]) {
            ("constraint", _) => Statement::Constraint(self.parse(|it| constraint_item(it))?),
            ("solve", _) => Statement::Solve(self.parse(|it| solve_item(it))?),
            (_, kind) if kind.starts_with("var ") => {
                Statement::Variable(self.parse(|it| var_decl_item(it))?)
            }
            (_, kind) if kind.starts_with("set ") => {
                Statement::Sets(self.parse(|it| par_decl_item(it))?)
            }
            ("array" | "int" | "bool", _) => {
                self.insert_var(element);
                Statement::Parameter(self.parse(|it| var_decl_item(it))?)
            }
            _ => return Err(self.error(start, "expected a declaration, `constraint` or `solve`")),
        };
        Ok(Some((start, statement)))
    }
}

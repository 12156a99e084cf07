//! Reads a text clause by clause: recovery from errors, and `op/3` directives.

use super::ast::{Node, NodeId, Tree};
use super::chars::is_line_end;
use super::lexer::{LexError, Lexer, Token, TokenKind};
use super::parser::{Interner, parse};
use super::{Diagnostic, Operators, SourceId, Sources, Span, Specifier};

/// Bounds the memory that one term takes. Each byte of a string counts as two tokens, as it would
/// in a list.
const MAX_TOKENS: usize = 1 << 24;

/// Going back after a stray quote reads text twice, so it is rationed to keep reading linear.
const MAX_REWINDS: usize = 100;

/// Reads every clause of a text. A clause with an error gives one diagnostic and no tree.
///
/// A directive `:- op(Priority, Specifier, Names).` changes `operators` for the clauses after it,
/// and gives no tree.
pub fn read_program(
    sources: &Sources,
    source: SourceId,
    operators: &mut Operators,
) -> (Vec<Tree>, Vec<Diagnostic>) {
    let mut reader = Reader::new(sources, source);
    let (mut trees, mut errors) = (Vec::new(), Vec::new());
    loop {
        let clause = reader.clause(operators);
        match (clause, reader.tokens.as_slice()) {
            (_, [Token { kind: TokenKind::End, .. }]) => return (trees, errors),
            (Err(error), _) => errors.push(error),
            (Ok(_), [.., Token { kind: TokenKind::End, span }]) => {
                errors.push(Diagnostic::error(*span, "the last clause has no full stop"));
            }
            (Ok(tree), _) => {
                match op_directives(&tree) {
                    Some(all) => errors.extend(all.into_iter().filter_map(|arguments| {
                        define_operators(&tree, arguments, operators).err()
                    })),
                    None => trees.push(tree),
                }
            }
        }
    }
}

/// Reads a text that holds one term, with or without a full stop.
pub fn read_term(
    sources: &Sources,
    source: SourceId,
    operators: &Operators,
) -> Result<Tree, Diagnostic> {
    let mut reader = Reader::new(sources, source);
    let tree = reader.clause(operators)?;
    match reader.lexer.next_token() {
        Token { kind: TokenKind::End, .. } => Ok(tree),
        Token { span, .. } => Err(Diagnostic::error(span, "expected nothing after the full stop")),
    }
}

struct Reader<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    /// The tokens of the latest clause.
    tokens: Vec<Token>,
    atoms: Interner,
    rewinds: usize,
}

impl<'a> Reader<'a> {
    fn new(sources: &'a Sources, source: SourceId) -> Self {
        let text = sources.text(source);
        let lexer = Lexer::new(source, text);
        Reader { text, lexer, tokens: Vec::new(), atoms: Interner::default(), rewinds: 0 }
    }

    /// Reads up to the next full stop or the end, whether or not there is an error on the way.
    fn clause(&mut self, operators: &Operators) -> Result<Tree, Diagnostic> {
        self.gather()?;
        parse(self.text, &mut self.tokens, operators, &mut self.atoms)
            .map_err(|error| self.stray_quote(error.span).unwrap_or(error))
    }

    fn gather(&mut self) -> Result<(), Diagnostic> {
        self.tokens.clear();
        let mut size = 0;
        loop {
            let token = self.lexer.next_token();
            size += if token.kind == TokenKind::Codes { 2 * token.span.range().len() } else { 1 };
            if size <= MAX_TOKENS || self.tokens.is_empty() {
                self.tokens.push(token);
            }
            if matches!(token.kind, TokenKind::FullStop | TokenKind::End) {
                break;
            }
        }
        if size > MAX_TOKENS {
            let message = format!("this term is longer than the limit of {MAX_TOKENS} tokens");
            return Err(Diagnostic::error(self.tokens[0].span, message));
        }
        Ok(())
    }

    /// Quoted text may span lines, so a forgotten quote shows as an error at the next quote, and
    /// turns the rest of the file inside out. If that explains the error at `at`, blames the
    /// opening quote and resumes at the first line after it that ends a clause.
    fn stray_quote(&mut self, at: Span) -> Option<Diagnostic> {
        let culprit = self.tokens.iter().find(|token| match token.kind {
            TokenKind::Quoted | TokenKind::Codes => {
                (token.span == at || token.span.end == at.start)
                    && self.text[token.span.range()].contains(is_line_end)
            }
            kind => kind == TokenKind::Bad(LexError::UnclosedQuote) && token.span == at,
        })?;
        let Span { start, .. } = culprit.span;
        if self.rewinds < MAX_REWINDS {
            self.rewinds += 1;
            let mut resume = start as usize;
            for line in self.text[resume..].split_inclusive(is_line_end) {
                resume += line.len();
                if line.trim_end().ends_with('.') {
                    break;
                }
            }
            self.lexer.seek(resume);
        }
        let quote = Span { end: start + 1, ..culprit.span };
        Some(Diagnostic::error(quote, LexError::UnclosedQuote.describe(&self.text[quote.range()])))
    }
}

fn arguments_of<const N: usize>(tree: &Tree, node: NodeId, name: &str) -> Option<[NodeId; N]> {
    match tree.node(node) {
        Node::Compound(functor, arguments) if **functor == *name => (**arguments).try_into().ok(),
        _ => None,
    }
}

/// The arguments of each goal, if `tree` is a directive of nothing but `op/3` goals.
fn op_directives(tree: &Tree) -> Option<Vec<[NodeId; 3]>> {
    let [mut rest] = arguments_of(tree, tree.root(), ":-")?;
    let mut all = Vec::new();
    while let Some([first, others]) = arguments_of(tree, rest, ",") {
        all.push(arguments_of(tree, first, "op")?);
        rest = others;
    }
    all.push(arguments_of(tree, rest, "op")?);
    Some(all)
}

fn define_operators(
    tree: &Tree,
    [priority, specifier, mut names]: [NodeId; 3],
    operators: &mut Operators,
) -> Result<(), Diagnostic> {
    let error = |node, message: &str| Diagnostic::error(tree.span(node), message);
    let atom = |node| match tree.node(node) {
        Node::Atom(name) => Some(&**name),
        _ => None,
    };
    let &Node::Int(level @ 0..=1200) = tree.node(priority) else {
        return Err(error(priority, "an operator's priority must be from 0 to 1200"));
    };
    let Some(shape) = atom(specifier).and_then(Specifier::from_name) else {
        return Err(error(specifier, "expected one of fx, fy, xfx, xfy, yfx, xf and yf"));
    };
    let mut define = |node| {
        let name = atom(node).ok_or_else(|| error(node, "an operator's name must be an atom"))?;
        operators.define(level, shape, name).map_err(|message| error(node, &message))
    };
    while let Some([name, rest]) = arguments_of(tree, names, ".") {
        define(name)?;
        names = rest;
    }
    if atom(names) == Some("[]") { Ok(()) } else { define(names) }
}

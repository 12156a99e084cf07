//! An answer as text: the values of the goal's variables, and who is left waiting.

use std::fmt::{self, Write as _};
use std::io;

use deepguard_spaces::raw::{Space, Word};

use crate::engine::{BRIEF, Computation, Machine, View, Waiter, term_text};
use crate::program::Query;
use crate::syntax::write::{Options, Writer};

/// The most waiting agents that are listed, and the most variables for each.
const MOST_WAITERS: usize = 20;
const MOST_VARS: usize = 8;

/// Passes text on, and keeps the error that `fmt::Write` has no room for.
struct Sink<'w> {
    out: &'w mut dyn io::Write,
    result: io::Result<()>,
}

impl fmt::Write for Sink<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.result = self.out.write_all(text.as_bytes());
        self.result.as_ref().map(drop).map_err(|_| fmt::Error)
    }
}

fn is_shown(name: &str) -> bool {
    !name.starts_with('_')
}

/// A writer that knows the goal's variables. Of several names for one thing it takes the first that
/// is shown.
fn writer<'a>(
    view: &'a View<'a>,
    options: Options<'a>,
    query: &Query,
    values: &[Word],
) -> Writer<'a, View<'a>> {
    let mut writer = Writer::new(view, options);
    for shown in [true, false] {
        let vars = query.vars.iter().zip(values).filter(|(name, _)| is_shown(name) == shown);
        vars.for_each(|(name, &value)| writer.name(view.node(value), name));
    }
    writer
}

pub fn write(computation: &Computation, query: &Query, out: &mut dyn io::Write) -> io::Result<()> {
    let mut sink = Sink { out, result: Ok(()) };
    computation
        .with_root(|machine, root, values| equations(machine, root, query, values, &mut sink));
    sink.result
}

fn equations(
    machine: &Machine,
    root: Space,
    query: &Query,
    values: &[Word],
    sink: &mut Sink<'_>,
) -> fmt::Result {
    let program = machine.engine.program();
    let view = View::new(machine.engine.heap.atoms(), root);
    let mut writer = writer(&view, Options::quoted(&program.operators), query, values);
    let mut named = rustc_hash::FxHashSet::default();
    let shown = query.vars.iter().zip(values).filter(|(name, _)| is_shown(name));
    let shown = shown.map(|(name, &value)| (name.clone(), view.node(value)));
    // A variable that goes by this very name is not constrained.
    let mut constrained = shown.filter(|&(_, node)| !(node.is_var() && named.insert(node)));
    while let Some((name, node)) = constrained.next().or_else(|| writer.next_equation()) {
        write!(sink, "{name} = ")?;
        writer.value(sink, &name, node)?;
        writeln!(sink)?;
    }
    Ok(())
}

pub fn suspension(computation: &Computation, query: &Query) -> String {
    let describe = |machine: &mut Machine, root, values: &[Word]| {
        let program = machine.engine.program();
        let view = View::new(machine.engine.heap.atoms(), root);
        let mut writer =
            writer(&view, Options::quoted(&program.operators).with_limit(BRIEF), query, values);
        let waiters = Waiter::all(root);
        let mut lines = vec![match waiters.len() {
            1 => "1 agent is waiting:".to_owned(),
            count => format!("{count} agents are waiting:"),
        }];
        for waiter in waiters.iter().take(MOST_WAITERS) {
            let call = waiter.text(&view, &mut writer, &program.sources);
            let vars =
                waiter.vars.iter().take(MOST_VARS).map(|&var| term_text(var, &view, &mut writer));
            let vars: Vec<String> =
                vars.chain((waiter.vars.len() > MOST_VARS).then(|| "...".into())).collect();
            let vars = if vars.is_empty() {
                "a variable inside its guard".into()
            } else {
                vars.join(", ")
            };
            let place = waiter.span().map(|span| format!(" ({})", program.sources.location(span)));
            lines.push(format!("  {call} waits for {vars}{}", place.unwrap_or_default()));
        }
        lines.extend(
            (waiters.len() > MOST_WAITERS)
                .then(|| format!("  and {} more", waiters.len() - MOST_WAITERS)),
        );
        lines.join("\n")
    };
    computation.with_root(describe).unwrap_or_default()
}

//! The operator table as a term, for `akl/operators.akl`.

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_spaces::raw::Word;

use super::Builtin;

// A `load` changes the table, so this keeps its place in the text as output does.
pub const ALL: &[Builtin] = &[Builtin::new("$operators", 4, Traits::EFFECTS, operators)];

/// `'$operators'(Priority, Specifier, Name, List)`: each `op/3` that agrees with what is known of
/// the first three arguments, by priority and then by name.
fn operators(call: &mut Call<'_>) -> Result<(), Stop> {
    let (program, known) = (call.worker.shared.program(), [0, 1, 2].map(|at| call.arg(at)));
    let with_weak = (!known[2].is_var()).then(|| program.operators.with_weak());
    let mut all: Vec<_> = with_weak.as_ref().unwrap_or(&program.operators).all().collect();
    all.sort_by_key(|&(name, operator)| (operator.priority, name, operator.specifier.name()));
    let (m, mut matching) = (call.m(), Vec::new());
    for (name, operator) in all {
        let [specifier, name] =
            [operator.specifier.name(), &**name].map(|text| Word::atom(m.intern(text)));
        let parts = [Word::small(operator.priority.into()), specifier, name];
        if known.iter().zip(&parts).all(|(known, part)| known.is_var() || known == part) {
            matching.push(m.new_term(atoms::OP, &parts));
        }
    }
    let list = m.list_of(matching.into_iter(), Word::NIL);
    call.output(3, list)
}

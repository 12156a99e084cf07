//! Collects the instructions of one definition, and resolves their labels.

use deepguard_syntax::Span;
use rustc_hash::FxHashMap;

use crate::{Exits, Instr, Label, Mark, Move, Pc, Reg, Unit};

#[derive(Default)]
pub struct Assembler {
    code: Vec<Instr>,
    /// Rarely run pieces, which go at the end. Each ends in an instruction that does not fall through.
    asides: Vec<(Label, Vec<Instr>, Option<Span>)>,
    marks: Vec<Mark>,
    positions: Vec<Option<usize>>,
}

/// The addresses of an assembled block's labels.
pub struct Addresses(Vec<Option<Pc>>);

impl Addresses {
    pub fn of(&self, label: Label) -> Pc {
        self.0[label.0 as usize].expect("the label was placed")
    }
}

impl Assembler {
    pub fn label(&mut self) -> Label {
        self.positions.push(None);
        Label(self.positions.len() as i32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.positions[label.0 as usize] = Some(self.code.len());
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    /// What follows stands for the text at `span`.
    pub fn mark(&mut self, span: Span) {
        self.marks.pop_if(|last| last.index == self.code.len());
        if self.marks.last().is_none_or(|last| last.span != span) {
            self.marks.push(Mark { index: self.code.len(), span });
        }
    }

    pub fn emit(&mut self, instr: Instr) {
        self.code.push(instr);
    }

    pub fn emit_ask(&mut self, mut ask: Instr, exits: Exits) {
        ask.for_each_label(|label, is_slow| *label = if is_slow { exits.slow } else { exits.fail });
        self.emit(ask);
    }

    pub fn extend(&mut self, code: impl IntoIterator<Item = Instr>) {
        self.code.extend(code);
    }

    pub fn aside(&mut self, code: Vec<Instr>) -> Label {
        let label = self.label();
        self.asides.push((label, code, self.marks.last().map(|mark| mark.span)));
        label
    }

    /// `None` if the block is too long for a label to span.
    pub fn finish(mut self, unit: &mut Unit) -> Option<Addresses> {
        for (label, code, span) in std::mem::take(&mut self.asides) {
            span.into_iter().for_each(|span| self.mark(span));
            self.place(label);
            self.code.extend(code);
        }
        i32::try_from(self.code.len() * size_of::<Instr>()).ok()?;
        let length = self.code.len();
        for (index, instr) in self.code.iter_mut().enumerate() {
            instr.for_each_label(|label, _| {
                let target = self.positions[label.0 as usize].filter(|&target| target < length);
                let distance = target.expect("the label was placed") as i32 - index as i32;
                *label = Label(distance * size_of::<Instr>() as i32);
            });
        }
        let code = unit.add_marked_code(self.code, self.marks);
        Some(Addresses(
            self.positions.iter().map(|at| at.map(|index| Pc::at(code, index))).collect(),
        ))
    }
}

/// Orders moves that are meant to happen at once, each to a register of its own. `spare` is a
/// register that none of them names.
pub fn sequence(moves: impl Iterator<Item = Move>, spare: Reg) -> Box<[Move]> {
    let moves: Vec<Move> = moves.filter(|step| step.dst != step.src).collect();
    let mut pending: FxHashMap<Reg, Reg> = moves.iter().map(|step| (step.dst, step.src)).collect();
    let mut readers: FxHashMap<Reg, usize> = FxHashMap::default();
    moves.iter().for_each(|step| *readers.entry(step.src).or_default() += 1);

    let mut ordered = Vec::new();
    for &Move { mut dst, .. } in &moves {
        while readers.get(&dst).is_none_or(|&count| count == 0)
            && let Some(src) = pending.remove(&dst)
        {
            ordered.push(Move { dst, src });
            readers.entry(src).and_modify(|count| *count -= 1);
            dst = src;
        }
    }
    // What is left is cycles.
    for &Move { dst: start, .. } in &moves {
        if pending.contains_key(&start) {
            ordered.push(Move { dst: spare, src: start });
        }
        let mut dst = start;
        while let Some(src) = pending.remove(&dst) {
            ordered.push(Move { dst, src: if src == start { spare } else { src } });
            dst = src;
        }
    }
    ordered.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequenced_moves_act_as_if_at_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let sources: Vec<u32> = (0..random.usize(..7)).map(|_| random.u32(..8)).collect();
            let moves =
                (0..).zip(&sources).map(|(dst, &src)| Move { dst: Reg(dst), src: Reg(src) });
            let mut registers: Vec<u32> = (0..9).collect();
            for Move { dst, src } in sequence(moves, Reg(8)) {
                registers[dst.0 as usize] = registers[src.0 as usize];
            }
            assert_eq!(registers[..sources.len()], sources);
        }
    }
}

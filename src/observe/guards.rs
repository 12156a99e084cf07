//! What one guard still needs: the situated bindings of its space, or those of a trial.

use deepguard_code::{Clause, Named, ProcRef, Reg, TestText};
use deepguard_engine::objects::{Goal, Situation};
use deepguard_engine::terms::sources;
use deepguard_engine::trial::Finding;
use deepguard_spaces::raw::{Description, Space, Word};

use super::printer::brief;
use super::survey::Survey;
use super::waiter::Waiter;
use crate::explain::{Agent, Guard, Verdict};

/// The most nodes of an expression that are searched for an unbound variable.
const HORIZON: usize = 4096;

/// The outcome of a trial, whose bindings are still in the table.
struct Tried {
    verdict: Finding,
    /// The agents that wait in a deep guard.
    goals: Vec<Goal>,
}

impl Survey<'_> {
    /// Runs a trial. The registers that it has not come to hold `NONE` afterwards.
    fn attempt(&mut self, space: Space, clause: &Clause, args: &[Word]) -> Tried {
        self.load(clause, args);
        let verdict =
            self.lens.worker.as_if_in(space, |worker| self.lens.trial.try_checks(worker, clause));
        Tried { verdict, goals: Vec::new() }
    }

    /// As [`Survey::attempt`], for a call that has no choice in spaces, so that its deep guards
    /// have been tried too.
    fn attempt_whole(
        &mut self,
        space: Space,
        proc: ProcRef,
        clause: &Clause,
        args: &[Word],
    ) -> Tried {
        let flat = self.attempt(space, clause, args);
        let is_triable = clause.flat.is_none() && clause.general.is_some_and(|it| it.is_triable);
        if flat.verdict != Finding::NeedsSpace || !is_triable {
            return flat;
        }
        self.load(clause, args);
        self.lens.trial.refuel();
        let verdict = self
            .lens
            .worker
            .as_if_in(space, |worker| self.lens.trial.try_calls(worker, proc, clause));
        if verdict == Finding::NeedsSpace {
            return self.attempt(space, clause, args);
        }
        for (name, &value) in clause.text.exports.iter().zip(self.lens.trial.tried_exports()) {
            self.printer.suggest(space, value, name);
        }
        let goals = self.lens.trial.tried_goals().to_vec();
        // Under the guard's bindings its patterns match, which finds their variables.
        let assumption = self.lens.trial.assume();
        self.attempt(space, clause, args);
        self.lens.trial.retract(assumption);
        Tried { verdict, goals }
    }

    fn load(&mut self, clause: &Clause, args: &[Word]) {
        let (regs, text) = (self.lens.worker.regs(), &clause.text);
        let vars = text.vars.iter().chain(text.tests.iter().flat_map(|test| &test.inputs));
        vars.for_each(|var| regs.set(var.reg, Word::NONE));
        regs.fill(Reg(0), args.iter().copied());
        self.lens.trial.forget_waits();
    }

    fn register(&mut self, reg: Reg) -> Word {
        self.lens.worker.regs().get(reg)
    }

    /// Adds the guard of a clause that has no space. False if it is disentailed.
    pub(super) fn add_tried(
        &mut self,
        agent: &mut Agent,
        space: Space,
        waiter: &Waiter,
        clause: &Clause,
        level: usize,
    ) -> bool {
        let mark = self.printer.mark();
        let tried = match waiter.choices.is_empty() {
            true => self.attempt_whole(space, waiter.proc(), clause, &waiter.args()),
            false => self.attempt(space, clause, &waiter.args()),
        };
        let is_left = tried.verdict != Finding::Disentailed;
        if is_left && self.has_room(agent) {
            agent.guards.push(self.last_trial(space, clause, tried, level));
        }
        self.printer.release(mark, |var| self.lens.trial.is_local(var));
        is_left
    }

    pub(super) fn tried(
        &mut self,
        space: Space,
        proc: ProcRef,
        clause: &Clause,
        args: &[Word],
    ) -> Guard {
        let mark = self.printer.mark();
        let tried = self.attempt_whole(space, proc, clause, args);
        let guard = self.last_trial(space, clause, tried, 0);
        self.printer.release(mark, |var| self.lens.trial.is_local(var));
        guard
    }

    fn last_trial(&mut self, space: Space, clause: &Clause, tried: Tried, level: usize) -> Guard {
        let verdict = match tried.verdict {
            Finding::Disentailed => Verdict::Disentailed,
            Finding::Entailed => Verdict::Entailed,
            Finding::Noisy | Finding::Unsolved => Verdict::Undecided,
            Finding::NeedsSpace | Finding::TooLarge => Verdict::NotStarted,
        };
        let mut guard = self.blank(Some(clause), verdict);
        for Named { name, reg } in &clause.text.vars {
            let word = self.register(*reg);
            self.printer.suggest(space, word, name);
        }
        let all = self.lens.trial.bindings.clone();
        // Those of a deep guard are among its agents.
        for test in clause.text.tests.iter().filter(|_| tried.goals.is_empty()) {
            let inputs: Vec<Word> = test.inputs.iter().map(|it| self.register(it.reg)).collect();
            if inputs.contains(&Word::NONE) || !waits(space, &all, test, &inputs) {
            } else if guard.tests.len() == self.limits.constraints {
                guard.more_constraints += 1;
            } else {
                let value = |word| self.printer.term(space, word);
                let values =
                    test.inputs.iter().zip(inputs).map(|(it, word)| (it.name.clone(), value(word)));
                guard.tests.push(self.printer.statement(test.span, values));
            }
        }
        // Its agents may have names for the variables in its bindings.
        if !tried.goals.is_empty() {
            let outer = std::mem::replace(&mut self.printer.assumed, all);
            let assumption = self.lens.trial.assume();
            guard.agents =
                self.agents(space, tried.goals.into_iter().map(Waiter::of).collect(), level + 1);
            self.lens.trial.retract(assumption);
            self.printer.assumed = outer;
        }
        self.add_bindings(&mut guard, space, self.lens.trial.told());
        guard
    }

    /// Gives the variables of the guard in `space` the names that its clause has for them.
    pub(super) fn name_locals(&mut self, space: Space, clause: Option<&Clause>) {
        if let Some((clause, environment)) = clause.zip(space.environment()) {
            let values: Vec<Word> =
                (0..environment.length()).map(|it| environment.get(it)).collect();
            let (args, exports) = values.split_at(values.len() - clause.text.exports.len());
            for (name, &value) in clause.text.exports.iter().zip(exports) {
                self.printer.suggest(space, value, name);
            }
            // In the guard's own space its patterns match, which finds their variables.
            self.attempt(space, clause, args);
            for Named { name, reg } in &clause.text.vars {
                let word = self.register(*reg);
                if !self.lens.trial.is_local(word) {
                    self.printer.suggest(space, word, name);
                }
            }
        }
    }

    /// The guard that runs in `space`, without its agents.
    pub(super) fn bindings_of(&self, space: Space, clause: Option<&Clause>) -> Guard {
        let verdict = match space.as_scope() {
            _ if space.is_failed() => Verdict::Disentailed,
            Some(scope) if !scope.has_its_turn() && !space.is_solved() => Verdict::NotStarted,
            _ if space.is_solved() && space.is_quiet() => Verdict::Entailed,
            _ => Verdict::Undecided,
        };
        let mut bindings = equations(space);
        bindings.extend(space.postponed().map(|[a, b]| (a, b)));
        let mut guard = self.blank(clause, verdict);
        self.add_bindings(&mut guard, space.choice().space(), &bindings);
        for denial in space.denials() {
            if guard.bindings.len() == self.limits.constraints {
                guard.more_constraints += 1;
                continue;
            }
            let mut denied = Guard::default();
            self.add_bindings(&mut denied, space, &equations(denial.view()));
            guard.bindings.push(format!("not ({})", denied.constraints().join(", ")));
        }
        let sources = sources(space);
        let shown = sources.iter().take(self.limits.constraints);
        guard.tests.extend(shown.map(|&source| self.printer.constraint(space, source)));
        guard.more_constraints += sources.len() - guard.tests.len();
        guard
    }

    /// `space` is the one that lacks the bindings.
    fn add_bindings(&self, guard: &mut Guard, space: Space, outer: &[(Word, Word)]) {
        for &(var, value) in outer.iter().take(self.limits.constraints) {
            let var = self.printer.variable(space, var);
            guard.bindings.push(match Description::of(value) {
                Some(Description::Domain(domain)) => format!("{var} in {}", brief(domain)),
                _ => format!("{var} = {}", self.printer.term(space, value)),
            });
        }
        guard.more_constraints += outer.len() - guard.bindings.len();
    }
}

/// The situated bindings of a space, oldest first.
fn equations(space: Space) -> Vec<(Word, Word)> {
    let bindings = space.bindings().map(|binding| (binding.var(), binding.value()));
    let mut equations: Vec<_> = bindings.filter(|(var, _)| var.is_var()).collect();
    equations.reverse();
    equations
}

/// Whether a test lacks a value, even with what its guard has `told`.
fn waits(space: Space, told: &[(Word, Word)], test: &TestText, inputs: &[Word]) -> bool {
    let mut pending = inputs.to_vec();
    for _ in 0..HORIZON.max(inputs.len()) {
        let Some(term) = pending.pop().map(|term| space.deref(term)) else { return false };
        match told.iter().find(|(var, _)| *var == term) {
            Some(&(_, value)) => pending.push(value),
            None if term.is_var() => return true,
            None if test.is_arithmetic => pending.extend(term.args().take(2)),
            None => {}
        }
    }
    true
}

//! Plays the engine's part: makes the spaces of a case, and runs what is woken in them.
#![allow(unsafe_code)]

use deepguard_propagation::{Context, Instance, Listener, Queue, Step};
use deepguard_spaces::raw::{Domain, Heap, HeapConfig, Kind, Mark, Mutator, Space, Woken, Word};

use crate::harness::Case;

pub fn new_mutator() -> Mutator {
    // SAFETY: each heap has one thread and one mutator, and is never collected.
    unsafe { Heap::new(HeapConfig::default()) }.mutator()
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Setting {
    /// The space has an owner, who backtracks.
    Owned,
    Shared,
    /// The variables belong to the space above.
    Outer,
}

#[derive(Clone, Copy, Debug)]
pub struct Narrowing {
    pub var: usize,
    pub value: i64,
    pub is_equal: bool,
    /// It is told in the home of the variable.
    pub is_outside: bool,
}

pub struct World<'a> {
    m: &'a mut Mutator,
    queue: Queue,
    home: Space,
    /// Deep enough to count its propagators.
    space: Space,
    vars: Vec<Word>,
    /// What was left to run when the fuel ran out, as it does if wide bounds creep.
    pending: Vec<Instance>,
    /// The variables have no values but those of the case.
    pub is_settled: bool,
}

fn domain_of(m: &mut Mutator, values: &[i64]) -> Domain {
    Domain::of_runs(m, &mut values.iter().map(|&it| (it, it)).collect()).unwrap()
}

fn spaces(m: &mut Mutator, setting: Setting) -> (Space, Space) {
    let root = m.new_space(None, 0, &[Word::NONE]);
    let outer = m.new_space(Some(root), 0, &[Word::NONE]);
    let space = m.new_space(Some(outer), 0, &[Word::NONE]);
    assert!(setting != Setting::Owned || m.own(space));
    (if setting == Setting::Outer { outer } else { space }, space)
}

impl<'a> World<'a> {
    pub fn new(m: &'a mut Mutator, case: &Case) -> World<'a> {
        let (home, space) = spaces(m, case.setting);
        World {
            m,
            queue: Queue::default(),
            home,
            space,
            vars: Vec::new(),
            pending: Vec::new(),
            is_settled: false,
        }
    }

    pub fn leave(self) {
        if self.m.is_owner() {
            self.m.disown(self.space, |_, _| {});
        }
    }

    fn tell(&mut self, space: Space, tell: impl FnOnce(&mut Context<'_>) -> Step) -> Step {
        let told = tell(&mut Context::new(self.m, space, &mut self.queue, Word::NIL));
        let result = told.and_then(|()| self.run());
        Context::new(self.m, self.space, &mut self.queue, Word::NIL).abandon();
        while self.m.next_woken().is_some() {}
        result
    }

    fn run(&mut self) -> Step {
        let mut cx = Context::new(self.m, self.space, &mut self.queue, Word::NIL);
        self.pending.drain(..).for_each(|instance| cx.schedule(instance));
        loop {
            // Propagators go first, so they also see domains whose bindings are yet to be told again.
            cx.m.fuel = 0;
            let is_cut_short = cx.propagate()? != Word::NIL;
            assert!(!is_cut_short || !self.is_settled, "no fixed point on small domains");
            let is_idle = cx.m.woken_count() == 0;
            while let Some(woken) = cx.m.next_woken() {
                match woken {
                    Woken::Binding(binding) => cx.m.retell(binding)?,
                    Woken::Waiter(it) if it.kind() == Kind::PROPAGATOR => cx.schedule(Instance(it)),
                    Woken::Waiter(it) if cx.m.claim(it) => cx.schedule(Listener(it).instance()),
                    Woken::Waiter(_) => {}
                }
            }
            if is_cut_short {
                self.pending.extend(Instance::all(self.space));
            }
            if is_idle || is_cut_short {
                return Ok(());
            }
        }
    }

    pub fn post(&mut self, case: &Case) -> Step {
        let mut cx = Context::new(self.m, self.home, &mut self.queue, Word::NIL);
        self.vars.clear();
        self.pending.clear();
        for (var, values) in case.values.iter().enumerate() {
            let hull =
                case.hulls.as_ref().and_then(|hulls| Domain::interval(hulls[var].0, hulls[var].1));
            let domain = hull.unwrap_or_else(|| domain_of(cx.m, values));
            self.vars.push(cx.new_var(domain));
        }
        self.is_settled = case.hulls.is_none();
        let args: Vec<Word> = case.slots.iter().map(|&var| self.vars[var]).collect();
        self.tell(self.space, |cx| (case.constraint.post)(cx, &args))
    }

    pub fn settle(&mut self, case: &Case) -> Step {
        self.is_settled = true;
        let vars = self.vars.clone();
        self.tell(self.home, |cx| {
            vars.iter().zip(&case.values).try_for_each(|(&var, values)| {
                let domain = domain_of(cx.m, values);
                cx.intersect(var, Some(domain))
            })
        })
    }

    pub fn narrow(&mut self, Narrowing { var, value, is_equal, is_outside }: Narrowing) -> Step {
        let (var, space) = (self.vars[var], if is_outside { self.home } else { self.space });
        self.tell(space, |cx| if is_equal { cx.fix(var, value) } else { cx.remove(var, value) })
    }

    pub fn mark(&mut self) -> Option<Mark> {
        self.m.is_owner().then(|| self.m.mark())
    }

    /// Without a mark it starts again, and follows `path`.
    pub fn go_back(&mut self, mark: Option<Mark>, case: &Case, path: &[Narrowing]) {
        if let Some(mark) = mark {
            return self.m.undo(mark);
        }
        (self.home, self.space) = spaces(self.m, case.setting);
        self.post(case).unwrap();
        if !self.is_settled {
            self.settle(case).unwrap();
        }
        path.iter().for_each(|&narrowing| self.narrow(narrowing).unwrap());
    }

    pub fn domains(&self) -> Vec<Domain> {
        self.vars.iter().map(|&var| self.space.domain_or(var, Domain::ALL)).collect()
    }

    pub fn is_entailed(&self) -> bool {
        assert_eq!(self.space.has_constraints(), Instance::all(self.space).next().is_some());
        !self.space.has_constraints()
    }

    pub fn respects_aliases(&self, tuple: &[i64]) -> bool {
        let var = |at: usize| self.space.deref(self.vars[at]);
        (0..tuple.len()).all(|a| (0..a).all(|b| var(a) != var(b) || tuple[a] == tuple[b]))
    }
}

//! Waiting for more than one variable, in linear time.
//!
//! A native agent that waits starts afresh when it wakes, which is quadratic for a list that grows
//! cell by cell. So it leaves a *watcher* in its place, which keeps only what it has yet to examine,
//! and makes the call again once that is all there.

use deepguard_code::ProcRef;
use deepguard_engine::internal;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Closure;
use deepguard_engine::terms::sets::node;
use deepguard_spaces::raw::{Clash, Space, Tag, Word};
use rustc_hash::FxHashSet;

use super::order;

/// What a watcher waits for, and so what its pending term is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    /// The end of a list.
    Spine,
    /// The end of a list, and a value for each item.
    Items,
    /// Each term of a list to be ground.
    Ground,
    /// The first difference in a list of pairs.
    Order,
}

#[derive(Clone, Copy)]
pub struct Watcher {
    condition: Condition,
    pending: Word,
    /// A variable whose binding also ends the wait.
    unless: Option<Word>,
}

/// Why an agent that may leave a watcher did not simply succeed.
pub enum Blocked {
    Stop(Stop),
    Until(Watcher),
}

pub type Step<T = ()> = Result<T, Blocked>;

pub const FAIL: Blocked = Blocked::Stop(Stop::Fail);

impl Blocked {
    pub fn until(condition: Condition, pending: Word) -> Blocked {
        Blocked::Until(Watcher { condition, pending, unless: None })
    }

    /// The same, but a watcher also gives way once `var` is bound.
    pub fn unless(self, var: Word) -> Blocked {
        match self {
            Blocked::Until(watch) => Blocked::Until(Watcher { unless: Some(var), ..watch }),
            stop => stop,
        }
    }
}

impl From<Stop> for Blocked {
    fn from(stop: Stop) -> Blocked {
        Blocked::Stop(stop)
    }
}

impl From<Clash> for Blocked {
    fn from(clash: Clash) -> Blocked {
        Blocked::Stop(clash.into())
    }
}

/// Runs an agent, and leaves a watcher if it asks for one.
#[inline]
pub fn patiently(
    call: &mut Call<'_>,
    agent: impl FnOnce(&mut Call<'_>) -> Step,
) -> Result<(), Stop> {
    match agent(call) {
        Ok(()) => {}
        Err(Blocked::Stop(stop)) => return Err(stop),
        Err(Blocked::Until(_)) if call.is_in_trial() => return Err(Stop::NeedsSpace),
        Err(Blocked::Until(watcher)) => return watcher.then_retry(call),
    }
    Ok(())
}

// Its last argument is the call that it stands for, which is what reports show.
internal!(WATCHER, 4, watcher);

// The same for a call that searches, whose place it keeps.
internal!(SEARCHING_WATCHER, searches 4, watcher);

impl Watcher {
    /// What [`patiently`] does with it.
    pub fn then_retry(self, call: &mut Call<'_>) -> Result<(), Stop> {
        let then = call.closure();
        self.start(call, then);
        Ok(())
    }

    fn start(self, call: &mut Call<'_>, then: Closure) {
        let unless = call.m().list_of(self.unless.into_iter(), Word::NIL);
        let args = [Word::small(self.condition as i64), self.pending, unless, then.word()];
        let proc = if call.proc.traits.searches { &SEARCHING_WATCHER } else { &WATCHER };
        call.become_call(ProcRef::of_static(proc), args.into_iter());
    }
}

/// Where an examination has come to.
pub enum Examined {
    /// The call can succeed or fail.
    Done,
    /// This is left to examine.
    Advanced(Word),
    /// Nothing has been examined, because of these variables.
    Stuck(Word, Option<Word>),
}

fn watcher(call: &mut Call<'_>) -> Result<(), Stop> {
    let condition = [Condition::Spine, Condition::Items, Condition::Ground, Condition::Order]
        [call.arg(0).int() as usize];
    let (space, pending) = (call.space(), call.arg(1));
    let unless = call.arg(2).args().next().map(|var| space.deref(var));
    let then = Closure::of(call.arg(3)).expect("a watcher holds its call");
    let progress = match condition {
        _ if unless.is_some_and(|var| !var.is_var()) => Examined::Done,
        Condition::Spine | Condition::Items => advance_list(space, condition, pending),
        Condition::Ground => advance_ground(call, pending),
        Condition::Order => order::advance(call, pending),
    };
    match progress {
        Examined::Done => call.become_call(then.proc(), then.captured()),
        Examined::Advanced(pending) => Watcher { condition, pending, unless }.start(call, then),
        Examined::Stuck(var, other) => {
            return Err(match other.or(unless) {
                Some(other) => Stop::Wait(call.any_of(&[var, other])),
                None => Stop::Wait(var),
            });
        }
    }
    Ok(())
}

fn advance_list(space: Space, condition: Condition, list: Word) -> Examined {
    if list.is_var() {
        return Examined::Stuck(list, None);
    }
    let mut cells = Cells::new(space, list);
    for cell in cells.by_ref() {
        let item = space.deref(cell.head());
        if condition == Condition::Items && item.is_var() {
            return if cell == list {
                Examined::Stuck(item, None)
            } else {
                Examined::Advanced(cell)
            };
        }
    }
    if cells.rest.is_var() { Examined::Advanced(cells.rest) } else { Examined::Done }
}

fn advance_ground(call: &mut Call<'_>, pending: Word) -> Examined {
    if pending == Word::NIL {
        return Examined::Done;
    }
    let first = call.space().deref(pending.head());
    if first.is_var() {
        return Examined::Stuck(first, None);
    }
    let vars: Vec<Word> = leaves(call.space(), first).filter(|leaf| leaf.is_var()).collect();
    Examined::Advanced(call.m().list_of(vars.into_iter(), pending.tail()))
}

/// The cells of a list. A cyclic list is cut short, by Brent's method.
pub struct Cells {
    space: Space,
    /// What follows the cells so far. In the end it is a list cell only if the list is cyclic.
    pub rest: Word,
    landmark: Word,
    count: usize,
}

impl Cells {
    pub fn new(space: Space, list: Word) -> Cells {
        Cells { space, rest: space.deref(list), landmark: Word::NONE, count: 0 }
    }

    /// After the last cell: whether the list has ended in `[]`.
    pub fn finish(&self) -> Step {
        match self.rest {
            Word::NIL => Ok(()),
            rest if rest.is_var() => Err(Blocked::until(Condition::Spine, rest)),
            _ => Err(FAIL),
        }
    }
}

impl Iterator for Cells {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        let cell = self.rest;
        if !cell.is(Tag::List) || cell == self.landmark {
            return None;
        }
        self.count += 1;
        if self.count.is_power_of_two() {
            self.landmark = cell;
        }
        self.rest = self.space.deref(cell.tail());
        Some(cell)
    }
}

/// The items of a list, once it has ended.
pub fn items(space: Space, list: Word) -> Step<Vec<Word>> {
    let mut cells = Cells::new(space, list);
    let items = cells.by_ref().map(|cell| cell.head()).collect();
    cells.finish().map(|()| items)
}

/// The text of a list of codes, once it is all there.
pub fn string(space: Space, list: Word) -> Step<String> {
    let (mut cells, mut text) = (Cells::new(space, list), String::new());
    for cell in cells.by_ref() {
        match space.deref(cell.head()) {
            code if code.is_var() => return Err(Blocked::until(Condition::Items, cell)),
            code => text.push(super::text::character(code).ok_or(FAIL)?),
        }
    }
    match cells.rest {
        rest if rest.is_var() => Err(Blocked::until(Condition::Items, rest)),
        _ => cells.finish().map(|()| text),
    }
}

/// The subterms of `term` that are neither compound nor sets, apart from those within constants of the program.
/// Ends on a cyclic term, and is linear on a shared one.
pub fn leaves(space: Space, term: Word) -> impl Iterator<Item = Word> {
    /// The arguments that are visited before the walk starts to remember where it has been.
    const CREDIT: usize = 64;
    let (mut terms, mut met) = (smallvec::SmallVec::<[Word; 16]>::new(), FxHashSet::default());
    let mut visited = 0;
    terms.push(term);
    std::iter::from_fn(move || {
        loop {
            let term = space.deref(terms.pop()?);
            if node::parts(term).len() == 0 && !node::is_set(term) {
                return Some(term);
            }
            visited += node::parts(term).len();
            if !term.is_constant() && (visited <= CREDIT || met.insert(term)) {
                terms.extend(node::parts(term).rev());
            }
        }
    })
}

pub fn is_ground(space: Space, term: Word) -> bool {
    !leaves(space, term).any(Word::is_var)
}

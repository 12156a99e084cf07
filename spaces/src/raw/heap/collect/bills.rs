//! Whose data is live.
//!
//! An *account* is a client's name for one user of the heap, and its *bill* is the bytes that its roots
//! keep alive. A full collection finds the bills as it goes: it traces from one root at a time, and
//! bills what that has added. Data that two accounts share goes to the first that reaches it.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::Collection;
use crate::raw::heap::cell::{CELL_BYTES, Cell};
use crate::raw::{Atom, Mutator};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Account(pub u64);

impl Account {
    pub const NOBODY: Account = Account(0);
}

/// In bytes. An account that keeps nothing alive may be missing.
pub type Bills = FxHashMap<Account, usize>;

#[derive(Default)]
pub(super) struct Ledger {
    pub(super) bills: Bills,
    /// The bytes of objects that had been reached at the last bill.
    billed: usize,
    /// These two have been met since then.
    pub(super) atoms: Vec<Atom>,
    pub(super) weak_links: Vec<Cell>,
    /// Who pays for the denial behind a weak link, if that is kept.
    link_accounts: FxHashMap<usize, Account>,
}

impl Collection<'_> {
    pub fn is_billing(&self) -> bool {
        self.ledger.is_some()
    }

    /// Bills all that the roots since the last bill have reached first. `account` may read them.
    #[inline]
    pub fn bill(&mut self, account: impl FnOnce() -> Account) {
        if self.is_billing() {
            self.scan_all();
            self.enter_bill(account(), 0);
        }
    }

    /// Takes in a mutator's handles ahead of its other roots, since each has an account of its own.
    pub fn bill_handles(&mut self, mutator: &mut Mutator) {
        self.young_holdings(&mut mutator.roots, &mut mutator.foreign);
    }

    pub(super) fn bill_weak_link(&mut self, link: Cell) {
        if let Some(&account) = self.ledger.as_ref().and_then(|it| it.link_accounts.get(&link.0)) {
            self.enter_bill(account, 0);
        }
    }

    /// After a scan. `outside` is the bytes that the root itself takes.
    pub(super) fn enter_bill(&mut self, account: Account, outside: usize) {
        let Some(ledger) = &mut self.ledger else { return };
        let reached =
            self.memory.old.bytes() + self.memory.aged.bytes() + self.marked_cells * CELL_BYTES;
        let mut bytes = outside + reached - std::mem::replace(&mut ledger.billed, reached);
        if !ledger.atoms.is_empty() {
            bytes += self.heap.atoms().loose_bytes_of(&take(&mut ledger.atoms));
        }
        ledger.link_accounts.extend(ledger.weak_links.drain(..).map(|link| (link.0, account)));
        *ledger.bills.entry(account).or_default() += bytes;
    }
}

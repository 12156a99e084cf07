//! The wakers of an agent.
//!
//! They are counted, because an agent whose waker some foreign future holds can be woken from
//! outside its space, and so keeps that space from being stable.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::task::{RawWaker, RawWakerVTable, Waker};

use super::cell::{Address, INNER, OUTER};
use super::poll;

static OUTER_TABLE: RawWakerVTable = table::<OUTER>();
static INNER_TABLE: RawWakerVTable = table::<INNER>();

const fn table<const UNIT: u64>() -> RawWakerVTable {
    RawWakerVTable::new(clone, wake::<UNIT>, wake_by_ref, release::<UNIT>)
}

// Each of these is given the data of a waker, which owns the cell or is lent by its poller.

unsafe fn clone(data: *const ()) -> RawWaker {
    // SAFETY: see above.
    unsafe { Address::from_data(data) }.acquire(OUTER);
    RawWaker::new(data, &OUTER_TABLE)
}

unsafe fn wake<const UNIT: u64>(data: *const ()) {
    // SAFETY: see above. Notifying first means that a poller who sees no waker sees the wake-up.
    unsafe {
        wake_by_ref(data);
        release::<UNIT>(data);
    }
}

unsafe fn wake_by_ref(data: *const ()) {
    // SAFETY: see above.
    if let Some(goal) = unsafe { Address::from_data(data) }.notify() {
        poll::wake(&goal);
    }
}

unsafe fn release<const UNIT: u64>(data: *const ()) {
    // SAFETY: see above.
    unsafe { Address::from_data(data) }.release(UNIT);
}

impl Address {
    /// Lends a waker that is not counted, for the length of a poll.
    #[inline]
    pub(super) fn with_waker<R>(self, poll: impl FnOnce(&Waker) -> R) -> R {
        // SAFETY: the table's functions keep the contract, and this waker is never dropped.
        poll(&ManuallyDrop::new(unsafe { Waker::new(self.data(), &OUTER_TABLE) }))
    }

    /// A waker for an agent of the same space to hold.
    pub(super) fn inner_waker(self) -> Waker {
        self.acquire(INNER);
        // SAFETY: the table's functions keep the contract, and the waker has been counted.
        unsafe { Waker::new(self.data(), &INNER_TABLE) }
    }

    #[inline]
    pub(super) fn is_woken_by(self, waker: &Waker) -> bool {
        waker.data() == self.data() && std::ptr::eq(waker.vtable(), &OUTER_TABLE)
    }
}

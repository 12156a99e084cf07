//! Aligned memory from the system.
//!
//! On Linux it is mapped directly. The allocator would keep what is freed, so that a process never
//! shrank after its heap had.
#![allow(unsafe_code)]

use std::alloc::Layout;

const LEAST_PAGE_BYTES: usize = 4 << 10;

pub(super) struct Pages {
    address: usize,
    layout: Layout,
}

impl Pages {
    /// The size is not zero, and the alignment is at least that of a page. `None` if the system
    /// refuses.
    pub(super) fn new(layout: Layout, are_huge: bool) -> Option<Pages> {
        let layout = layout.pad_to_align();
        system::take(layout, are_huge).map(|address| Pages { address, layout })
    }

    /// Pages that are never touched. They cost no memory, but count against the process's limits.
    pub(super) fn untouched(bytes: usize) -> Option<Pages> {
        Pages::new(Layout::from_size_align(bytes, LEAST_PAGE_BYTES).ok()?, false)
    }

    #[inline]
    pub(super) fn address(&self) -> usize {
        self.address
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: `new` took this address with this layout, and nothing uses it any more.
        unsafe { system::give_back(self.address, self.layout) }
    }
}

#[cfg(all(target_os = "linux", not(loom), not(miri)))]
mod system {
    use std::alloc::Layout;
    use std::ptr;

    fn map(bytes: usize) -> Option<usize> {
        let (access, flags) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping, at an address that the system chooses, overlaps nothing.
        let memory = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
        (memory != libc::MAP_FAILED).then(|| memory.expose_provenance())
    }

    /// # Safety
    ///
    /// The range is part of one that `map` has returned, and is not used again.
    unsafe fn unmap(address: usize, bytes: usize) {
        if bytes > 0 {
            // SAFETY: the caller's promise.
            unsafe { libc::munmap(ptr::with_exposed_provenance_mut(address), bytes) };
        }
    }

    pub fn take(layout: Layout, are_huge: bool) -> Option<usize> {
        let (bytes, align) = (layout.size(), layout.align());
        // It mostly comes right beside the last, and the system then counts the two as one mapping.
        let mut address = map(bytes)?;
        if address % align != 0 {
            // SAFETY: it has just been mapped.
            unsafe { unmap(address, bytes) };
            let start = map(bytes + align)?;
            address = (start + align) / align * align;
            // SAFETY: it has just been mapped, and lies before the part that is kept.
            unsafe { unmap(start, address - start) };
            // SAFETY: likewise, after it.
            unsafe { unmap(address + bytes, start + align - address) };
        }
        if are_huge {
            let memory = ptr::with_exposed_provenance_mut(address);
            // SAFETY: the range is our own, and the advice changes no content.
            unsafe { libc::madvise(memory, bytes, libc::MADV_HUGEPAGE) };
        }
        Some(address)
    }

    /// # Safety
    ///
    /// `take` has returned the address for this layout, and it is not used again.
    pub unsafe fn give_back(address: usize, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { unmap(address, layout.size()) }
    }
}

#[cfg(not(all(target_os = "linux", not(loom), not(miri))))]
mod system {
    use std::alloc::{self, Layout};

    pub fn take(layout: Layout, _are_huge: bool) -> Option<usize> {
        // SAFETY: the layout's size is not zero.
        let memory = unsafe { alloc::alloc(layout) };
        (!memory.is_null()).then(|| memory.expose_provenance())
    }

    /// # Safety
    ///
    /// `take` has returned the address for this layout, and it is not used again.
    pub unsafe fn give_back(address: usize, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { alloc::dealloc(std::ptr::with_exposed_provenance_mut(address), layout) }
    }
}

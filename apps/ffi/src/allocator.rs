//! Wipes every block that the library frees. C's own allocations are untouched.
//!
//! Secrets wipe themselves, but that is not enough: when a role moves to the heap, the unused bytes
//! of its empty fields bring along whatever was on the stack, which can be a private key.

use std::alloc::{GlobalAlloc, Layout, System};
use std::mem::MaybeUninit;

use zeroize::Zeroize;

#[global_allocator]
static ALLOCATOR: Wiping = Wiping;

struct Wiping;

// SAFETY: every block is the system's, and is written only when its owner gives it back. The
// default `realloc` goes through these two, so a block that moves is wiped too.
unsafe impl GlobalAlloc for Wiping {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up `block`, which `alloc` made with this layout.
        unsafe {
            std::slice::from_raw_parts_mut(block.cast::<MaybeUninit<u8>>(), layout.size())
                .zeroize();
            System.dealloc(block, layout);
        }
    }
}

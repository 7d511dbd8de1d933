//! UniHand's UE and gNB as a C library. `docs/c.md` is the manual, and `include/unihand.h` is
//! generated from this crate. A Rust program wants the `unihand` crate instead.
//!
//! # Safety
//!
//! Every function relies on the rules at the top of the header. In short, each pointer is null or
//! valid for its type and length, and nothing changes or frees its target during the call.

#![expect(clippy::missing_safety_doc, reason = "the contract is the same for all, and is above")]

pub mod action;
pub mod buffer;
pub mod config;
pub mod datagram;
pub mod enrol;
pub mod gnb;
pub mod keys;
pub mod status;
pub mod time;
pub mod ue;

mod allocator;
mod boundary;
mod driver;
mod handle;
mod pointer;

/// The revision of this header. Each later one only adds to it.
pub const UNIHAND_ABI_REVISION: u32 = 1;

/// The revision of the library. A program needs one no lower than its `UNIHAND_ABI_REVISION`.
#[unsafe(no_mangle)]
pub extern "C" fn unihand_abi_revision() -> u32 {
    UNIHAND_ABI_REVISION
}

//! UniHand's UE and gNB as a C library. `docs/reference/c.md` is the manual, and `include/unihand.h` is
//! generated from this crate. It has no Rust API: a Rust program wants the `unihand` crate.
//!
//! # Safety
//!
//! Every function relies on the rules at the top of the header. In short, each pointer is null or
//! valid for its type and length, and nothing changes or frees its target during the call.

#![expect(unreachable_pub, reason = "`pub` marks what is in the header; Rust can reach none of it")]

mod action;
mod allocator;
mod boundary;
mod buffer;
mod config;
mod datagram;
mod driver;
mod eap;
mod enrol;
mod gnb;
mod handle;
mod key_log;
mod keys;
mod pointer;
mod random;
mod revision;
mod status;
mod time;
mod ue;

//! C programs, built against the installed library and run against the real daemons.
//!
//! They need a C and a C++ compiler, and the `unihand` binary: the one that `cargo test --workspace`
//! builds, or else the one that `UNIHAND_TEST_BINARY` names.

#![cfg(test)]
#![cfg(target_os = "linux")]

mod header;
mod network;
mod revisions;
mod toolchain;
mod wifi;

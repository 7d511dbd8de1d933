//! C programs, built against the installed library and run against the real daemons.
//!
//! They need a C and a C++ compiler. A test that lacks pkg-config, valgrind or the `unihand` binary
//! says that it skips, or fails if `CI` is set. The binary is the one that `cargo test --workspace`
//! builds, or else that which `UNIHAND_TEST_BINARY` names.

#![cfg(test)]
#![cfg(target_os = "linux")]

mod header;
mod network;
mod revisions;
mod toolchain;

//! Not a stable API: UniHand as an EAP method, and the RADIUS server that carries it, for the
//! `unihand` command and the C library. `docs/reference/eap.md` is the specification.
//!
//! Nothing here does I/O or checks a credential. A [`peer::Peer`] takes the messages of a UE's role
//! to and from EAP packets, and a [`radius::Server`] does the same for a gNB's.

#![no_std]

extern crate alloc;

pub mod packet;
pub mod peer;
pub mod radius;

mod keys;
mod server;
mod turns;

pub use keys::{Keys, MSK_LEN, SESSION_ID_LEN};
pub use turns::Joiner;

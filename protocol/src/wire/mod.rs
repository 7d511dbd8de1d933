//! Every byte that travels. `docs/reference/wire-format.md` describes the same layouts.

pub(crate) mod claim;
pub mod code;
pub(crate) mod handshake;
pub(crate) mod initial;
pub(crate) mod ledger;
pub(crate) mod link;
pub(crate) mod radio;
pub(crate) mod recovery;
pub(crate) mod registration;
pub(crate) mod sync;

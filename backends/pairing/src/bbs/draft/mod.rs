//! The core operations of the CFRG draft "The BBS Signature Scheme", in its ciphersuite
//! BLS12-381-SHA-256, for any number of messages. Names follow the draft's.

mod hash;
mod interface;
mod keys;
mod proof;
mod signature;

#[cfg(test)]
mod fixtures;

pub(super) use interface::{Context, Interface};
pub use keys::{IssuerKey, IssuerPublic};
pub(super) use proof::{Proof, Prover};
pub(super) use signature::Signature;

pub(super) const CIPHERSUITE_ID: &[u8] = b"BBS_BLS12381G1_XMD:SHA-256_SSWU_RO_";

//! Sanitizable signatures for UniHand, over any signature scheme or group.

#![no_std]

extern crate alloc;

pub mod two_signatures;

pub use two_signatures::TwoSignatures;

//! The conformance kit, frozen answers, and the known ways to get these schemes wrong.

#![cfg(test)]

mod chameleon;
mod frozen;
mod support;
mod two_signatures;

//! The gNB.

mod store;

pub(crate) use store::first_state;

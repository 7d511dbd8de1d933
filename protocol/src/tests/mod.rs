//! How the roles behave together, on fast toy primitives. The attacks are in `conformance`.

pub(crate) mod suites;

//! The crate's public interface, with real gNBs and UEs on loopback and insecure, fast primitives.

#![cfg(test)]

mod backups;
mod epochs;
mod newer;
mod serving;
mod site;
mod subscribers;

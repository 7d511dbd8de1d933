//! The data path in memory, on a clock of its own: real roles, real QUIC, and no sockets.

#![cfg(test)]

mod addresses;
mod certificates;
mod collusion;
mod forgeries;
mod moving;
mod roles;
mod world;

//! The method and the RADIUS server, in memory with the real roles.

#![cfg(test)]

mod crashes;
mod disconnects;
mod method;
mod network;
mod packets;
mod requests;

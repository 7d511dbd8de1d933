//! The crate on real files and loopback sockets.

#![cfg(test)]

mod config;
mod files;
mod frames;
mod http;

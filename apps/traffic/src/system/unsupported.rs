//! Devices and routes on systems other than Linux, where neither can be made.

use std::io::ErrorKind;
use std::net::IpAddr;

use ipnet::IpNet;
use mio::Registry;
use unihand_daemon::{Error, Result};

use crate::counters::Counters;

pub(crate) enum Device {}

impl Device {
    pub(crate) fn create(name: &str, _: &[IpNet], _: &Registry, _: Counters) -> Result<Self> {
        Err(Error::Device { name: name.into(), source: ErrorKind::Unsupported.into() })
    }

    pub(crate) fn read(&mut self, _: usize, _: impl FnMut(&[u8])) -> Result<bool> {
        match *self {}
    }

    pub(crate) fn write(&mut self, _: &[u8]) {}

    pub(crate) fn flush(&mut self) {}

    pub(crate) fn take_default_route(&self) -> Result<()> {
        match *self {}
    }
}

pub(crate) fn blocking_default<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub(crate) struct Bypasses;

impl Bypasses {
    pub(crate) fn new(_: &str) -> Self {
        Self
    }

    pub(crate) fn add(&mut self, _: IpAddr) -> Result<()> {
        Ok(())
    }
}

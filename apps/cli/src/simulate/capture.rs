//! `--pcap`: the simulated air, as UDP between made-up addresses.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use unihand::SuiteEntry;
use unihand_node::Error;
use unihand_node::capture::{Datagram, Direction, Writer};
use unihand_sim::Transmission;

use crate::failure::Failure;

/// The address of cell 0, and every cell's port.
const CELLS: (Ipv4Addr, u16) = (Ipv4Addr::new(10, 1, 0, 0), 7410);
const UES: (Ipv4Addr, u16) = (Ipv4Addr::new(10, 128, 0, 0), 49152);

pub(super) struct Capture<'a> {
    path: &'a Path,
    /// The first failure takes the writer's place.
    writer: io::Result<Writer>,
}

impl<'a> Capture<'a> {
    pub(super) fn new(path: &'a Path, suite: SuiteEntry) -> Result<Self, Failure> {
        let writer = Writer::create(path, suite.name).map_err(Error::capture(path))?;
        Ok(Self { path, writer: Ok(writer) })
    }

    pub(super) fn record(&mut self, sent: &Transmission<'_>) {
        let Ok(writer) = &mut self.writer else { return };
        let (ue, cell) = (address(UES, sent.ue), address(CELLS, sent.cell));
        let (direction, from, to) = match sent.uplink {
            true => (Direction::Uplink, ue, cell),
            false => (Direction::Downlink, cell, ue),
        };
        let mut datagram = Datagram::new(sent.time, from, to, sent.datagram);
        datagram.lost = sent.lost;
        if let Err(error) = writer.write(direction, &datagram) {
            self.writer = Err(error);
        }
    }

    pub(super) fn finish(self) -> Result<(), Failure> {
        Ok(self.writer.and_then(|mut writer| writer.flush()).map_err(Error::capture(self.path))?)
    }
}

/// The simulator's limits keep the two ranges apart.
fn address((first, port): (Ipv4Addr, u16), number: usize) -> SocketAddr {
    (Ipv4Addr::from_bits(first.to_bits().wrapping_add(number as u32)), port).into()
}

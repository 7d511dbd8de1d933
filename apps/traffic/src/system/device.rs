//! A TUN device with offload: the kernel passes up to 64 KiB of one flow at a time, each way.

use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;

use ipnet::IpNet;
use mio::unix::SourceFd;
use mio::{Interest, Registry};
use tun_rs::{DeviceBuilder, GROTable, IDEAL_BATCH_SIZE, SyncDevice, VIRTIO_NET_HDR_LEN};
use unihand_daemon::{Error, Result};

use super::routes;
use super::worker::TOKEN;
use crate::MTU;
use crate::counters::{Counters, Dropped};

/// Room for the largest packet, and for the header that goes before it. `tun-rs` counts that twice.
const MERGED: usize = 2 * VIRTIO_NET_HDR_LEN + (1 << 16);

/// It goes away with its addresses and routes when this is dropped.
pub(crate) struct Device {
    name: String,
    tun: SyncDevice,
    counters: Counters,
    merged: Vec<u8>,
    segments: Vec<[u8; 1500]>,
    sizes: Vec<usize>,
    table: GROTable,
    outgoing: Vec<Vec<u8>>,
    waiting: usize,
}

impl Device {
    pub(crate) fn create(
        name: &str,
        addresses: &[IpNet],
        registry: &Registry,
        counters: Counters,
    ) -> Result<Self> {
        let mut builder = DeviceBuilder::new().name(name).mtu(MTU).offload(true);
        for address in addresses {
            builder = match address {
                IpNet::V4(net) => builder.ipv4(net.addr(), net.prefix_len(), None),
                IpNet::V6(net) => builder.ipv6(net.addr(), net.prefix_len()),
            };
        }
        let create = || {
            let tun = builder.build_sync()?;
            tun.set_nonblocking(true)?;
            registry.register(&mut SourceFd(&tun.as_raw_fd()), TOKEN, Interest::READABLE)?;
            Ok((tun.name()?, tun))
        };
        let (name, tun) = create().map_err(failed(name))?;
        Ok(Self {
            name,
            tun,
            counters,
            merged: vec![0; MERGED],
            segments: vec![[0; _]; IDEAL_BATCH_SIZE],
            sizes: vec![0; IDEAL_BATCH_SIZE],
            table: GROTable::default(),
            outgoing: (0..IDEAL_BATCH_SIZE).map(|_| Vec::with_capacity(MERGED)).collect(),
            waiting: 0,
        })
    }

    /// Gives `take` about `limit` packets at most, and tells whether more may be waiting.
    pub(crate) fn read(&mut self, limit: usize, mut take: impl FnMut(&[u8])) -> Result<bool> {
        let mut taken = 0;
        while taken < limit {
            match self.tun.recv_multiple(&mut self.merged, &mut self.segments, &mut self.sizes, 0) {
                Ok(count) => {
                    let segments = self.segments.iter().zip(&self.sizes).take(count);
                    segments.filter_map(|(segment, size)| segment.get(..*size)).for_each(&mut take);
                    taken += count.max(1);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(false),
                // The system's own error means that someone has deleted the device.
                Err(error) if error.raw_os_error().is_some() => {
                    return Err(failed(&self.name)(error));
                }
                Err(_) => {
                    self.counters.drop(Dropped::TooLarge);
                    taken += 1;
                }
            }
        }
        Ok(true)
    }

    /// The packet reaches the kernel by the next [`flush`](Self::flush).
    pub(crate) fn write(&mut self, packet: &[u8]) {
        if let Some(buffer) = self.outgoing.get_mut(self.waiting) {
            buffer.clear();
            buffer.extend_from_slice(&[0; VIRTIO_NET_HDR_LEN]);
            buffer.extend_from_slice(packet);
            self.waiting += 1;
        }
        if self.waiting == self.outgoing.len() {
            self.flush();
        }
    }

    pub(crate) fn flush(&mut self) {
        let (packets, _) = self.outgoing.split_at_mut(std::mem::take(&mut self.waiting));
        if self.tun.send_multiple(&mut self.table, packets, VIRTIO_NET_HDR_LEN).is_err() {
            self.counters.drop(Dropped::Unsent);
        }
    }

    /// Routes everything of the families of `addresses` through the device.
    pub(crate) fn take_default_route(&self, addresses: &[IpNet]) -> Result<()> {
        routes::take_default(&self.name, addresses).map_err(failed(&self.name))
    }
}

fn failed(name: &str) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Device { name: name.into(), source }
}

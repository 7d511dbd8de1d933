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

    /// Routes everything through the device.
    pub(crate) fn take_default_route(&self) -> Result<()> {
        routes::take_default(&self.name).map_err(failed(&self.name))
    }
}

fn failed(name: &str) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Device { name: name.into(), source }
}

#[cfg(test)]
mod tests {
    use etherparse::PacketBuilder;

    use super::*;
    use crate::ip;

    /// The `n`th packet of a TCP or UDP flow, over IPv4 or IPv6.
    fn packet(kind: usize, n: usize) -> Vec<u8> {
        let ip = match kind % 2 {
            0 => PacketBuilder::ipv4([10, 45, 0, 2], [10, 45, 0, 1], 64),
            _ => PacketBuilder::ipv6([2; 16], [1; 16], 64),
        };
        let mut packet = Vec::new();
        match kind / 2 % 2 {
            0 => ip.tcp(1, 2, 16 * n as u32, 100).ack(1).write(&mut packet, &[7; 16]).unwrap(),
            _ => ip.udp(1, 2).write(&mut packet, &[7; 16]).unwrap(),
        }
        packet
    }

    /// Phones choose these bytes, and one failure would lose the packets of all in its batch.
    #[test]
    fn merging_fails_on_no_packet_that_a_phone_can_send() {
        let (mut table, mut state, mut merges) = (GROTable::default(), 1_u64, 0);
        let mut pick = |count: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % count
        };
        let mut batch: Vec<Vec<u8>> = (0..4).map(|_| Vec::with_capacity(MERGED)).collect();
        for kind in 0..40_000 {
            let (at, value, cut) = (pick(64), pick(256) as u8, pick(80));
            for (n, buffer) in batch.iter_mut().enumerate() {
                let mut mangled = packet(kind, n);
                let (place, header) = if kind % 2 == 0 { (2, 0) } else { (4, 40) };
                mangled.truncate(if pick(3) == 0 { 20 + header / 2 + cut } else { usize::MAX });
                let len = (mangled.len() - header) as u16;
                mangled[place..place + 2].copy_from_slice(&len.to_be_bytes());
                mangled.get_mut(at).filter(|_| pick(2) == 0).into_iter().for_each(|it| *it = value);
                buffer.clear();
                buffer.extend([0; VIRTIO_NET_HDR_LEN]);
                buffer.extend(if ip::addresses(&mangled).is_ok() {
                    mangled
                } else {
                    packet(kind, n)
                });
            }
            let before = batch[0].len();
            table.apply_gro(&mut batch, VIRTIO_NET_HDR_LEN, true).unwrap();
            merges += usize::from(batch[0].len() > before);
        }
        assert!(merges > 1000, "{merges}");
    }
}

//! Datagrams that wait for a socket, in *trains* that one system call can send.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};

/// Linux splits no larger send into datagrams.
const MAX_DATAGRAMS: usize = 64;
const MAX_BYTES: usize = 65_000;
const MAX_SPARE: usize = 8;

/// The other end of a hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer {
    /// Its address.
    pub address: SocketAddr,
    /// Which of this machine's addresses it wrote to, so that answers come from there.
    pub local: Option<IpAddr>,
}

impl From<SocketAddr> for Peer {
    fn from(address: SocketAddr) -> Self {
        Self { address, local: None }
    }
}

/// Datagrams for one peer, end to end. All have `stride` bytes, but the last may have fewer.
pub(crate) struct Train {
    pub(crate) peer: Peer,
    pub(crate) stride: usize,
    pub(crate) bytes: Vec<u8>,
}

impl Train {
    fn takes(&self, peer: Peer, len: usize) -> bool {
        let held = self.bytes.len();
        self.peer == peer
            && len <= self.stride
            && held.is_multiple_of(self.stride)
            && held + len <= MAX_BYTES.min(MAX_DATAGRAMS * self.stride)
    }
}

/// What a core has made for one socket. A core adds no traffic to an outbox that is not empty when
/// its turn starts, so the waiting is done in its fair queues.
#[derive(Default)]
pub struct Outbox {
    pub(crate) trains: VecDeque<Train>,
    spare: Vec<Vec<u8>>,
}

impl Outbox {
    /// Adds the datagram of `len` bytes that `write` appends.
    pub(crate) fn push_with(&mut self, peer: Peer, len: usize, write: impl FnOnce(&mut Vec<u8>)) {
        if !self.trains.back().is_some_and(|train| train.takes(peer, len)) {
            let bytes = self.spare.pop().unwrap_or_default();
            self.trains.push_back(Train { peer, stride: len.max(1), bytes });
        }
        if let Some(train) = self.trains.back_mut() {
            write(&mut train.bytes);
        }
    }

    pub(crate) fn push(&mut self, peer: Peer, datagram: &[u8]) {
        self.push_with(peer, datagram.len(), |bytes| bytes.extend_from_slice(datagram));
    }

    /// Removes the first train, and keeps its buffer.
    pub(crate) fn sent(&mut self) {
        if let Some(Train { mut bytes, .. }) = self.trains.pop_front()
            && self.spare.len() < MAX_SPARE
        {
            bytes.clear();
            self.spare.push(bytes);
        }
    }

    /// Whether nothing waits.
    pub fn is_empty(&self) -> bool {
        self.trains.is_empty()
    }

    /// Takes every datagram, for a driver without sockets.
    pub fn take(&mut self) -> Vec<(Peer, Vec<u8>)> {
        let datagrams = self.trains.iter().flat_map(|train| {
            train.bytes.chunks(train.stride).map(|datagram| (train.peer, datagram.to_vec()))
        });
        let datagrams = datagrams.collect();
        self.trains.clear();
        datagrams
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trains_keep_the_order_and_the_edges_of_datagrams() {
        let peer = |port| Peer::from(SocketAddr::from(([127, 0, 0, 1], port)));
        let lengths = [[100; 70].as_slice(), &[40, 40, 1400], &[1400; 60], &[1401]].concat();
        let datagram = |(len, n): (usize, u8)| (peer(u16::from(n == 3)), vec![n; len]);
        let datagrams: Vec<_> = lengths.into_iter().zip(0..).map(datagram).collect();
        let mut outbox = Outbox::default();
        datagrams.iter().for_each(|(peer, datagram)| outbox.push(*peer, datagram));
        let counts = outbox.trains.iter().map(|train| train.bytes.len().div_ceil(train.stride));
        assert_eq!(counts.collect::<Vec<_>>(), [3, 1, 64, 3, 1, 46, 15, 1]);
        assert_eq!(outbox.take(), datagrams);
    }
}

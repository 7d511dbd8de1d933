//! The UDP socket, as whole messages to and from peers.

use std::io::ErrorKind;
use std::net::SocketAddr;

use socket2::SockRef;
use tokio::net::UdpSocket;
use unihand_capture::Direction;
use unihand_protocol::datagram::{self, MAX_DATAGRAM, Reassembler};
use unihand_protocol::{Config, PeerId};

use super::peers::Peers;
use crate::error::{Error, Result};
use crate::system::now;
use crate::tap::Tap;

/// Unfinished messages, of up to 19 kB each.
const MAX_PARTIAL: usize = 1024;
/// Enough for a few thousand UEs that start together. The system may grant less.
const SOCKET_BUFFER: usize = 4 << 20;

pub(super) struct Radio {
    socket: UdpSocket,
    pub(super) address: SocketAddr,
    peers: Peers,
    reassembler: Reassembler,
    batch_size: usize,
    pub(super) tap: Option<Tap>,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) messages: Vec<(PeerId, Vec<u8>)>,
    /// Why other datagrams were dropped.
    pub(super) faults: Vec<unihand_protocol::Error>,
    /// Whether more may be waiting.
    pub(super) full: bool,
}

impl Radio {
    pub(super) async fn bind(
        address: SocketAddr,
        config: &Config,
        batch_size: usize,
    ) -> Result<Self> {
        let socket = UdpSocket::bind(address).await.map_err(Error::socket(address))?;
        SockRef::from(&socket).set_recv_buffer_size(SOCKET_BUFFER).ok();
        SockRef::from(&socket).set_send_buffer_size(SOCKET_BUFFER).ok();
        socket.writable().await.map_err(Error::socket(address))?;
        Ok(Self {
            address: socket.local_addr().map_err(Error::socket(address))?,
            socket,
            peers: Peers::new(config.max_handshakes.max(batch_size)),
            reassembler: Reassembler::new(MAX_PARTIAL, config.handshake_timeout),
            batch_size,
            tap: None,
        })
    }

    pub(super) async fn readable(&self) {
        // An error would come up again in `receive`.
        self.socket.readable().await.ok();
    }

    /// Takes what has arrived, and waits for no more: batches grow only with the load.
    pub(super) fn receive(&mut self) -> Batch {
        // The spare byte shows that a datagram was too long.
        let (mut buffer, mut batch, now) = ([0; MAX_DATAGRAM + 1], Batch::default(), now());
        for _ in 0..self.batch_size {
            let (len, from) = match self.socket.try_recv_from(&mut buffer) {
                Ok(received) => received,
                Err(error) if error.kind() == ErrorKind::WouldBlock => return batch,
                // Some systems report here that an earlier answer bounced.
                Err(_) => continue,
            };
            let (peer, datagram) =
                (self.peers.heard_from(from), buffer.get(..len).unwrap_or_default());
            self.record(Direction::Uplink, from, datagram);
            match self.reassembler.push(peer, datagram, now) {
                Ok(message) => batch.messages.extend(message.map(|message| (peer, message))),
                Err(fault) => batch.faults.push(fault),
            }
        }
        Batch { full: true, ..batch }
    }

    /// Where `peer` is, unless a flood of other senders has pushed it out.
    pub(super) fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        self.peers.address(peer)
    }

    /// Tells whether the message left. If not, the UE's retransmission brings it again.
    pub(super) fn send(&mut self, peer: PeerId, message: Vec<u8>) -> bool {
        let (Some(to), Ok(datagrams)) = (self.peers.address(peer), datagram::split(message)) else {
            return false;
        };
        for datagram in &datagrams {
            if self.socket.try_send_to(datagram, to).is_err() {
                return false;
            }
            self.record(Direction::Downlink, to, datagram);
        }
        true
    }

    fn record(&mut self, direction: Direction, ue: SocketAddr, datagram: &[u8]) {
        if let Some(tap) = &mut self.tap {
            tap.record(direction, ue, self.address, datagram);
        }
    }
}

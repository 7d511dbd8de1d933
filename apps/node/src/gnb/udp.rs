//! The carrier that stands in for a radio: a UDP socket, whose datagrams make up whole messages.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use crate::capture::Direction;
use prometheus_client::registry::Registry;
use socket2::SockRef;
use tokio::net::UdpSocket;
use unihand_daemon::{Error, Result, now};
use unihand_protocol::datagram::{self, Reassembler};
use unihand_protocol::gateway::NodeKeys;
use unihand_protocol::{Config, PeerId};
use unihand_traffic::cell::{Forwarding, Signalling};

use super::carrier::{Batch, Carrier};
use super::gatherer::{self, Datagram, Gatherer, MAX_WAITING};
use super::peers::Peers;
use crate::tap::Tap;

/// The most unfinished messages, each of up to 19 kB.
const MAX_PARTIAL: usize = 1024;
/// This holds the datagrams of a few thousand UEs that start together. The system may grant less.
const SOCKET_BUFFER: usize = 4 << 20;

pub(super) struct Udp {
    socket: Socket,
    /// Datagrams that have been taken from the socket, oldest first.
    waiting: VecDeque<Datagram>,
    pub(super) address: SocketAddr,
    peers: Peers,
    reassembler: Reassembler,
    pub(super) tap: Option<Tap>,
}

enum Socket {
    Own(UdpSocket, Gatherer),
    /// The thread that forwards traffic reads the socket, and passes on the other datagrams.
    Shared {
        socket: std::net::UdpSocket,
        forwarding: Arc<Forwarding>,
        signalling: Signalling,
    },
}

impl Socket {
    fn try_recv(&mut self) -> io::Result<Datagram> {
        match self {
            Self::Own(socket, _) => gatherer::read(|buffer| socket.try_recv_from(buffer)),
            Self::Shared { signalling, .. } => {
                signalling.try_recv().map_err(|_| ErrorKind::WouldBlock.into())
            }
        }
    }

    fn try_send_to(&self, datagram: &[u8], to: SocketAddr) -> io::Result<()> {
        match self {
            Self::Own(socket, _) => socket.try_send_to(datagram, to).map(drop),
            Self::Shared { socket, forwarding, .. } => match socket.send_to(datagram, to) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    forwarding.send_when_free(to, datagram.to_vec());
                    Ok(())
                }
                sent => sent.map(drop),
            },
        }
    }
}

impl Udp {
    pub(super) async fn bind(address: SocketAddr, config: &Config) -> Result<Self> {
        let socket = UdpSocket::bind(address).await.map_err(Error::socket(address))?;
        SockRef::from(&socket).set_recv_buffer_size(SOCKET_BUFFER).ok();
        SockRef::from(&socket).set_send_buffer_size(SOCKET_BUFFER).ok();
        socket.writable().await.map_err(Error::socket(address))?;
        let gatherer = SockRef::from(&socket).try_clone().and_then(|it| Gatherer::new(it.into()));
        Ok(Self {
            address: socket.local_addr().map_err(Error::socket(address))?,
            socket: Socket::Own(socket, gatherer.map_err(Error::socket(address))?),
            waiting: VecDeque::new(),
            peers: Peers::new(config.max_handshakes.max(MAX_WAITING)),
            reassembler: Reassembler::new(MAX_PARTIAL, config.handshake_timeout),
            tap: None,
        })
    }

    /// Starts to forward the traffic that arrives on the socket.
    pub(super) fn forward_traffic(
        &mut self,
        gateway: SocketAddr,
        keys: Arc<dyn NodeKeys>,
        metrics: &mut Registry,
    ) -> Result<Arc<Forwarding>> {
        let clone = || match &self.socket {
            Socket::Own(socket, _) => SockRef::from(socket).try_clone().map(Into::into),
            Socket::Shared { socket, .. } => socket.try_clone(),
        };
        let clone = || clone().map_err(Error::socket(self.address));
        let (socket, (forwarding, signalling)) =
            (clone()?, Forwarding::start(clone()?, gateway, keys, metrics)?);
        let forwarding = Arc::new(forwarding);
        self.socket = Socket::Shared { socket, forwarding: forwarding.clone(), signalling };
        Ok(forwarding)
    }

    fn record(&mut self, direction: Direction, ue: SocketAddr, datagram: &[u8]) {
        if let Some(tap) = &mut self.tap {
            tap.record(direction, ue, self.address, datagram);
        }
    }
}

impl Carrier for Udp {
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if let Socket::Own(_, gatherer) = &self.socket
            && let Some(waiting) = gatherer.stop()
        {
            self.waiting = waiting;
        }
        match &mut self.socket {
            _ if !self.waiting.is_empty() => Poll::Ready(()),
            // An error would come up again in `receive`.
            Socket::Own(socket, _) => socket.poll_recv_ready(context).map(drop),
            Socket::Shared { signalling, .. } => {
                self.waiting.extend(ready!(signalling.poll_recv(context)));
                if self.waiting.is_empty() { Poll::Pending } else { Poll::Ready(()) }
            }
        }
    }

    fn receive(&mut self, limit: usize) -> Batch {
        let (mut batch, now) = (Batch::default(), now());
        // Only whole messages count towards `limit`, or garbage would break up every batch.
        for _ in 0..MAX_WAITING {
            let next = self.waiting.pop_front().map_or_else(|| self.socket.try_recv(), Ok);
            let (from, datagram) = match next {
                Ok(received) => received,
                Err(error) if error.kind() == ErrorKind::WouldBlock => return batch,
                // Some systems report here that an earlier answer bounced.
                Err(_) => continue,
            };
            let peer = self.peers.heard_from(from);
            self.record(Direction::Uplink, from, &datagram);
            match self.reassembler.push(peer, &datagram, now) {
                Ok(message) => batch.messages.extend(message.map(|message| (peer, message))),
                Err(fault) => batch.faults.push(fault),
            }
            if batch.messages.len() >= limit {
                break;
            }
        }
        Batch { full: true, ..batch }
    }

    fn gather(&mut self) {
        // A shared socket is being emptied all the time.
        if let Socket::Own(_, gatherer) = &self.socket {
            gatherer.start(&mut self.waiting);
        }
    }

    fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        self.peers.address(peer)
    }

    fn send(&mut self, peer: PeerId, message: Vec<u8>) -> bool {
        let datagrams = datagram::split(message)
            .inspect_err(|cause| tracing::error!(%cause, "cannot send a message"));
        let (Some(to), Ok(datagrams)) = (self.peers.address(peer), datagrams) else { return false };
        for datagram in &datagrams {
            if self.socket.try_send_to(datagram, to).is_err() {
                return false;
            }
            self.record(Direction::Downlink, to, datagram);
        }
        true
    }

    fn finish(self: Box<Self>) -> Pin<Box<dyn Future<Output = ()> + Send>> {
        Box::pin(async move {
            if let Some(tap) = self.tap
                && let Err(cause) = tap.finish().await
            {
                tracing::warn!(%cause, "the capture is incomplete");
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use super::*;

    const PROBE: &[u8] = &[1, 1, 0];

    #[tokio::test]
    async fn garbage_fills_no_batch() {
        let any = SocketAddr::from(([127, 0, 0, 1], 0));
        let mut udp = Udp::bind(any, &Config::default()).await.unwrap();
        let datagram = |number| (any, if number % 10 == 0 { PROBE.to_vec() } else { Vec::new() });
        udp.waiting.extend((1..=500).map(datagram));
        udp.gather();
        for (messages, faults, full) in [(32, 288, true), (18, 162, false)] {
            poll_fn(|context| udp.poll_ready(context)).await;
            let batch = udp.receive(32);
            assert_eq!(
                (batch.messages.len(), batch.faults.len(), batch.full),
                (messages, faults, full)
            );
        }
    }
}

//! A UDP socket that sends and receives many datagrams in one system call.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use mio::net::UdpSocket;
use mio::{Interest, Registry};
use quinn_udp::{RecvMeta, Transmit, UdpSocketState};
use unihand_daemon::{Error, Result};

use super::worker::TOKEN;
use crate::counters::{Counters, Dropped};
use crate::outbox::{Outbox, Peer, Train};

const TRAINS_PER_CALL: usize = 16;
const MAX_TRAIN: usize = 1 << 16;
/// The system may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;

/// Where a thread's sockets receive.
pub(crate) struct Buffers(Vec<u8>);

impl Default for Buffers {
    fn default() -> Self {
        Self(vec![0; TRAINS_PER_CALL * MAX_TRAIN])
    }
}

pub(crate) struct Socket {
    socket: UdpSocket,
    state: UdpSocketState,
    sends_trains: bool,
}

impl Socket {
    /// A socket with a new port, from which to reach `peer`.
    pub(crate) fn towards(peer: SocketAddr, registry: &Registry) -> Result<Self> {
        let local: IpAddr = match peer.ip() {
            IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = std::net::UdpSocket::bind((local, 0));
        socket.and_then(|socket| Self::new(socket, registry)).map_err(Error::socket(peer))
    }

    pub(crate) fn new(socket: std::net::UdpSocket, registry: &Registry) -> io::Result<Self> {
        let state = UdpSocketState::new((&socket).into())?;
        state.set_recv_buffer_size((&socket).into(), RECEIVE_BUFFER).ok();
        allow_fragments(&socket)?;
        let mut socket = UdpSocket::from_std(socket);
        registry.register(&mut socket, TOKEN, Interest::READABLE)?;
        Ok(Self { socket, sends_trains: state.max_gso_segments() > 1, state })
    }

    /// Gives `take` about `limit` datagrams at most, and tells whether more may be waiting.
    pub(crate) fn receive(
        &self,
        buffers: &mut Buffers,
        limit: usize,
        mut take: impl FnMut(Peer, &mut [u8]),
    ) -> bool {
        let mut chunks = buffers.0.chunks_mut(MAX_TRAIN);
        let mut slices: [_; TRAINS_PER_CALL] =
            std::array::from_fn(|_| IoSliceMut::new(chunks.next().unwrap_or_default()));
        let (mut metas, mut taken) = ([RecvMeta::default(); TRAINS_PER_CALL], 0);
        while taken < limit {
            let receive = || self.state.recv((&self.socket).into(), &mut slices, &mut metas);
            let count = match self.socket.try_io(receive) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return false,
                // Some systems report here that an earlier datagram bounced.
                received => received.unwrap_or(0),
            };
            taken += 1;
            for (meta, slice) in metas.iter().zip(&mut slices).take(count) {
                let peer = Peer { address: meta.addr, local: meta.dst_ip };
                let train = slice.get_mut(..meta.len).unwrap_or_default();
                for datagram in train.chunks_mut(meta.stride.max(1)) {
                    take(peer, datagram);
                    taken += 1;
                }
            }
        }
        true
    }

    /// Sends until `outbox` is empty or the socket is full.
    pub(crate) fn send(&self, outbox: &mut Outbox, counters: &Counters) {
        while let Some(Train { peer, stride, bytes }) = outbox.trains.front_mut() {
            let is_train = bytes.len() > *stride;
            let whole = (is_train && self.sends_trains).then(|| self.call(*peer, bytes, *stride));
            match whole {
                Some(Ok(())) => {}
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => return,
                // The system fragments no datagram of a train, so a narrow path refuses them all.
                _ => {
                    for (sent, datagram) in bytes.chunks(*stride).enumerate() {
                        match self.call(*peer, datagram, *stride) {
                            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                                bytes.drain(..sent * *stride);
                                return;
                            }
                            Err(_) => counters.drop(Dropped::Unsent),
                            Ok(()) => {}
                        }
                    }
                }
            }
            outbox.sent();
        }
    }

    fn call(&self, peer: Peer, contents: &[u8], stride: usize) -> io::Result<()> {
        let Peer { address: destination, local: src_ip } = peer;
        let segment_size = Some(stride);
        let transmit = Transmit { destination, ecn: None, contents, segment_size, src_ip };
        self.state.try_send((&self.socket).into(), &transmit)
    }
}

/// Undoes what `quinn-udp` sets for QUIC's own search for the path's MTU. The tunnel's MTU is fixed,
/// since each cell has a path of its own, and a narrower path carries fragments.
#[cfg(target_os = "linux")]
fn allow_fragments(socket: &std::net::UdpSocket) -> io::Result<()> {
    use rustix::net::sockopt::{self, Ipv4PathMtuDiscovery, Ipv6PathMtuDiscovery};

    sockopt::set_ip_mtu_discover(socket, Ipv4PathMtuDiscovery::DONT)?;
    if socket.local_addr()?.is_ipv6() {
        sockopt::set_ipv6_mtu_discover(socket, Ipv6PathMtuDiscovery::WANT)?;
        nix::sys::socket::setsockopt(socket, nix::sys::socket::sockopt::Ipv6DontFrag, &false)?;
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn allow_fragments(_: &std::net::UdpSocket) -> io::Result<()> {
    Ok(())
}

//! A UE's socket to one gNB. Each handshake gets a new one, so that its port links it to no other.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use tokio::net::UdpSocket;
use unihand_daemon::{Error, Result, now};
use unihand_protocol::PeerId;
use unihand_protocol::datagram::{self, MAX_DATAGRAM, Reassembler};

use crate::capture::Direction;
use crate::tap::Tap;

/// The most unfinished messages. A few stray fragments then push none out.
const MAX_PARTIAL: usize = 64;

pub(super) struct Radio {
    socket: UdpSocket,
    pub(super) address: SocketAddr,
    reassembler: Reassembler,
    /// The last word from the gNB's address was that its port is closed.
    pub(super) bounced: bool,
}

impl Radio {
    pub(super) async fn open(address: SocketAddr, patience: Duration) -> Result<Self> {
        let socket = connect(address).await.map_err(Error::socket(address))?;
        let reassembler = Reassembler::new(MAX_PARTIAL, patience);
        Ok(Self { socket, address, reassembler, bounced: false })
    }

    pub(super) fn cell(&self) -> PeerId {
        cell_at(self.address)
    }

    /// What cannot be sent is lost, as it might be on the air. The error is for a message that is
    /// too long ever to be sent.
    pub(super) async fn send(
        &mut self,
        message: Vec<u8>,
        tap: &mut Option<Tap>,
    ) -> Result<(), unihand_protocol::Error> {
        for datagram in datagram::split(message)? {
            let mut sent = self.socket.send(&datagram).await;
            // The bounce of an earlier datagram is reported in place of sending this one.
            if sent.as_ref().is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused) {
                self.bounced = true;
                sent = self.socket.send(&datagram).await;
            }
            if sent.is_ok() {
                self.record(Direction::Uplink, &datagram, tap);
            }
        }
        Ok(())
    }

    /// The next datagram, or `None` for an error in its place. Cancelling it loses nothing.
    pub(super) async fn receive(&mut self) -> Option<Vec<u8>> {
        // The spare byte shows that a datagram was too long.
        let mut buffer = [0; MAX_DATAGRAM + 1];
        let received = self.socket.recv(&mut buffer).await;
        self.bounced = match &received {
            Ok(_) => false,
            Err(error) => self.bounced || error.kind() == ErrorKind::ConnectionRefused,
        };
        Some(buffer.get(..received.ok()?)?.to_vec())
    }

    /// The message that `datagram` completes.
    pub(super) fn assemble(&mut self, datagram: &[u8], tap: &mut Option<Tap>) -> Option<Vec<u8>> {
        self.record(Direction::Downlink, datagram, tap);
        self.reassembler.push(self.cell(), datagram, now()).ok()?
    }

    fn record(&self, direction: Direction, datagram: &[u8], tap: &mut Option<Tap>) {
        if let Some(tap) = tap
            && let Ok(ue) = self.socket.local_addr()
        {
            tap.record(direction, ue, self.address, datagram);
        }
    }
}

/// A name that is the same in every run, since the UE stores its pauses by it.
pub(super) fn cell_at(gnb: SocketAddr) -> PeerId {
    let ip = match gnb.ip() {
        IpAddr::V4(ip) => ip.to_ipv6_mapped().to_bits(),
        IpAddr::V6(ip) => ip.to_bits(),
    };
    PeerId(((ip >> 64) as u64 ^ ip as u64).rotate_left(16) ^ u64::from(gnb.port()))
}

async fn connect(gnb: SocketAddr) -> io::Result<UdpSocket> {
    let local: IpAddr = match gnb.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((local, 0)).await?;
    socket.connect(gnb).await?;
    Ok(socket)
}

//! One QUIC connection, as the data path uses it: IP packets in datagrams, and messages on one
//! stream each way.
//!
//! Connections have no ids, so each has an endpoint of its own and its owner does the sorting.

mod config;

use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use bytes::{Bytes, BytesMut};
pub(crate) use config::{Acceptor, Connector, MAX_PACKET, Purpose};
use quinn_proto::{
    Connection, ConnectionError, DatagramEvent, Dir, Endpoint, Event, FrameStats,
    SendDatagramError, StreamId,
};
use unihand_protocol::{Error, Item};
use zeroize::Zeroizing;

use crate::counters::Dropped;
use crate::message::{self, Message};
use crate::time::Now;

/// What QUIC is told is the other end's address, where that does not matter.
pub(crate) const NOWHERE: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 1);

/// The most packets that QUIC is asked for at once. It sets room aside for them all.
const BATCH: usize = 64;

/// Each message costs public-key work. An honest end sends two at a time, at least a second apart.
const MAX_MESSAGES_PER_SECOND: u8 = 8;

const BINDING_LABEL: &[u8] = b"EXPORTER-unihand-binding";

/// Why a connection ended.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The other end was silent for too long.
    #[error("the other end does not answer")]
    Silent,
    /// The gateway no longer knows the tunnel.
    #[error("the gateway has restarted, or has forgotten the tunnel")]
    Forgotten,
    /// The other end's voucher did not pass, or has run out.
    #[error("the other end is not certified: {0}")]
    Uncertified(Error),
    /// This end cannot vouch for itself.
    #[error("there is no usable certificate")]
    NoCertificate,
    /// The other end ended it, and said why.
    #[error("{0}")]
    Refused(Refusal),
    /// The other end broke the rules of QUIC or of the messages.
    #[error("the other end broke the protocol")]
    Protocol,
}

/// What one end tells the other when it ends a connection. The number is QUIC's error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It is stopping, or gives no reason.
    #[error("the other end has closed the connection")]
    Closed = 0,
    /// The cell's voucher did not pass, or has run out.
    #[error("the gateway does not accept this cell's certificate")]
    Uncertified = 1,
    /// The gateway cannot vouch for itself.
    #[error("the gateway has no usable certificate")]
    NoCertificate = 2,
    /// The AuC denied the claim.
    #[error("the AuC knows no such subscriber, or has revoked it")]
    Denied = 3,
    /// No address is free.
    #[error("the gateway's pool has no free address")]
    PoolFull = 4,
    /// A newer connection has the same cell's number or the same address.
    #[error("another process has taken this one's place at the gateway")]
    Replaced = 5,
    /// The phone needs a new lease, and the gateway's disk has failed.
    #[error("the gateway cannot store a new lease")]
    Unstored = 6,
}

impl Cause {
    pub(crate) const EXPIRED: Self = Self::Uncertified(Error::Expired(Item::Certificate));

    /// What the gateway tells the other end, when it ends a connection for this cause.
    pub(crate) fn refusal(&self) -> Refusal {
        match self {
            Self::Uncertified(_) => Refusal::Uncertified,
            Self::NoCertificate => Refusal::NoCertificate,
            Self::Refused(refusal) => *refusal,
            Self::Silent | Self::Forgotten | Self::Protocol => Refusal::Closed,
        }
    }
}

impl From<ConnectionError> for Cause {
    fn from(error: ConnectionError) -> Self {
        use Refusal::*;
        match error {
            ConnectionError::TimedOut => Self::Silent,
            ConnectionError::ApplicationClosed(close) => {
                let known = [Uncertified, NoCertificate, Denied, PoolFull, Replaced, Unstored];
                let found =
                    known.into_iter().find(|it| *it as u64 == close.error_code.into_inner());
                Self::Refused(found.unwrap_or(Closed))
            }
            _ => Self::Protocol,
        }
    }
}

/// What a connection has for its owner.
pub(crate) enum Happening {
    /// The handshake is over. The other end is not yet authenticated.
    Connected,
    Message(Message),
}

/// What a first packet leads to.
pub(crate) enum Accepted {
    Channel(Box<Channel>),
    /// An answer that needs no state, such as a test of the sender's address.
    Answer(Vec<u8>),
    Nothing,
}

pub(crate) struct Channel {
    endpoint: Endpoint,
    connection: Connection,
    outgoing: Option<StreamId>,
    incoming: Option<StreamId>,
    /// The start of the next message, with its length.
    partial: Zeroizing<Vec<u8>>,
    frames_received: u64,
    /// When the present count of messages began, and that count.
    messages: Option<(Instant, u8)>,
}

impl Channel {
    pub(crate) fn connect(connector: &Connector, now: Now) -> Option<Box<Self>> {
        let mut endpoint = Endpoint::new(connector.endpoint.clone(), None, false, None);
        let connected = endpoint.connect(now.instant, connector.client.clone(), NOWHERE, "gateway");
        Some(Self::new(endpoint, connected.ok()?.1))
    }

    pub(crate) fn accept(
        acceptor: &Acceptor,
        from: SocketAddr,
        packet: BytesMut,
        now: Now,
    ) -> Accepted {
        let (config, server) = (acceptor.endpoint.clone(), acceptor.server.clone());
        let (mut endpoint, mut answer) = (Endpoint::new(config, Some(server), false, None), vec![]);
        let Some(DatagramEvent::NewConnection(incoming)) =
            endpoint.handle(now.instant, from, None, None, packet, &mut answer)
        else {
            return Accepted::Nothing;
        };
        if acceptor.checks_address && !incoming.remote_address_validated() {
            return match endpoint.retry(incoming, &mut answer) {
                Ok(_) => Accepted::Answer(answer),
                Err(_) => Accepted::Nothing,
            };
        }
        let accepted = endpoint.accept(incoming, now.instant, &mut answer, None);
        endpoint.set_server_config(None);
        accepted.map_or(Accepted::Nothing, |(_, it)| Accepted::Channel(Self::new(endpoint, it)))
    }

    fn new(endpoint: Endpoint, connection: Connection) -> Box<Self> {
        let (outgoing, incoming, partial) = (None, None, Vec::new().into());
        let frames_received = count(connection.stats().frame_rx);
        Box::new(Self {
            endpoint,
            connection,
            outgoing,
            incoming,
            partial,
            frames_received,
            messages: None,
        })
    }

    /// Tells whether `packet` was authentic and new.
    pub(crate) fn receive(&mut self, packet: BytesMut, now: Now) -> bool {
        let from = self.connection.remote_address();
        if let Some(DatagramEvent::ConnectionEvent(_, event)) =
            self.endpoint.handle(now.instant, from, None, None, packet, &mut Vec::new())
        {
            self.connection.handle_event(event);
        }
        let frames = count(self.connection.stats().frame_rx);
        std::mem::replace(&mut self.frames_received, frames) != frames
    }

    pub(crate) fn next_datagram(&mut self) -> Option<Bytes> {
        self.connection.datagrams().recv()
    }

    /// Runs the timers, and gives the next happening. After an error the channel is of no more use.
    pub(crate) fn poll(&mut self, now: Now) -> Result<Option<Happening>, Cause> {
        if self.deadline().is_some_and(|deadline| deadline <= now.instant) {
            self.connection.handle_timeout(now.instant);
        }
        // These are all about connection ids.
        while self.connection.poll_endpoint_events().is_some() {}
        while let Some(event) = self.connection.poll() {
            match event {
                Event::Connected => return Ok(Some(Happening::Connected)),
                Event::ConnectionLost { reason } => return Err(reason.into()),
                _ => {}
            }
        }
        let Some(message) = self.next_message()? else { return Ok(None) };
        self.messages.take_if(|(since, _)| now.since(*since) >= Duration::from_secs(1));
        let (_, count) = self.messages.get_or_insert((now.instant, 0));
        *count += 1;
        if *count > MAX_MESSAGES_PER_SECOND {
            return Err(Cause::Protocol);
        }
        Ok(Some(Happening::Message(message)))
    }

    fn next_message(&mut self) -> Result<Option<Message>, Cause> {
        self.incoming = self.incoming.or_else(|| self.connection.streams().accept(Dir::Uni));
        let Some(id) = self.incoming else { return Ok(None) };
        loop {
            let len = self.partial.first_chunk().map_or(0, |len| u16::from_be_bytes(*len).into());
            if len > message::MAX_LEN {
                return Err(Cause::Protocol);
            } else if let Some(bytes) = self.partial.get(2..2 + len) {
                let message = Message::decode(bytes).ok_or(Cause::Protocol)?;
                self.partial = Vec::new().into();
                return Ok(Some(message));
            }
            let mut stream = self.connection.recv_stream(id);
            let mut chunks = stream.read(true).map_err(|_| Cause::Protocol)?;
            match chunks.next(2 + len - self.partial.len()) {
                Ok(Some(chunk)) => self.partial.extend_from_slice(&chunk.bytes),
                Err(quinn_proto::ReadError::Blocked) => return Ok(None),
                Ok(None) | Err(_) => return Err(Cause::Protocol),
            }
        }
    }

    /// Fails if the other end has stopped reading.
    pub(crate) fn send(&mut self, message: &Message) -> Result<(), Cause> {
        self.outgoing = self.outgoing.or_else(|| self.connection.streams().open(Dir::Uni));
        let (id, bytes) = (self.outgoing.ok_or(Cause::Protocol)?, message.encode());
        let len = u16::try_from(bytes.len()).map_err(|_| Cause::Protocol)?.to_be_bytes();
        let mut stream = self.connection.send_stream(id);
        let whole = [&len[..], &bytes].iter().all(|part| stream.write(part) == Ok(part.len()));
        if whole { Ok(()) } else { Err(Cause::Protocol) }
    }

    pub(crate) fn send_datagram(&mut self, packet: &[u8]) -> Result<(), Dropped> {
        match self.connection.datagrams().send(Bytes::copy_from_slice(packet), false) {
            Ok(()) => Ok(()),
            Err(SendDatagramError::Blocked(_)) => Err(Dropped::QueueFull),
            Err(SendDatagramError::TooLarge) => Err(Dropped::TooLarge),
            Err(_) => Err(Dropped::NoTunnel),
        }
    }

    /// About how many bytes of datagrams wait to be sent.
    pub(crate) fn backlog(&mut self) -> usize {
        config::QUEUE.saturating_sub(self.connection.datagrams().send_buffer_space())
    }

    pub(crate) fn ping(&mut self) {
        self.connection.ping();
    }

    /// The next [`transmit`](Self::transmit) tells the other end.
    pub(crate) fn close(&mut self, refusal: Refusal, now: Now) {
        self.connection.close(now.instant, (refusal as u8).into(), Bytes::new());
    }

    /// Gives up to `limit` packets to `send`, and tells how many there were.
    pub(crate) fn transmit(
        &mut self,
        limit: usize,
        scratch: &mut Vec<u8>,
        now: Now,
        mut send: impl FnMut(&mut [u8]),
    ) -> usize {
        let mut sent = 0;
        while sent < limit {
            scratch.clear();
            let count = BATCH.min(limit - sent);
            let Some(transmit) = self.connection.poll_transmit(now.instant, count, scratch) else {
                break;
            };
            scratch.truncate(transmit.size);
            for packet in scratch.chunks_mut(transmit.segment_size.unwrap_or(transmit.size).max(1))
            {
                send(packet);
                sent += 1;
            }
        }
        sent
    }

    pub(crate) fn deadline(&mut self) -> Option<Instant> {
        self.connection.poll_timeout()
    }

    /// A secret that only the two ends of this connection have.
    pub(crate) fn export<const N: usize>(&self, label: &[u8]) -> Result<Zeroizing<[u8; N]>, Cause> {
        let mut secret = Zeroizing::new([0; N]);
        let exported =
            self.connection.crypto_session().export_keying_material(&mut *secret, label, &[]);
        exported.map(|()| secret).map_err(|_| Cause::Protocol)
    }

    /// What a voucher must prove, to count on this connection and on no other.
    pub(crate) fn binding(&self) -> Result<Zeroizing<[u8; 32]>, Cause> {
        self.export(BINDING_LABEL)
    }
}

/// Counts the frames of which each of our packets has at least one.
fn count(frames: FrameStats) -> u64 {
    frames.acks
        + frames.ping
        + frames.datagram
        + frames.stream
        + frames.crypto
        + frames.immediate_ack
        + frames.max_stream_data
        + frames.connection_close
        + u64::from(frames.handshake_done)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of `count` messages that come at once are taken, and whether that is all.
    fn taken(purpose: Purpose, count: usize) -> (usize, Result<(), Cause>) {
        let (now, scratch) = (Now::read(), &mut Vec::new());
        let mut acceptor = Acceptor::new(purpose).unwrap();
        acceptor.checks_address = false;
        let mut client = Channel::connect(&Connector::new(purpose).unwrap(), now).unwrap();
        let (mut server, mut taken) = (None::<Box<Channel>>, 0);
        for _ in 0..4 {
            client.transmit(BATCH, scratch, now, |packet| match &mut server {
                Some(server) => _ = server.receive((&*packet).into(), now),
                None => match Channel::accept(&acceptor, NOWHERE, (&*packet).into(), now) {
                    Accepted::Channel(channel) => server = Some(channel),
                    _ => panic!("the first packet was refused"),
                },
            });
            let server = server.as_mut().unwrap();
            loop {
                match server.poll(now) {
                    Ok(Some(happening)) => {
                        taken += usize::from(matches!(happening, Happening::Message(_)))
                    }
                    Ok(None) => break,
                    Err(cause) => return (taken, Err(cause)),
                }
            }
            server.transmit(BATCH, scratch, now, |it| _ = client.receive((&*it).into(), now));
            if let Some(Happening::Connected) = client.poll(now).unwrap() {
                (0..count).for_each(|_| client.send(&Message::Hello).unwrap());
            }
        }
        (taken, Ok(()))
    }

    #[test]
    fn a_flood_of_messages_ends_a_tunnel_or_a_link() {
        for purpose in [Purpose::Tunnel, Purpose::Link] {
            assert_eq!(taken(purpose, 8), (8, Ok(())));
            assert_eq!(taken(purpose, 1000), (8, Err(Cause::Protocol)));
        }
    }
}

use alloc::vec::Vec;
use core::net::SocketAddr;

use unihand_protocol::storage::StoreError;
use unihand_protocol::{PeerId, gnb};

use crate::server::Rejection;

/// Something that happens to a RADIUS server.
pub enum Input<'a> {
    /// A datagram arrived.
    Datagram {
        /// Its sender.
        from: SocketAddr,
        /// All of it.
        bytes: &'a [u8],
    },
    /// The gNB gave a [`gnb::Action::Transmit`] for one of this server's peers.
    Transmit {
        /// The peer to send the message to.
        peer: PeerId,
        /// The whole message.
        message: Vec<u8>,
    },
    /// The gNB gave an event. The server must see them all.
    Event(&'a gnb::Event),
    /// The [deadline](super::Server::deadline) has come. Giving it early is harmless.
    Timeout,
    /// A write of the [list of stations](super::Server::list_stations) has ended. Make one at a time.
    Stored {
        /// The list's version.
        version: u64,
        /// `Ok` once the list would survive a power cut.
        result: Result<(), StoreError>,
    },
    /// An earlier gNB [listed](super::Server::list_stations) these stations, and their sessions
    /// have ended with it: disconnect them.
    Restarted(&'a [u8]),
    /// The gNB is stopping, and so could no longer revoke anyone: disconnect every station.
    Stop,
}

/// Something that a RADIUS server's driver must do.
#[derive(Debug, PartialEq, Eq)]
pub enum Action {
    /// Send a datagram.
    Send {
        /// An access point.
        to: SocketAddr,
        /// All of it.
        bytes: Vec<u8>,
    },
    /// Give the gNB [`gnb::Input::Offer`].
    Offer(PeerId),
    /// Give the gNB this message in a [`gnb::Input::RadioBatch`], so that it says if it ignores it.
    Radio {
        /// The peer that sent the message.
        peer: PeerId,
        /// The whole message.
        message: Vec<u8>,
    },
    /// Store the [list of stations](super::Server::list_stations) soon: a station waits for it. The
    /// list also shrinks as disconnects end, which is never urgent.
    StoreStations,
    /// Tell the operator what has happened at an access point. None of it names a station.
    Event(SocketAddr, Event),
}

/// News for the operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A station was let on.
    Accepted,
    /// A station was turned away.
    Rejected(Rejection),
    /// The access point has dropped a station and its cached key, or says that it had neither.
    Disconnected,
    /// The access point has yet to disconnect a station. The server goes on asking.
    DisconnectLate {
        /// The Error-Cause of its refusal, or `None` if it gave none or is silent.
        error_cause: Option<u32>,
    },
    /// The server has stopped asking the access point to disconnect a station.
    DisconnectAbandoned,
}

/// How full a server's tables are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// Authentications in progress.
    pub conversations: usize,
    /// Answers kept for repeated requests.
    pub answers: usize,
    /// Stations that an access point may have on the air, or may hold a key for.
    pub stations: usize,
    /// Disconnects that have yet to be acknowledged.
    pub disconnects: usize,
}

//! Packet captures of the radio.
//!
//! A [`Writer`] makes a pcapng file of plain UDP packets, as a capture on a network interface
//! would show them. What the bytes do not tell, the suite and the direction, is in the description
//! and the name of the file's two interfaces. A [`Reader`] takes such a file, or any other capture.
//!
//! Errors are those of [`std::io`], and leave it to the caller to name the file.

mod frame;
mod read;
mod write;

use std::fmt;
use std::net::SocketAddr;
use std::time::Duration;

pub use read::{Packet, Reader, is_capture};
pub use write::Writer;

/// How the description of an interface starts. The suite's name follows.
const DESCRIPTION: &str = "UniHand ";
/// The comment on a packet that never arrived.
const LOST: &str = "lost";

/// Which way a datagram travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From a UE to a gNB.
    Uplink,
    /// From a gNB to a UE.
    Downlink,
}

impl Direction {
    /// In the order of a file's interfaces.
    const BOTH: [Self; 2] = [Self::Uplink, Self::Downlink];

    /// The name of its interface.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uplink => "uplink",
            Self::Downlink => "downlink",
        }
    }
}

/// One UDP datagram.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// When it was seen, since 1970-01-01 UTC. A [`Writer`] keeps whole microseconds.
    pub time: Duration,
    /// The address that sent it.
    pub source: SocketAddr,
    /// The address that it was sent to.
    pub destination: SocketAddr,
    /// A radio message, or a fragment of one.
    pub payload: Vec<u8>,
    /// Whether it is known not to have arrived.
    pub lost: bool,
}

impl Datagram {
    /// One that is not known to be lost.
    pub fn new(time: Duration, source: SocketAddr, destination: SocketAddr, bytes: &[u8]) -> Self {
        Self { time, source, destination, payload: bytes.to_vec(), lost: false }
    }
}

/// One EAP packet between a station and its access point (IEEE 802.1X).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Eapol {
    /// When it was seen, since 1970-01-01 UTC.
    pub time: Duration,
    /// The address that sent it, if the capture kept that.
    pub source: Option<MacAddress>,
    /// The address that it was sent to, likewise. On a wire it may be a group's.
    pub destination: Option<MacAddress>,
    /// The EAP packet.
    pub payload: Vec<u8>,
}

/// The address of a network interface, or of a group of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacAddress(pub [u8; 6]);

impl MacAddress {
    /// Whether it names no one interface.
    pub fn is_group(self) -> bool {
        self.0[0] & 1 == 1
    }
}

impl fmt::Display for MacAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|byte| format!("{byte:02x}")).join(":"))
    }
}

//! A *visit* is a tunnel's passage through one session. Its name and its mask are all new, so cells
//! cannot join it to another, by looking or by moving a packet across.
//!
//! These take the place of QUIC's connection ids and migration. A phone can run out of ids, and a
//! failed migration falls back to the old path with the new id: either would link two visits.

use aws_lc_rs::hmac::{self, HMAC_SHA256};
use unihand_daemon::os_rng;
use unihand_traits::rand_core::Rng;
use zeroize::Zeroizing;

pub(crate) const LABEL: &[u8] = b"EXPORTER-unihand-visits";
pub(crate) const NAME_LEN: usize = 8;

/// The content by which a cell tells the gateway that a session has ended.
pub(crate) const SESSION_ENDED: &[u8] = &[];

/// The first byte of a notice on the downlink. That of a QUIC packet is at least 0x40.
const UNKNOWN: u8 = 0;
const RELINKED: u8 = 1;

#[derive(Clone)]
pub(crate) struct Visit {
    /// The gateway finds the tunnel by this.
    pub(crate) name: u64,
    mask: Zeroizing<u128>,
}

impl Visit {
    /// The visit in which a tunnel is made.
    pub(crate) fn first() -> Self {
        Self { name: os_rng().next_u64(), mask: 0.into() }
    }

    pub(crate) fn first_named(name: u64) -> Self {
        Self { name, mask: 0.into() }
    }

    /// Masks the tag that ends a QUIC packet, or unmasks it.
    pub(crate) fn mask(&self, packet: &mut [u8]) {
        if let Some(tag) = packet.last_chunk_mut() {
            *tag = (u128::from_be_bytes(*tag) ^ *self.mask).to_be_bytes();
        }
    }
}

/// A tunnel's later visits, in the order that both ends know.
pub(crate) struct Visits {
    secret: Zeroizing<[u8; 32]>,
    count: u64,
}

impl Visits {
    pub(crate) fn new(secret: Zeroizing<[u8; 32]>) -> Self {
        Self { secret, count: 0 }
    }
}

impl Iterator for Visits {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        self.count = self.count.checked_add(1)?;
        let drawn =
            hmac::sign(&hmac::Key::new(HMAC_SHA256, &*self.secret), &self.count.to_be_bytes());
        let (name, rest) = drawn.as_ref().split_first_chunk()?;
        let mask = u128::from_be_bytes(*rest.first_chunk()?).into();
        Some(Visit { name: u64::from_be_bytes(*name), mask })
    }
}

/// What a phone can be told outside its tunnel. Its cell could forge either, but could as well drop
/// its packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notice {
    /// The gateway has no tunnel with a visit of this name.
    Unknown(u64),
    /// The cell has a new link to the gateway, which may have restarted.
    Relinked,
}

impl Notice {
    pub(crate) fn encode(self) -> Vec<u8> {
        match self {
            Self::Unknown(name) => [&[UNKNOWN][..], &name.to_be_bytes()].concat(),
            Self::Relinked => vec![RELINKED],
        }
    }

    pub(crate) fn decode(content: &[u8]) -> Option<Self> {
        match content {
            [UNKNOWN, name @ ..] => Some(Self::Unknown(u64::from_be_bytes(name.try_into().ok()?))),
            [RELINKED] => Some(Self::Relinked),
            _ => None,
        }
    }
}

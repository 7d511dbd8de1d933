//! Sessions that have just ended, kept only to tell their UEs so.
//!
//! A gNB says nothing unasked, since a notice at the time of a revocation would show an onlooker
//! whose it was. It answers a ping, with a record as long as that of an open session.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::Suite;

use crate::config::Config;
use crate::error::{Error, Result};
use crate::ids::PeerId;
use crate::keys::Channel;
use crate::table::Table;
use crate::time::Time;
use crate::wire::radio::Content;

pub(super) struct EndedSessions<S: Suite> {
    channels: Table<PeerId, Channel<S>>,
    lifetime: Duration,
}

impl<S: Suite> EndedSessions<S> {
    pub(super) fn new(config: &Config) -> Self {
        Self { channels: Table::new(config.max_handshakes), lifetime: config.handshake_timeout }
    }

    pub(super) fn keep(&mut self, peer: PeerId, channel: Channel<S>, now: Time) {
        self.channels.insert(peer, channel, now.after(self.lifetime));
    }

    /// The notice, if `record` is a fresh ping on a session of `peer` that has ended.
    pub(super) fn answer(&mut self, peer: PeerId, record: &[u8], now: Time) -> Result<Vec<u8>> {
        let channel = self.channels.get_mut(&peer, now).ok_or(Error::NoSession)?;
        match Content::decode(channel.open(record)?.expose())? {
            Content::Ping => channel.seal(Content::Ended.encode()?.expose()),
            _ => Err(Error::NoSession),
        }
    }

    pub(super) fn expire(&mut self, now: Time) {
        self.channels.drop_expired(now);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.channels.deadline()
    }
}

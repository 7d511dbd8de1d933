//! The UE's one open session.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::Suite;

use super::{Action, Event, Step, Ue};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::keys::Channel;
use crate::time::Time;
use crate::wire::radio::Content;

pub(super) struct Session<S: Suite> {
    pub(super) cell: PeerId,
    /// The epoch of the gNB's certificate.
    pub(super) epoch: u32,
    channel: Channel<S>,
    /// When to report that a handshake is due, unless that has been done.
    warn_at: Option<Duration>,
    expires: Duration,
}

impl<S: Suite> Session<S> {
    pub(super) fn new(
        cell: PeerId,
        epoch: u32,
        channel: Channel<S>,
        config: &Config,
        now: Time,
    ) -> Self {
        let lifetime = config.session_lifetime;
        let warn_at = Some(now.after(lifetime - lifetime / 8));
        Self { cell, epoch, channel, warn_at, expires: now.after(lifetime) }
    }

    pub(super) fn seal(&mut self, content: &Content<'_>) -> Result<Vec<u8>> {
        self.channel.seal(content.encode()?.expose())
    }

    pub(super) fn deadline(&self) -> Duration {
        self.warn_at.unwrap_or(self.expires)
    }

    fn warn_if_due(&mut self, step: &mut Step<'_>) {
        let worn = self.channel.is_worn();
        if self.warn_at.take_if(|at| worn || *at <= step.now.monotonic).is_some() {
            step.emit(Event::HandshakeDue);
        }
    }
}

impl<S: Suite> Ue<S> {
    pub(super) fn send(&mut self, content: &Content<'_>, step: &mut Step<'_>) -> Result<()> {
        let session = self.open_session(step.now)?;
        let message = session.seal(content)?;
        step.emit(Action::Transmit { cell: session.cell, message });
        session.warn_if_due(step);
        Ok(())
    }

    pub(super) fn on_record(
        &mut self,
        cell: PeerId,
        record: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let session = self.open_session(step.now)?;
        if session.cell != cell {
            return Err(Error::NoSession);
        }
        match Content::decode(session.channel.open(record)?.expose())? {
            Content::Data(data) => step.emit(Event::Data(data.to_vec().into())),
            Content::Ack(_) => return Err(Error::Unexpected(Item::Ack)),
            Content::Ping => return Err(Error::Unexpected(Item::Record)),
            Content::Pong => step.emit(Event::Pong),
            Content::Ended => {
                self.session = None;
                step.emit(Event::SessionEnded);
                return Ok(());
            }
        }
        session.warn_if_due(step);
        Ok(())
    }

    pub(super) fn tend_session(&mut self, step: &mut Step<'_>) {
        if self.session.take_if(|session| session.expires <= step.now.monotonic).is_some() {
            step.emit(Event::SessionEnded);
        } else if let Some(session) = &mut self.session {
            session.warn_if_due(step);
        }
    }

    pub(super) fn end_withdrawn_session(&mut self, step: &mut Step<'_>) {
        if self.session.take_if(|session| session.epoch < self.state.trust.floor()).is_some() {
            step.emit(Event::SessionEnded);
        }
    }

    fn open_session(&mut self, now: Time) -> Result<&mut Session<S>> {
        let session = self.session.as_deref_mut();
        session.filter(|session| now.monotonic < session.expires).ok_or(Error::NoSession)
    }
}

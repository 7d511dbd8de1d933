//! The AuC's end of every link: L2 and L3, then records.
//!
//! Between sending L2 and verifying L3 the AuC has no keys that the gNB would accept, so what it
//! has to say in that time waits.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use unihand_traits::{Digest, SecretBytes, Suite};

use super::greeted_gnb::GreetedGnb;
use super::published::Cursor;
use super::{Action, Event, LinkId, Step};
use crate::codec::MessageKind;
use crate::codec::fields::{Encoded, Hash};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::{Channel, Schedule, Side};
use crate::table::Table;
use crate::time::earliest;
use crate::types::VerifyingKey;
use crate::wire::handshake::response_hash;
use crate::wire::ledger::EpochProof;
use crate::wire::link::{LinkOffer, ToAuc, ToGnb, open_gnb_proof};

/// A gNB as it proved itself on one link.
pub(super) struct LinkedGnb<S: Suite> {
    pub(super) link: LinkId,
    pub(super) gnb: GnbId,
    pub(super) identity: Encoded<VerifyingKey<S>>,
    /// `cb` of the keys that it spoke under.
    pub(super) binding: Hash<S>,
}

impl<S: Suite> Clone for LinkedGnb<S> {
    fn clone(&self) -> Self {
        Self { identity: self.identity.clone(), binding: self.binding.clone(), ..*self }
    }
}

/// L2, and what is needed to check the L3 that answers it.
pub(super) struct Challenge<S: Suite> {
    pub(super) gnb: GnbId,
    /// A stranger gets L2 like anyone else, so that it cannot probe which gNBs exist.
    pub(super) identity: Result<Encoded<VerifyingKey<S>>>,
    pub(super) schedule: Schedule<S>,
    pub(super) message: Vec<u8>,
}

/// What a link message asks of the AuC.
pub(super) enum Incoming<S: Suite> {
    Offer { offer: LinkOffer<S>, message: Vec<u8> },
    Request(Box<(LinkedGnb<S>, ToAuc<S>)>),
    Proof(Box<EpochProof<S>>),
}

enum Handshake<S: Suite> {
    None,
    /// L1 has come, and the gNB's record is being loaded.
    Loading,
    Challenged(Box<Challenge<S>>),
}

struct Link<S: Suite> {
    handshake: Handshake<S>,
    keyed: Option<Box<(LinkedGnb<S>, Channel<S>)>>,
    held_back: Vec<SecretBytes>,
    /// How far the gNB has been sent the logs. Its first fetch tells us.
    cursor: Option<Cursor>,
    greeted_gnb: Option<GreetedGnb>,
    /// Whether it has sent anything. Only its first message may be a proof.
    has_spoken: bool,
    /// The number in its L1.
    claimed: Option<GnbId>,
    /// Whether it has yet to greet under its present keys.
    may_greet: bool,
}

pub(super) struct Links<S: Suite> {
    links: BTreeMap<LinkId, Link<S>>,
    /// A gNB has one link; a new one replaces the last.
    by_gnb: BTreeMap<GnbId, LinkId>,
    in_handshake: Table<LinkId, ()>,
    /// A link whose gNB stops changing keys is closed.
    keyed_until: Table<LinkId, ()>,
    config: Config,
}

impl<S: Suite> Links<S> {
    pub(super) fn new(config: Config) -> Self {
        Self {
            links: BTreeMap::new(),
            by_gnb: BTreeMap::new(),
            in_handshake: Table::new(config.max_link_handshakes),
            keyed_until: Table::new(usize::MAX),
            config,
        }
    }

    pub(super) fn connect(&mut self, id: LinkId, step: &mut Step<'_>) {
        self.forget(id);
        let link = Link {
            handshake: Handshake::None,
            keyed: None,
            held_back: Vec::new(),
            cursor: None,
            greeted_gnb: None,
            has_spoken: false,
            claimed: None,
            may_greet: false,
        };
        self.links.insert(id, link);
        self.start_clock(id, step);
    }

    pub(super) fn forget(&mut self, id: LinkId) -> bool {
        self.in_handshake.remove(&id);
        self.keyed_until.remove(&id);
        let Some(link) = self.links.remove(&id) else { return false };
        if let Some(keyed) = link.keyed {
            self.by_gnb.remove(&keyed.0.gnb);
        }
        true
    }

    pub(super) fn close(&mut self, link: LinkId, cause: Error, step: &mut Step<'_>) {
        let gnb = self.links.get(&link).and_then(|link| link.claimed);
        if self.forget(link) {
            step.emit(Action::CloseLink(link));
            step.emit(Event::LinkFailed { link, gnb, cause });
        }
    }

    /// Records must arrive in order, so any fault closes the link.
    pub(super) fn receive(
        &mut self,
        id: LinkId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<Incoming<S>>> {
        let is_first = !mem::replace(&mut self.link(id)?.has_spoken, true);
        let incoming = MessageKind::of(message).and_then(|kind| match kind {
            MessageKind::LinkOffer => self.on_offer(id, message, step).map(Some),
            MessageKind::LinkProof if is_first => {
                Ok(Some(Incoming::Proof(Box::new(kind.reader(message, Item::Epoch)?.last()?))))
            }
            MessageKind::LinkReply => self.on_reply(id, message, step).map(|()| None),
            _ => self.on_record(id, message, step).map(Some),
        });
        Ok(incoming.unwrap_or_else(|cause| {
            self.close(id, cause, step);
            None
        }))
    }

    fn on_offer(&mut self, id: LinkId, message: &[u8], step: &mut Step<'_>) -> Result<Incoming<S>> {
        let offer: LinkOffer<S> = MessageKind::LinkOffer.reader(message, Item::Offer)?.last()?;
        let link = self.link(id)?;
        link.claimed.get_or_insert(offer.gnb);
        let other_gnb = link.keyed.as_ref().is_some_and(|keyed| keyed.0.gnb != offer.gnb);
        if other_gnb
            || !matches!(mem::replace(&mut link.handshake, Handshake::Loading), Handshake::None)
        {
            return Err(Error::Unexpected(Item::Offer));
        }
        if link.keyed.is_some() {
            self.start_clock(id, step);
        }
        Ok(Incoming::Offer { offer, message: message.to_vec() })
    }

    /// Sends L2.
    pub(super) fn challenge(
        &mut self,
        id: LinkId,
        challenge: Box<Challenge<S>>,
        step: &mut Step<'_>,
    ) {
        if let Ok(link) = self.link(id) {
            step.emit(Action::Link { link: id, message: challenge.message.clone() });
            link.handshake = Handshake::Challenged(challenge);
        }
    }

    fn on_reply(&mut self, id: LinkId, reply: &[u8], step: &mut Step<'_>) -> Result<()> {
        self.in_handshake.take(&id, step.now).ok_or(Error::Unexpected(Item::Reply))?;
        let Handshake::Challenged(challenge) =
            mem::replace(&mut self.link(id)?.handshake, Handshake::None)
        else {
            return Err(Error::Unexpected(Item::Reply));
        };
        let Challenge { gnb, identity, schedule, message } = *challenge;
        let (identity, response): (_, Digest) =
            (identity?, response_hash(schedule.domain, &message));
        open_gnb_proof(reply, &schedule, &response, &identity.parse(Item::Registration)?)?;
        let linked = LinkedGnb { link: id, gnb, identity, binding: schedule.binding.clone() };
        let (channel, _) =
            schedule.finish(&response, reply, Side::Upper, self.config.max_records)?;

        if let Some(&other) = self.by_gnb.get(&gnb).filter(|other| **other != id) {
            self.close(other, Error::Conflicting(Item::Reply), step);
        }
        if self.by_gnb.insert(gnb, id).is_none() {
            step.emit(Event::Linked { link: id, gnb });
        }
        self.keyed_until.insert(id, (), step.now.after(self.config.gnb_renewal.saturating_mul(2)));
        let link = self.link(id)?;
        (link.keyed, link.may_greet) = (Some(Box::new((linked, channel))), true);
        mem::take(&mut link.held_back)
            .into_iter()
            .try_for_each(|held| self.try_send(id, held, step))
    }

    fn on_record(&mut self, id: LinkId, record: &[u8], step: &Step<'_>) -> Result<Incoming<S>> {
        self.keyed_until.get(&id, step.now).ok_or(Error::Unexpected(Item::Record))?;
        let keyed = self.link(id)?.keyed.as_deref_mut();
        let (linked, channel) = keyed.ok_or(Error::Unexpected(Item::Record))?;
        let message = ToAuc::decode(channel.open(record)?.expose())?;
        Ok(Incoming::Request(Box::new((linked.clone(), message))))
    }

    /// Does nothing if the link has gone.
    pub(super) fn send(&mut self, id: LinkId, message: &ToGnb<S>, step: &mut Step<'_>) {
        if let Err(cause) = self.try_send(id, message.encode(), step) {
            self.close(id, cause, step);
        }
    }

    fn try_send(&mut self, id: LinkId, plaintext: SecretBytes, step: &mut Step<'_>) -> Result<()> {
        let limit = self.config.max_requests_per_link.saturating_mul(2);
        let link = self.link(id)?;
        if !matches!(link.handshake, Handshake::Challenged(_)) {
            let (_, channel) = link.keyed.as_deref_mut().ok_or(Error::NoSession)?;
            step.emit(Action::Link { link: id, message: channel.seal(plaintext.expose())? });
        } else if link.held_back.len() < limit {
            link.held_back.push(plaintext);
        } else {
            return Err(Error::Busy);
        }
        Ok(())
    }

    /// The gNB on a link, and how far it has been sent the logs.
    pub(super) fn cursor(&mut self, id: LinkId) -> Option<(GnbId, &mut Option<Cursor>)> {
        let link = self.links.get_mut(&id)?;
        Some((link.keyed.as_ref()?.0.gnb, &mut link.cursor))
    }

    pub(super) fn linked(&self, id: LinkId) -> Option<&LinkedGnb<S>> {
        Some(&self.links.get(&id)?.keyed.as_ref()?.0)
    }

    /// What the gNB on a link keeps for the AuC, once it has greeted.
    pub(super) fn greeted_gnb(&mut self, id: LinkId) -> Option<&mut Option<GreetedGnb>> {
        Some(&mut self.links.get_mut(&id)?.greeted_gnb)
    }

    /// As [`greeted_gnb`](Self::greeted_gnb), once for each change of keys.
    pub(super) fn greet(&mut self, id: LinkId) -> Option<&mut Option<GreetedGnb>> {
        let link = self.links.get_mut(&id)?;
        mem::take(&mut link.may_greet).then_some(&mut link.greeted_gnb)
    }

    pub(super) fn ids(&self) -> Vec<LinkId> {
        self.by_gnb.values().copied().collect()
    }

    pub(super) fn greeted_gnbs(&self) -> impl Iterator<Item = (GnbId, &GreetedGnb)> {
        self.links
            .values()
            .filter_map(|link| Some((link.keyed.as_ref()?.0.gnb, link.greeted_gnb.as_ref()?)))
    }

    /// Every gNB that has proved itself.
    pub(super) fn linked_gnbs(&self) -> impl Iterator<Item = &LinkedGnb<S>> {
        self.links.values().filter_map(|link| Some(&link.keyed.as_ref()?.0))
    }

    pub(super) fn expire(&mut self, step: &mut Step<'_>) {
        while let Some((id, _)) = self
            .in_handshake
            .pop_expired(step.now)
            .or_else(|| self.keyed_until.pop_expired(step.now))
        {
            self.close(id, Error::TimedOut, step);
        }
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([self.in_handshake.deadline(), self.keyed_until.deadline()])
    }

    pub(super) fn len(&self) -> usize {
        self.links.len()
    }

    fn start_clock(&mut self, id: LinkId, step: &mut Step<'_>) {
        let deadline = step.now.after(self.config.handshake_timeout);
        if let Some((oldest, _)) = self.in_handshake.insert(id, (), deadline) {
            self.close(oldest, Error::Busy, step);
        }
    }

    fn link(&mut self, id: LinkId) -> Result<&mut Link<S>> {
        self.links.get_mut(&id).ok_or(Error::Unexpected(Item::LinkMessage))
    }
}

//! Open sessions, and the records on them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Suite, Wire};

use super::anonymous::AnonymousSessions;
use super::ended::EndedSessions;
use super::{Action, Event, SessionEnd, SessionId, Step};
use crate::codec::fields::SessionTag;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::keys::{Channel, Domain};
use crate::table::Table;
use crate::time::{Time, earliest};
use crate::trust::reissue_tag;
use crate::types::Uid;
use crate::wire::initial::SealedAck;
use crate::wire::link::ToAuc;
use crate::wire::radio::Content;

/// However small the tables, a few copies of an M2 must not cost a UE its session.
const MIN_CLAIMS: usize = 16;
/// How many sessions a peer has beside the newest that it confirmed. A UE may have several requests
/// out, and takes the first reply. Each session is one more key to try on a forged record.
const MAX_EXTRA_SESSIONS: usize = 4;

pub(super) struct Sessions<S: Suite> {
    open: Table<SessionId, Session<S>>,
    /// Anyone can send a copy of an M2, even first. So a session is filed under each peer that sent
    /// its M2, and only a record under newer keys takes a confirmed one from a peer.
    by_peer: BTreeSet<(PeerId, SessionId)>,
    /// The entries of `by_peer` that rest only on a repeated M2. The oldest makes room, so it takes
    /// a flood to push a UE's out before its first record.
    claims: Table<(PeerId, SessionId), ()>,
    /// Each UID's sessions, oldest first.
    by_uid: BTreeMap<Uid<S>, Vec<SessionId>>,
    by_tag: BTreeSet<(SessionTag, SessionId)>,
    /// An attach or a hidden holder shows no UID.
    without_uid: AnonymousSessions,
    ended: EndedSessions<S>,
    opened: u64,
    max_per_uid: usize,
    lifetime: Duration,
}

pub(super) struct Session<S: Suite> {
    /// Where its M2 first came from, and then its latest record.
    pub(super) peer: PeerId,
    pub(super) senders: BTreeSet<PeerId>,
    pub(super) channel: Channel<S>,
    pub(super) authorisation: Authorisation<S>,
    /// Where its first record came from.
    pub(super) confirmed_by: Option<PeerId>,
    /// When the reply that opened it leaves.
    pub(super) quiet_until: Duration,
}

/// What a UE was admitted on, so that revoking any of it can end the session.
pub(super) struct Authorisation<S: Suite> {
    /// The epoch on whose word the UE was admitted.
    pub(super) epoch: u32,
    /// The UID that a handover showed, unless the credential hides it.
    pub(super) uid: Option<Uid<S>>,
    /// The tag that the AuC gave an attach, by which it can later end the session.
    pub(super) tag: Option<SessionTag>,
    /// The id of the attach whose ACK has yet to be relayed.
    pub(super) owed_ack: Option<u64>,
}

impl<S: Suite> Sessions<S> {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            open: Table::new(config.max_sessions),
            by_peer: BTreeSet::new(),
            claims: Table::new(config.max_handshakes.max(MIN_CLAIMS)),
            by_uid: BTreeMap::new(),
            by_tag: BTreeSet::new(),
            without_uid: AnonymousSessions::new(config.max_sessions),
            ended: EndedSessions::new(config),
            opened: 0,
            max_per_uid: config.max_sessions_per_uid,
            lifetime: config.session_lifetime,
        }
    }

    pub(super) fn insert(&mut self, session: Session<S>, step: &mut Step<'_>) -> SessionId {
        let (peer, uid) = (session.peer, &session.authorisation.uid);
        for id in filed_under(peer, &self.by_peer) {
            let older = self.open.get(&id, step.now).filter(|older| older.confirmed_by.is_none());
            if older.is_some_and(|older| uid.is_some() && older.authorisation.uid == *uid) {
                self.unfile(peer, id, step);
            }
        }
        self.make_room_under(peer, step);
        let same_uid = session.authorisation.uid.as_ref().and_then(|uid| self.by_uid.get(uid));
        if let Some(&oldest) =
            same_uid.filter(|ids| ids.len() >= self.max_per_uid).and_then(|ids| ids.first())
        {
            self.end(oldest, SessionEnd::Evicted, step);
        }

        if self.open.is_full()
            && let Some(victim) =
                self.without_uid.victim(session.authorisation.uid.is_none(), self.open.len())
        {
            self.end(victim, SessionEnd::Evicted, step);
        }

        self.opened += 1;
        let id = SessionId(self.opened);
        self.by_peer.insert((session.peer, id));
        self.by_tag.extend(session.authorisation.tag.map(|tag| (tag, id)));
        if let Some(uid) = &session.authorisation.uid {
            self.by_uid.entry(uid.clone()).or_default().push(id);
        } else {
            self.without_uid.insert(id);
        }
        if let Some((oldest, evicted)) =
            self.open.insert(id, session, step.now.after(self.lifetime))
        {
            self.on_end(oldest, *evicted, SessionEnd::Evicted, step);
        }
        id
    }

    /// Files an unconfirmed session under one more peer that has sent its M2, and tells whether
    /// that changed anything.
    pub(super) fn claim(&mut self, peer: PeerId, id: SessionId, step: &mut Step<'_>) -> bool {
        let is_open = self.open.get(&id, step.now).is_some_and(|it| it.confirmed_by.is_none());
        if !is_open || self.by_peer.contains(&(peer, id)) {
            return false;
        }
        self.make_room_under(peer, step);
        let Some(session) = self.open.get_mut(&id, step.now) else { return false };
        session.senders.insert(peer);
        self.by_peer.insert((peer, id));
        let until = step.now.after(self.lifetime);
        if let Some(((peer, id), _)) = self.claims.insert((peer, id), (), until) {
            self.unfile(peer, id, step);
        }
        true
    }

    /// A session that was confirmed from elsewhere still counts, or a peer could collect one for
    /// each M2 that it overhears.
    fn make_room_under(&mut self, peer: PeerId, step: &mut Step<'_>) {
        let mut ids = filed_under(peer, &self.by_peer);
        let confirmed_by = |id| self.open.get(id, step.now).and_then(|it| it.confirmed_by);
        if let Some(own) = ids.iter().rposition(|id| confirmed_by(id) == Some(peer)) {
            ids.remove(own);
        }
        if let Some(&oldest) = ids.first().filter(|_| ids.len() >= MAX_EXTRA_SESSIONS) {
            self.unfile(peer, oldest, step);
        }
    }

    /// Takes a session from `peer`, and ends it if no other peer has it.
    fn unfile(&mut self, peer: PeerId, id: SessionId, step: &mut Step<'_>) {
        self.by_peer.remove(&(peer, id));
        self.claims.remove(&(peer, id));
        let is_kept = self.open.get_mut(&id, step.now).is_some_and(|session| {
            session.senders.remove(&peer);
            !session.senders.is_empty()
        });
        if !is_kept {
            self.end(id, SessionEnd::Replaced, step);
        }
    }

    pub(super) fn seal(
        &mut self,
        id: SessionId,
        data: &[u8],
        now: Time,
    ) -> Result<(&Session<S>, Vec<u8>)> {
        let session = self.open.get_mut(&id, now).ok_or(Error::NoSession)?;
        let record = session.channel.seal(Content::Data(data).encode()?.expose())?;
        Ok((session, record))
    }

    /// Takes a record, and returns ACK'' if it was ACK'.
    pub(super) fn receive(
        &mut self,
        peer: PeerId,
        record: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<ToAuc<S>>> {
        let candidates = filed_under(peer, &self.by_peer);
        let mut opened = Err(Error::NoSession);
        for id in candidates.iter().rev() {
            if opened.is_err()
                && let Some(session) = self.open.get_mut(id, step.now)
            {
                opened = session.channel.open(record).map(|plaintext| (*id, plaintext));
            }
        }
        let (id, plaintext) = match opened {
            Ok(opened) => opened,
            Err(cause) => {
                let message = self.ended.answer(peer, record, step.now).map_err(|_| cause)?;
                step.emit(Action::Transmit { peer, message });
                return Ok(None);
            }
        };
        let session = self.open.get_mut(&id, step.now).ok_or(Error::NoSession)?;
        session.peer = peer;
        self.claims.remove(&(peer, id));
        let mut pong = None;
        let (data, relay) = match Content::decode(plaintext.expose())? {
            Content::Data(data) => (Some(data.to_vec().into()), None),
            Content::Ack(ack) => {
                let ack = SealedAck::decode(ack).map_err(|_| Error::Malformed(Item::Ack))?;
                let id =
                    session.authorisation.owed_ack.take().ok_or(Error::Unexpected(Item::Ack))?;
                (None, Some(ToAuc::Ack { id, ack }))
            }
            Content::Ping => {
                pong = Some(session.channel.seal(Content::Pong.encode()?.expose())?);
                (None, None)
            }
            Content::Pong | Content::Ended => return Err(Error::Unexpected(Item::Record)),
        };
        if session.confirmed_by.is_none() {
            session.confirmed_by = Some(peer);
            step.emit(Event::Confirmed(id));
            for older in candidates.into_iter().filter(|other| *other < id) {
                self.unfile(peer, older, step);
            }
        }
        step.actions.extend(data.map(|data| Event::Data { session: id, data }.into()));
        // After `Confirmed`, so that a UE that has its answer finds the data path open.
        step.actions.extend(pong.map(|message| Action::Transmit { peer, message }));
        Ok(relay)
    }

    pub(super) fn close(&mut self, id: SessionId, now: Time) {
        if let Some(session) = self.open.remove(&id) {
            self.unindex(id, &session);
            self.ended.keep(session.peer, session.channel, now);
        }
    }

    pub(super) fn revoke(&mut self, uid: &Uid<S>, step: &mut Step<'_>) {
        for id in self.by_uid.remove(uid).unwrap_or_default() {
            self.end(id, SessionEnd::Revoked, step);
        }
    }

    pub(super) fn revoke_tagged(&mut self, tag: SessionTag, step: &mut Step<'_>) {
        for id in filed_under(tag, &self.by_tag) {
            self.end(id, SessionEnd::Revoked, step);
        }
    }

    /// Ends the sessions whose tags were made from `seed`. Each tag must be tried, but a UID is
    /// reissued only to a subscriber who attaches far more often than is usual.
    pub(super) fn revoke_reissued(
        &mut self,
        domain: Domain<S>,
        seed: &SessionTag,
        step: &mut Step<'_>,
    ) {
        let is_its = |tag: &SessionTag| {
            tag.first_chunk().is_some_and(|nonce| reissue_tag(domain, seed, nonce) == *tag)
        };
        let found = self.by_tag.iter().filter(|(tag, _)| is_its(tag));
        for id in found.map(|(_, id)| *id).collect::<Vec<_>>() {
            self.end(id, SessionEnd::Revoked, step);
        }
    }

    pub(super) fn withdraw(&mut self, floor: u32, step: &mut Step<'_>) {
        let withdrawn = self.open.iter().filter(|(_, session)| session.authorisation.epoch < floor);
        for id in withdrawn.map(|(id, _)| id).collect::<Vec<_>>() {
            self.end(id, SessionEnd::Revoked, step);
        }
    }

    pub(super) fn expire(&mut self, step: &mut Step<'_>) {
        while let Some((id, session)) = self.open.pop_expired(step.now) {
            self.on_end(id, *session, SessionEnd::Expired, step);
        }
        self.ended.expire(step.now);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([self.open.deadline(), self.ended.deadline()])
    }

    pub(super) fn len(&self) -> usize {
        self.open.len()
    }

    fn end(&mut self, id: SessionId, reason: SessionEnd, step: &mut Step<'_>) {
        if let Some(session) = self.open.remove(&id) {
            self.on_end(id, *session, reason, step);
        }
    }

    fn on_end(
        &mut self,
        id: SessionId,
        session: Session<S>,
        reason: SessionEnd,
        step: &mut Step<'_>,
    ) {
        self.unindex(id, &session);
        if reason != SessionEnd::Replaced {
            self.ended.keep(session.peer, session.channel, step.now);
        }
        step.emit(Event::SessionEnded { session: id, reason });
    }

    fn unindex(&mut self, id: SessionId, session: &Session<S>) {
        for peer in &session.senders {
            self.by_peer.remove(&(*peer, id));
            self.claims.remove(&(*peer, id));
        }
        self.without_uid.remove(id);
        if let Some(tag) = session.authorisation.tag {
            self.by_tag.remove(&(tag, id));
        }
        if let Some(uid) = &session.authorisation.uid
            && let Some(ids) = self.by_uid.get_mut(uid)
        {
            ids.retain(|other| *other != id);
            if ids.is_empty() {
                self.by_uid.remove(uid);
            }
        }
    }
}

/// The sessions that `index` has under `key`, oldest first.
fn filed_under<K: Copy + Ord>(key: K, index: &BTreeSet<(K, SessionId)>) -> Vec<SessionId> {
    index.range((key, SessionId(0))..=(key, SessionId(u64::MAX))).map(|(_, id)| *id).collect()
}

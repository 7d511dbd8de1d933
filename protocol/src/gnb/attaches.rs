//! Attaches that await the AuC's verdict, and those that await their turn to ask for it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use unihand_traits::{Digest, SecretBytes, Suite};

use super::reply::Unanswered;
use super::window::AttachWindow;
use super::{Event, Step};
use crate::codec::fields::Hash;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::table::Table;
use crate::time::{Time, earliest};
use crate::wire::link::ToAuc;
use crate::wire::radio::Offer;

const MAX_PARKED: usize = 4096;

pub(super) struct Attaches<S: Suite> {
    /// The attaches that await a verdict, by the id of their M5.
    waiting: Table<u64, Waiting<S>>,
    /// M2s for which there was no room, still sealed, with their hashes. Each stays only until its
    /// UE should have sent it again, so none is opened for a UE that left long ago. A UE that waits
    /// long makes a second request, and needs only one of them granted.
    parked: Table<PeerId, (Digest, Vec<u8>)>,
    /// Further senders of an M2 in `waiting`, oldest first. Any of them may be the UE.
    copies: VecDeque<(u64, PeerId)>,
    /// How many bytes each peer has sent to dead offers since it was last given a new one.
    wasted: Table<PeerId, usize>,
    relayed: u64,
    window: AttachWindow,
    /// Whether the AuC was taking attaches after the last input.
    relaying: bool,
    config: Config,
}

struct Waiting<S: Suite> {
    unanswered: Unanswered<S>,
    /// M5, for the next link if this one drops.
    request: SecretBytes,
    arrived: Duration,
    sent: Duration,
}

impl<S: Suite> Attaches<S> {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            waiting: Table::new(config.max_handshakes),
            parked: Table::new(MAX_PARKED.min(config.max_handshakes)),
            copies: VecDeque::new(),
            wasted: Table::new(config.max_handshakes),
            relayed: 0,
            window: AttachWindow::new(config),
            relaying: false,
            config: config.clone(),
        }
    }

    /// How many more the AuC should be asked for now.
    pub(super) fn room(&self) -> usize {
        self.window.size().saturating_sub(self.waiting.len())
    }

    /// Tells whether the M2 with this hash awaits its verdict, and if so notes that `peer` has sent
    /// it too. The window keeps the search short.
    pub(super) fn note_copy(&mut self, response: &Digest, peer: PeerId) -> bool {
        let found = self.waiting.iter().find(|(_, it)| it.unanswered.response == *response);
        let Some((id, waiting)) = found else { return false };
        if waiting.unanswered.peer != peer {
            if self.copies.len() >= self.config.max_handshakes {
                self.copies.pop_front();
            }
            self.copies.push_back((id, peer));
        }
        true
    }

    /// Takes the other peers that sent the M2 behind the M5 with this id.
    pub(super) fn take_copies(&mut self, id: u64) -> Vec<PeerId> {
        let peers = self.copies.iter().filter(|(of, _)| *of == id).map(|(_, peer)| *peer).collect();
        self.copies.retain(|(of, _)| *of != id);
        peers
    }

    /// Counts `len` bytes of M2 that `peer` sent to a dead offer, and tells whether it has now sent
    /// as many as a new offer has. Until then a new offer would amplify a forger's traffic.
    pub(super) fn has_paid_for_an_offer(&mut self, peer: PeerId, len: usize, now: Time) -> bool {
        let wasted = self.wasted.take(&peer, now).map_or(0, |wasted| *wasted) + len;
        let has_paid = wasted >= Offer::<S>::MAX_LEN;
        if !has_paid {
            self.wasted.insert(peer, wasted, now.after(self.config.handshake_timeout));
        }
        has_paid
    }

    pub(super) fn park(&mut self, hash: Digest, peer: PeerId, m2: &[u8], step: &mut Step<'_>) {
        // The longest pause between a UE's retransmissions.
        let deadline = step.now.after(self.config.retransmit_after.saturating_mul(4));
        if let Some((peer, _)) = self.parked.insert(peer, (hash, m2.into()), deadline) {
            step.emit(Event::Ignored { peer, cause: Error::Busy });
        }
    }

    /// Takes as many parked M2s as there is room for.
    pub(super) fn unpark(&mut self, step: &mut Step<'_>) -> Vec<(Digest, PeerId, Vec<u8>)> {
        while let Some((peer, _)) = self.parked.pop_expired(step.now) {
            step.emit(Event::Ignored { peer, cause: Error::Busy });
        }
        let room = if self.relaying { self.room() } else { 0 };
        let taken = (0..room).map_while(|_| self.parked.pop_first());
        taken.map(|(peer, parked)| (parked.0, peer, parked.1)).collect()
    }

    /// Gives the M5 that `request` makes of an id and `cb`.
    pub(super) fn relay(
        &mut self,
        unanswered: Unanswered<S>,
        now: Time,
        request: impl FnOnce(u64, Hash<S>) -> ToAuc<S>,
    ) -> ToAuc<S> {
        self.relayed += 1;
        let message = request(self.relayed, unanswered.schedule.binding.clone());
        let waiting = Waiting {
            unanswered,
            request: message.encode(),
            arrived: now.monotonic,
            sent: now.monotonic,
        };
        self.waiting.insert(self.relayed, waiting, now.after(self.config.handshake_timeout));
        message
    }

    /// Gives each unanswered M5 again, if the AuC has just begun to take attaches. It refuses one
    /// that it has already granted, and that UE then recovers.
    pub(super) fn resume(&mut self, relaying: bool, now: Time) -> Vec<ToAuc<S>> {
        if mem::replace(&mut self.relaying, relaying) || !relaying {
            return Vec::new();
        }
        // This may be another replica, at another distance.
        self.window = AttachWindow::new(&self.config);
        let ids: Vec<u64> = self.waiting.iter().map(|(id, _)| id).collect();
        let again = |id| {
            let waiting = self.waiting.get_mut(&id, now)?;
            waiting.sent = now.monotonic;
            ToAuc::decode(waiting.request.expose()).ok()
        };
        ids.into_iter().filter_map(again).collect()
    }

    /// Takes the attach that M6 answers, with the time of its M2, unless it has timed out.
    pub(super) fn answered(
        &mut self,
        id: u64,
        binding: &Hash<S>,
        now: Time,
    ) -> Result<Option<(Unanswered<S>, Duration)>> {
        // Whoever has stolen our identity key can have the AuC answer their M5 on our link.
        let ours = self.waiting.get(&id, now);
        if ours.is_some_and(|ours| ours.unanswered.schedule.binding != *binding) {
            return Err(Error::Unexpected(Item::Verdict));
        }
        let Some(waiting) = self.waiting.take(&id, now) else { return Ok(None) };
        self.window.answered(waiting.sent, now.monotonic, self.waiting.len());
        Ok(Some((waiting.unanswered, waiting.arrived)))
    }

    pub(super) fn expire(&mut self, now: Time) {
        self.wasted.drop_expired(now);
        while let Some((id, waiting)) = self.waiting.pop_expired(now) {
            self.take_copies(id);
            self.window.overdue(waiting.sent, now.monotonic);
        }
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([self.waiting.deadline(), self.parked.deadline()])
    }

    pub(super) fn len(&self) -> usize {
        self.waiting.len()
    }
}

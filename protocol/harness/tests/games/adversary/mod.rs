//! The adversary's means: what it has stolen, and relaying and recording honest handshakes.
//!
//! Every move uses the right key if that has been stolen, and the next best thing if not. So a
//! strategy and its control run the same code, and differ only in the queries made.

mod cell;
mod link;
mod loot;
mod phone;

use alloc::vec::Vec;

pub(super) use cell::Call;
use loot::Loot;
use unihand_traits::{Kdf, SecretBytes, Suite};

use super::challenger::{Game, Kind, Leak, SessionKey, Sid, session_key};
use super::crack::crack;
use crate::codec::RECORD_LIMIT;
use crate::keys::{Channel, Schedule, Side};
use crate::testbed::{SeededRng, UeHandle};
use crate::wire::handshake::response_hash;
use crate::{Flow, GnbId};

pub(super) struct Adversary<S: Suite> {
    pub(super) game: Game<S>,
    pub(super) loot: Loot<S>,
    /// The session keys that it has been given or has worked out.
    pub(super) keys: Vec<SessionKey>,
    rng: SeededRng,
}

/// A handshake between honest parties, carried by the adversary.
pub(super) struct Recording {
    pub(super) ue: Sid,
    pub(super) cell: Sid,
    /// The probe, M1, M2, the reply and perhaps ACK'. All but the last have been delivered.
    pub(super) messages: Vec<Vec<u8>>,
}

impl Recording {
    pub(super) const OFFER: usize = 1;
    pub(super) const RESPONSE: usize = 2;
    pub(super) const REPLY: usize = 3;
    pub(super) const END: usize = usize::MAX;
}

impl<S: Suite> Adversary<S> {
    pub(super) fn new(game: Game<S>) -> Self {
        let rng = SeededRng::new(S::Kdf::hash, u64::MAX);
        Self { game, loot: Loot::new(), keys: Vec::new(), rng }
    }

    pub(super) fn steal(&mut self, leaks: &[Leak]) {
        leaks.iter().for_each(|leak| self.loot.add(*leak, self.game.corrupt(*leak)));
    }

    pub(super) fn steal_state(&mut self, sid: Sid) {
        self.loot.secrets.extend(self.game.state_reveal(sid));
    }

    pub(super) fn steal_key(&mut self, sid: Sid) {
        self.keys.extend(self.game.reveal(sid));
    }

    /// The session's first answer.
    pub(super) fn ask(&mut self, sid: Sid, message: &[u8]) -> Option<Vec<u8>> {
        self.game.send(sid, message).into_iter().next()
    }

    /// A whole handshake, unaltered.
    pub(super) fn watch(&mut self, ue: UeHandle, gnb: GnbId, flow: Flow) -> Recording {
        self.watch_until(ue, gnb, flow, Recording::END)
    }

    pub(super) fn watch_until(
        &mut self,
        ue: UeHandle,
        gnb: GnbId,
        flow: Flow,
        held: usize,
    ) -> Recording {
        let started = self.game.create(Kind::Ue(ue, flow));
        self.connect(started, gnb, held)
    }

    /// Puts a UE session that has probed through to `gnb`, and holds message number `held`.
    pub(super) fn connect(
        &mut self,
        (ue, messages): (Sid, Vec<Vec<u8>>),
        gnb: GnbId,
        held: usize,
    ) -> Recording {
        let mut recording = Recording { ue, cell: self.game.create(Kind::Cell(gnb)).0, messages };
        self.carry(&mut recording, held);
        recording
    }

    pub(super) fn carry(&mut self, Recording { ue, cell, messages }: &mut Recording, held: usize) {
        for at in messages.len() - 1..held {
            let to = if at % 2 == 0 { *cell } else { *ue };
            let Some(answer) = self.ask(to, &messages[at]) else { return };
            messages.push(answer);
        }
    }

    /// The key schedule of a recording and the body of its M2, if the loot opens them.
    pub(super) fn crack(&self, recording: &Recording) -> Option<(Schedule<S>, SecretBytes)> {
        let [offer, response] =
            [Recording::OFFER, Recording::RESPONSE].map(|at| &recording.messages[at]);
        crack(self.game.epoch.domain, offer, response, &self.loot.secrets)
    }

    /// Adds the session's key to its own, and returns the UE's end of the channel.
    pub(super) fn derive_key(
        &mut self,
        schedule: Schedule<S>,
        response: &[u8],
        reply: &[u8],
    ) -> Channel<S> {
        let response = response_hash(schedule.domain, response);
        let (channel, exporter) =
            schedule.finish(&response, reply, Side::Lower, RECORD_LIMIT).unwrap();
        self.keys.push(session_key(&exporter));
        channel
    }
}

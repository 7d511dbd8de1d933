//! The check that an outsider, who has no keys and removes no packet, can only delay a handshake.

use alloc::vec::Vec;

use super::wires::message_of;
use super::{GNBS, UES, World};
use crate::codec::MessageKind;
use crate::gnb;
use crate::ids::{GnbId, PeerId};
use crate::testbed::{Pending, UeHandle};
use crate::ue::{self, Goal};

/// The most packets that it adds to one handshake. Every one may spend the UE's offer.
const MAX_PACKETS: usize = 8;

const VICTIM: UeHandle = UES[0];
/// Its address is the outsider's own. Anyone can answer an offer, so it also does that for them.
const BYSTANDER: UeHandle = UES[1];

/// The fields of [`Move::Heckle`](super::Move::Heckle).
#[derive(Clone, Copy, Debug)]
pub(super) struct Heckle {
    pub(super) place: u8,
    pub(super) way: u8,
    pub(super) age: u8,
    pub(super) at: u8,
}

impl Heckle {
    /// Whether it spends the UE's own offer. It then waits from its place until one comes.
    fn awaits_an_offer(self) -> bool {
        self.way.is_multiple_of(4) && self.age == 0
    }
}

impl World {
    pub(super) fn withstand_heckles(&mut self) {
        self.heckles.truncate(MAX_PACKETS);
        // What a liar has said is not an outsider's doing, and a few probes fill a tiny table.
        let applies =
            self.ledger.distrusted.is_empty() && self.net.config.max_handshakes > MAX_PACKETS;
        if self.heckles.is_empty() || !applies {
            return;
        }
        for (gnb, goal) in GNBS.into_iter().zip([Goal::Attach, Goal::Handover]) {
            // A hidden holder then has to sync.
            self.revoke_strangers(1);
            self.settle();
            let (mut left, mut place) = (self.heckles.clone(), 0);
            let accepted =
                self.completes_despite(VICTIM, gnb, goal, |world| {
                    let Some(
                        Pending::Uplink { ue: VICTIM, .. } | Pending::Downlink { ue: VICTIM, .. },
                    ) = world.net.pending.front()
                    else {
                        return;
                    };
                    let mut next = world.net.pending[0].clone();
                    let mut is_offer =
                        MessageKind::of(message_of(&mut next).unwrap()) == Ok(MessageKind::Offer);
                    let is_due = |heckle: &mut Heckle| match heckle.awaits_an_offer() {
                        true => heckle.place % 12 <= place && core::mem::take(&mut is_offer),
                        false => heckle.place % 12 == place,
                    };
                    let due: Vec<_> = left.extract_if(.., is_due).collect();
                    due.into_iter().for_each(|heckle| world.heckle(heckle, gnb));
                    place = place.saturating_add(1);
                });
            let (setback, heckles) = (&self.ledger.last_setback, &self.heckles);
            assert!(accepted, "an outsider stalled {goal:?}: {setback:?} after {heckles:?}");
            assert!(
                self.carries_data(),
                "an outsider left {goal:?} with a dead session: {:?}",
                self.heckles
            );
        }
    }

    /// Whether a record from the UE arrives, and then one for it.
    fn carries_data(&mut self) -> bool {
        let before = self.reached().records;
        self.tell_ue(VICTIM, ue::Input::Send(&self.ledger.data_from(VICTIM)));
        self.settle();
        if let Some((gnb, session, data)) = self.ledger.data_to(VICTIM) {
            self.tell_gnb(gnb, gnb::Input::Send { session, data: &data });
            self.settle();
        }
        self.reached().records == before + 2
    }

    /// Delivers one packet at once, ahead of all that are waiting.
    fn heckle(&mut self, Heckle { way, age, at, .. }: Heckle, gnb: GnbId) {
        let is_radio =
            |sent: &&Pending| matches!(sent, Pending::Uplink { .. } | Pending::Downlink { .. });
        // It hears the next message before its receiver does.
        let heard: Vec<_> =
            self.tape.iter().chain(self.net.pending.front()).filter(is_radio).collect();
        let mut heard = heard[heard.len() - 1 - usize::from(age) % heard.len()].clone();
        let is_uplink = matches!(heard, Pending::Uplink { .. });
        let mut message = message_of(&mut heard).unwrap().clone();
        match way % 4 {
            0 if MessageKind::of(&message) == Ok(MessageKind::Offer) => {
                return self.spend(&message, gnb);
            }
            1 => {
                let at = usize::from(at) % message.len().max(1);
                message.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << (way >> 5));
            }
            2 if way & 8 != 0 => message.truncate(at.into()),
            _ => {}
        }
        let ue = if way & 4 == 0 { VICTIM } else { BYSTANDER };
        self.pass(match is_uplink {
            true => Pending::Uplink { ue, gnb, message },
            false => Pending::Downlink { gnb, ue: VICTIM, message },
        });
    }

    fn spend(&mut self, offer: &[u8], gnb: GnbId) {
        let (cell, queued) = (PeerId(gnb.0), self.net.pending.len());
        self.tell_ue(
            BYSTANDER,
            ue::Input::Start { cell, goal: Goal::Handover, offer: Some(offer) },
        );
        self.tell_ue(BYSTANDER, ue::Input::Abandon);
        self.net.pending.split_off(queued).into_iter().for_each(|sent| self.pass(sent));
    }
}

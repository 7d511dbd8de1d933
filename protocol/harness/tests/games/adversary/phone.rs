//! Posing as a UE to a gNB, and through it to the AuC.

use alloc::vec::Vec;

use unihand_traits::{Credential, Rng, SecretBytes, Suite, Wire};

use super::{Adversary, Loot};
use crate::codec::Mode;
use crate::codec::fields::{SecretArray, TemporaryId};
use crate::keys::Channel;
use crate::testbed::{Party, UeHandle};
use crate::tests::games::challenger::{Kind, Sid};
use crate::wire::handshake::Responder;
use crate::wire::initial::{AttachRun, Request};
use crate::wire::radio::{AttachBody, Offer, Probe};
use crate::wire::registration::SubscriberSecrets;
use crate::{Flow, GnbId};

/// A session at a gNB that awaits the adversary's M2.
pub(crate) struct Visit {
    pub(crate) session: Sid,
    gnb: GnbId,
    /// `None` if the gNB made no offer.
    offer: Option<Vec<u8>>,
}

impl<S: Suite> Loot<S> {
    /// What `ue` shares with the AuC and its counter, or failing that a guess.
    pub(super) fn shared_with(&self, ue: UeHandle, rng: Rng<'_>) -> (SubscriberSecrets, u64) {
        match self.shared.iter().rfind(|(whose, ..)| *whose == ue) {
            Some((_, shared, counter)) => (Wire::decode(&shared.to_vec()).unwrap(), *counter),
            None => {
                let guess = SecretArray::<{ SubscriberSecrets::LEN }>::random(rng);
                (Wire::decode(guess.expose()).unwrap(), 0)
            }
        }
    }
}

impl<S: Suite> Adversary<S> {
    pub(crate) fn visit(&mut self, gnb: GnbId) -> Visit {
        let (session, _) = self.game.create(Kind::Cell(gnb));
        Visit { session, gnb, offer: self.ask(session, &Probe::Offer.encode::<S>()) }
    }

    /// Answers an offer as `ue`, with the oldest credential or the newest shared secrets stolen
    /// from it. Lacking those, it draws on the body of an M2 that it has `overheard`.
    pub(crate) fn pose_as_ue(
        &mut self,
        visit: &Visit,
        ue: UeHandle,
        flow: Flow,
        overheard: Option<&SecretBytes>,
    ) -> Option<Channel<S>> {
        let offer = visit.offer.as_ref()?;
        let Self { game, loot, rng, .. } = self;
        let mode = if flow == Flow::Attach { Mode::Initial } else { Mode::Handover };
        let (domain, ek) = (game.epoch.domain, Offer::<S>::parse(offer).unwrap().body.ek);
        let responder = Responder::new(domain, offer, &ek, mode, rng).unwrap();
        let schedule = &responder.schedule;

        let phone = loot.phones.iter().find(|(whose, _)| *whose == ue).map(|(_, phone)| phone);
        let has_shared = loot.shared.iter().any(|(whose, ..)| *whose == ue);
        let body = match (flow, phone) {
            (Flow::Handover, Some(phone)) => {
                phone.credential.as_ref().unwrap().present(schedule, rng).unwrap().encode()
            }
            (Flow::Attach, _) if has_shared || phone.is_some() => {
                let (shared, counter) = loot.shared_with(ue, rng);
                let heard = overheard.map(|body| &body.expose()[..TemporaryId::LEN]);
                let temporary_id =
                    heard.map_or(shared.temporary_id, |id| Wire::decode(id).unwrap());
                let binding = schedule.binding.clone();
                let (_, credential) = S::Credential::request(binding.bytes(), rng).unwrap();
                // Well clear of any counter that the UE itself has used.
                let (pseudonym, counter) = (shared.pseudonym, counter + 1000);
                let request =
                    AttachRun::new(domain, &shared.key, binding, visit.gnb, temporary_id.clone())
                        .and_then(|run| {
                            let request = Request { pseudonym, counter, credential };
                            run.seal_request(&request, &loot.key_of(Party::Ue(ue)), rng)
                        });
                AttachBody { temporary_id, request: request.unwrap() }.encode()
            }
            _ => overheard.expect("there is nothing to send").clone(),
        };
        let (schedule, response) = responder.seal(body.expose()).unwrap();
        let reply = self.ask(visit.session, &response)?;
        Some(self.derive_key(schedule, &response, &reply))
    }

    pub(crate) fn discard_oldest_credential(&mut self) {
        self.loot.phones.remove(0);
    }
}

//! The envelope of every flow: M2 out, a reply back, and the session that the two make.

use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite};

use super::Attempt;
use super::offer::GoodOffer;
use crate::codec::Mode;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::ids::PeerId;
use crate::key_log::HandshakeId;
use crate::keys::{Exporter, Schedule, Side};
use crate::time::Time;
use crate::ue::Ue;
use crate::ue::session::Session;
use crate::wire::handshake::{Responder, response_hash};
use crate::wire::radio::Verdict;

/// An offer, and the M2 that answers it.
pub(super) struct Exchange<S: Suite> {
    pub(super) offer: Arc<GoodOffer<S>>,
    pub(super) schedule: Schedule<S>,
    pub(super) response: Vec<u8>,
}

impl<S: Suite> GoodOffer<S> {
    /// Encapsulates to this offer, which gives the `cb` that the body of M2 must cover.
    pub(super) fn responder(&self, mode: Mode, rng: Rng<'_>) -> Result<Responder<S>> {
        Responder::new(self.epoch.domain, &self.message, &self.body.ek, mode, rng)
    }
}

impl<S: Suite> Exchange<S> {
    /// Makes M2.
    pub(super) fn seal(
        ue: &Ue<S>,
        attempt: &mut Attempt<S>,
        offer: Arc<GoodOffer<S>>,
        responder: Responder<S>,
        body: &SecretBytes,
    ) -> Result<Self> {
        let (schedule, response) = responder.seal(body.expose())?;
        ue.key_log.record(HandshakeId::of(&response), &schedule);
        attempt.search.note_answered(&offer);
        Ok(Self { offer, schedule, response })
    }

    /// The gNB's epoch may have been withdrawn since M1.
    pub(super) fn check_floor(&self, floor: u32) -> Result<()> {
        let number = self.offer.epoch.number();
        if number < floor { Err(Error::WithdrawnEpoch(number)) } else { Ok(()) }
    }

    /// Opens M3 or M7.
    pub(super) fn open(&self, reply: &[u8], floor: u32) -> Result<Verdict> {
        self.check_floor(floor)?;
        let response = response_hash(self.schedule.domain, &self.response);
        Verdict::open(reply, &self.schedule, &response, &self.offer.certificate)
    }

    pub(super) fn into_session(
        self,
        cell: PeerId,
        reply: &[u8],
        config: &Config,
        now: Time,
    ) -> Result<(Session<S>, Exporter)> {
        let response = response_hash(self.schedule.domain, &self.response);
        let (channel, keys) =
            self.schedule.finish(&response, reply, Side::Lower, config.max_records)?;
        Ok((Session::new(cell, self.offer.epoch.number(), channel, config, now), keys))
    }
}

//! The gNB's end of the link: L1 and L3, then records.
//!
//! New keys are agreed on the same connection while the old ones are still in use. The connection
//! keeps order, so L2 is the last message from the AuC's old keys and L3 the last from ours.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Kem, Suite, Wire};

use super::{Action, State, Step};
use crate::codec::fields::Hash;
use crate::codec::{MessageKind, Reader};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::keys::{Channel, Label, Side};
use crate::time::Time;
use crate::types::DecapsulationKey;
use crate::wire::handshake::{Response, response_hash};
use crate::wire::link::{AucProof, LinkOffer, ToAuc, ToGnb, seal_gnb_proof};

/// One connection to the AuC.
pub(super) struct Link<S: Suite> {
    offered: Option<Box<Offered<S>>>,
    keyed: Option<Box<Keyed<S>>>,
    /// Until the AuC's first record under the newest keys, when to give up on it.
    answer_by: Option<Duration>,
}

struct Offered<S: Suite> {
    key: DecapsulationKey<S>,
    message: Vec<u8>,
}

struct Keyed<S: Suite> {
    channel: Channel<S>,
    binding: Hash<S>,
    renew_at: Duration,
    /// Two missed heartbeats suggest a dead connection. A change of keys finds out.
    hear_by: Duration,
}

impl<S: Suite> Keyed<S> {
    fn deadline(&self) -> Duration {
        self.renew_at.min(self.hear_by)
    }
}

fn patience(config: &Config, now: Time) -> Duration {
    now.after(config.heartbeat_interval.saturating_mul(2))
}

impl<S: Suite> Link<S> {
    pub(super) fn new() -> Self {
        Self { offered: None, keyed: None, answer_by: None }
    }

    /// `cb` of the keys in use.
    pub(super) fn binding(&self) -> Result<&Hash<S>> {
        Ok(&self.keyed.as_ref().ok_or(Error::AucUnreachable)?.binding)
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.answer_by.or(self.keyed.as_ref().map(|keyed| keyed.deadline()))
    }

    /// Sends L1 if there are no keys or they are old, and fails if the AuC is overdue.
    pub(super) fn tend(
        &mut self,
        state: &State<S>,
        config: &Config,
        step: &mut Step<'_>,
    ) -> Result<()> {
        if let Some(deadline) = self.answer_by {
            return if step.now.monotonic < deadline { Ok(()) } else { Err(Error::TimedOut) };
        }
        let fresh =
            |keyed: &Keyed<S>| step.now.monotonic < keyed.deadline() && !keyed.channel.is_worn();
        if !self.keyed.as_deref().is_some_and(fresh) {
            let (key, ek) = S::Kem::generate(step.rng)?;
            let offer = LinkOffer::<S> { gnb: state.id, ek };
            let message = MessageKind::LinkOffer.writer().put(&offer).finish();
            step.emit(Action::Link(message.clone()));
            self.offered = Some(Box::new(Offered { key, message }));
            self.answer_by = Some(step.now.after(config.handshake_timeout));
        }
        Ok(())
    }

    /// Checks L2, sends L3 and changes keys. Returns the floor of the AuC's epoch.
    pub(super) fn on_response(
        &mut self,
        message: &[u8],
        state: &State<S>,
        config: &Config,
        step: &mut Step<'_>,
    ) -> Result<u32> {
        let offered = self.offered.take().ok_or(Error::Unexpected(Item::Response))?;
        let domain = state.trust.domain();
        let response = Response::parse::<S>(MessageKind::LinkResponse, message)?;
        let (schedule, body) =
            response.open(domain, &offered.message, &offered.key, AucProof::<S>::LEN)?;
        let proof: AucProof<S> =
            Reader::new(body.expose(), Error::Malformed(Item::Response)).last()?;
        let floor = check_auc(&proof, &schedule.binding, state, config, step.now)?;

        let hash = response_hash(domain, message);
        let reply = seal_gnb_proof(&schedule, &hash, &state.identity, step.rng)?;
        let binding = schedule.binding.clone();
        let (channel, _) = schedule.finish(&hash, &reply, Side::Lower, config.max_records)?;
        let renew_at = step.now.after(config.gnb_renewal);
        self.keyed = Some(Box::new(Keyed {
            channel,
            binding,
            renew_at,
            hear_by: patience(config, step.now),
        }));
        step.emit(Action::Link(reply));
        Ok(floor)
    }

    pub(super) fn send(&mut self, message: &ToAuc<S>, step: &mut Step<'_>) -> Result<()> {
        let keyed = self.keyed.as_mut().ok_or(Error::AucUnreachable)?;
        step.emit(Action::Link(keyed.channel.seal(message.encode().expose())?));
        Ok(())
    }

    pub(super) fn open(&mut self, record: &[u8], config: &Config, now: Time) -> Result<ToGnb<S>> {
        let keyed = self.keyed.as_mut().ok_or(Error::Unexpected(Item::Record))?;
        let message = ToGnb::decode(keyed.channel.open(record)?.expose())?;
        keyed.hear_by = patience(config, now);
        if self.offered.is_none() {
            self.answer_by = None;
        }
        Ok(message)
    }
}

fn check_auc<S: Suite>(
    proof: &AucProof<S>,
    binding: &Hash<S>,
    state: &State<S>,
    config: &Config,
    now: Time,
) -> Result<u32> {
    let epoch = state.trust.check(&proof.epoch)?;
    now.check(epoch.terms.validity(), config.clock_skew, Item::Epoch)?;
    let signed = [binding.bytes()];
    epoch.domain.verify(
        &epoch.keys.auc,
        Label::LinkAuc,
        &signed,
        &proof.signature,
        Item::Response,
    )?;
    Ok(epoch.terms.floor)
}

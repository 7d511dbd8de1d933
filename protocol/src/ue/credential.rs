//! What an attach granted, and the proofs made from it.

use alloc::boxed::Box;
use alloc::sync::Arc;

use unihand_traits::{Credential as _, Rng, Suite, Validity};

use super::recent::RecentWitnesses;
use crate::codec::fields::Encoded;
use crate::codec::{Reader, Writer};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::keys::Schedule;
use crate::time::later;
use crate::trust::{Epoch, MaybeWitnessed, Trust, WitnessUpdates};
use crate::types::{HeldCredential, HolderKey, IssuedCredential, PreparedProof, Uid};
use crate::wire::radio::{OfferBody, Presentation};

pub(crate) struct Credential<S: Suite> {
    /// Kept here too, since it may leave [`Trust`] while the credential is still held.
    pub(crate) epoch: Arc<Epoch<S>>,
    pub(crate) key: Box<HolderKey<S>>,
    pub(crate) issued: IssuedCredential<S>,
    pub(crate) held: HeldCredential<S>,
    pub(crate) witnessed: MaybeWitnessed<S>,
    pub(crate) renew_at: u64,

    // The rest is a hidden holder's.
    pub(super) recent: Option<RecentWitnesses<S>>,
    /// The next proof. It is never stored, since it could be restored and used twice.
    prepared: Option<PreparedProof<S>>,
    /// A version of the log that has its UID.
    pub(super) revoked_by: Option<u32>,
}

impl<S: Suite> Credential<S> {
    /// Checks that `issued` is genuine and names `key`.
    pub(super) fn new(
        epoch: Arc<Epoch<S>>,
        key: Box<HolderKey<S>>,
        issued: IssuedCredential<S>,
        witnessed: MaybeWitnessed<S>,
    ) -> Result<Self> {
        let held = S::Credential::accept(&epoch.keys.ue_issuer, epoch.scope(), &key, &issued)
            .map_err(|_| Error::Unauthentic(Item::Certificate))?;
        let recent = witnessed
            .0
            .as_ref()
            .filter(|_| S::UE_UPDATES_WITNESS)
            .map(RecentWitnesses::starting_at);
        let (prepared, revoked_by) = (None, None);
        Ok(Self { epoch, key, issued, held, witnessed, renew_at: 0, recent, prepared, revoked_by })
    }

    pub(crate) fn uid(&self) -> &Uid<S> {
        S::Credential::uid(&self.issued)
    }

    pub(super) fn validity(&self) -> Validity {
        S::Credential::validity(&self.issued).unwrap_or(self.epoch.terms.validity())
    }

    /// Whether it starts after the date of `offer`, as one that a fast clock issued does. No
    /// replayed offer is old enough to make a sound one seem so.
    pub(super) fn is_postdated(&self, offer: &OfferBody<S>, config: &Config) -> bool {
        let margin = config.clock_skew.saturating_mul(2).saturating_add(config.offer_lifetime);
        later(offer.issued, margin) < self.validity().from
    }

    /// Whether `recent` holds more than `witnessed` tells.
    pub(super) fn has_other_witnesses(&self) -> bool {
        let both = self.recent.as_ref().zip(self.witnessed.0.as_ref());
        both.is_some_and(|(recent, newest)| !recent.is_only(newest))
    }

    pub(super) fn lacks_a_proof(&self) -> bool {
        self.recent.is_some() && self.prepared.is_none() && self.revoked_by.is_none()
    }

    /// Does ahead of need all that the next proof allows.
    pub(super) fn prepare(&mut self, rng: Rng<'_>) -> Result<()> {
        if let Some(recent) = self.recent.as_ref().filter(|_| self.lacks_a_proof()) {
            let claim = recent.claim(recent.oldest(), self.uid())?;
            self.prepared = Some(S::Credential::prepare(&self.key, &self.held, Some(&claim), rng)?);
        }
        Ok(())
    }

    /// A proof against the newest head.
    pub(crate) fn present(&self, schedule: &Schedule<S>, rng: Rng<'_>) -> Result<Presentation<S>> {
        let claim = self.witnessed.0.as_ref().map(|witnessed| witnessed.claim(self.uid()));
        let prepared = S::Credential::prepare(&self.key, &self.held, claim.as_ref(), rng)?;
        let head = self.witnessed.0.as_ref().map(|witnessed| Encoded::of(&witnessed.head));
        let binding = Presentation::binding(schedule, head.as_ref());
        let proof = S::Credential::present(&self.key, &self.held, prepared, &binding, rng)?;
        let head = head.filter(|_| S::GNB_UPDATES_WITNESS);
        Ok(Presentation { epoch: self.epoch.number(), head, proof })
    }

    /// A hidden holder's proof against a recent head. The work depends on `version` alone: the
    /// prepared proof is against the oldest head, and is moved unless nothing can be older.
    pub(super) fn present_at(
        &mut self,
        version: u32,
        schedule: &Schedule<S>,
        rng: Rng<'_>,
    ) -> Result<Presentation<S>> {
        let (recent, epoch) = (self.recent.as_ref().ok_or(Error::StaleLog)?, self.epoch.number());
        let head = recent.summary(version).ok_or(Error::StaleLog)?;
        let binding =
            [schedule.binding.bytes(), &head.body(LogPosition { epoch, version })].concat();
        let (key, held, prepared) = (&self.key, &self.held, self.prepared.take());
        let claim = || recent.claim(version, self.uid());
        let prepared = match prepared {
            Some(prepared) if version == 0 => prepared,
            Some(prepared) => S::Credential::retarget(key, held, prepared, &claim()?, rng)?,
            None => S::Credential::prepare(key, held, Some(&claim()?), rng)?,
        };
        let proof = S::Credential::present(key, held, prepared, &binding, rng)?;
        Ok(Presentation { epoch, head: None, proof })
    }

    pub(super) fn write(credential: Option<&Self>, writer: &mut Writer) {
        writer.flag(credential.is_some());
        if let Some(credential) = credential {
            writer.put(&*credential.epoch).put(&credential.key).put(&credential.issued);
            writer.put(&credential.witnessed).put(&credential.renew_at);
        }
    }

    pub(super) fn read(reader: &mut Reader<'_>, trust: &Trust<S>) -> Result<Option<Box<Self>>> {
        let credential = reader.flag()?.then(|| Self::read_fields(reader, trust)).transpose();
        Ok(credential.map_err(|_| reader.error())?.map(Box::new))
    }

    fn read_fields(reader: &mut Reader<'_>, trust: &Trust<S>) -> Result<Self> {
        let record: Encoded<Epoch<S>> = reader.get()?;
        let epoch = match trust.check(&record) {
            // The root's signature passed. The next handover ends in "reauthenticate".
            Err(Error::WithdrawnEpoch(_)) => Arc::new(record.parse(Item::Epoch)?),
            checked => checked?,
        };
        let credential = Self::new(epoch, reader.get()?, reader.get()?, reader.get()?)?;
        Ok(Self { renew_at: reader.get()?, ..credential })
    }
}

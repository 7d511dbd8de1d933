//! What an attach granted, and the proofs made from it.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Credential as _, Rng, Suite, Validity};

use crate::error::{Error, Item, Result};
use crate::keys::Schedule;
use crate::time::later;
use crate::trust::{Epoch, MaybeWitnessed, Trust, Witnessed, hides_holder};
use crate::types::{HeldCredential, HolderKey, IssuedCredential, PreparedProof, Uid};
use crate::wire::codec::{Reader, Writer};
use crate::wire::fields::Encoded;
use crate::wire::radio::{OfferBody, Presentation};

/// How many witnesses a hidden holder keeps beside its newest.
const MAX_EARLIER: usize = 7;

pub(crate) struct Credential<S: Suite> {
    /// Kept here too, since it may leave [`Trust`] while the credential is still held.
    pub(crate) epoch: Arc<Epoch<S>>,
    pub(crate) key: Box<HolderKey<S>>,
    pub(crate) issued: IssuedCredential<S>,
    pub(crate) held: HeldCredential<S>,
    pub(crate) witnessed: MaybeWitnessed<S>,
    pub(crate) renew_at: u64,

    // The rest is a hidden holder's, and is never stored.
    /// Older witnesses, for cells that lag. Oldest first.
    earlier: Vec<Witnessed<S>>,
    /// The next proof, made against `witnessed`. A stored one could be restored and used twice.
    prepared: Option<PreparedProof<S>>,
    /// The version that no witness of this credential can reach, and why.
    pub(super) stuck: Option<(u32, Error)>,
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
        let (earlier, prepared, stuck) = (Vec::new(), None, None);
        Ok(Self { epoch, key, issued, held, witnessed, renew_at: 0, earlier, prepared, stuck })
    }

    pub(crate) fn uid(&self) -> &Uid<S> {
        S::Credential::uid(&self.issued)
    }

    pub(super) fn validity(&self) -> Validity {
        S::Credential::validity(&self.issued).unwrap_or(self.epoch.terms.validity())
    }

    /// Whether it starts after the date of `offer`, as one that a fast clock issued does.
    pub(super) fn is_postdated(&self, offer: &OfferBody<S>, skew: Duration) -> bool {
        later(offer.issued, skew) < self.validity().from
    }

    /// The newest witness that is no newer than `version`.
    pub(super) fn witness_up_to(&self, version: u32) -> Option<&Witnessed<S>> {
        let mut held = self.earlier.iter().chain(&self.witnessed.0);
        held.rfind(|witnessed| witnessed.head.position.version <= version)
    }

    /// Adds a verified witness for a head that it lacked.
    pub(super) fn keep(&mut self, mut witnessed: Witnessed<S>) {
        if let Some(newest) = &mut self.witnessed.0
            && newest.head.position < witnessed.head.position
        {
            core::mem::swap(newest, &mut witnessed);
            self.prepared = None;
        }
        if self.earlier.len() == MAX_EARLIER {
            self.earlier.remove(0);
        }
        self.earlier.push(witnessed);
        self.earlier.sort_by_key(|witnessed| witnessed.head.position);
    }

    pub(super) fn lacks_a_proof(&self) -> bool {
        hides_holder::<S>() && self.prepared.is_none() && self.stuck.is_none()
    }

    /// Does ahead of need all that the next proof allows.
    pub(super) fn prepare(&mut self, rng: Rng<'_>) -> Result<()> {
        if self.lacks_a_proof() {
            self.prepared = Some(self.begin(self.witnessed.0.as_ref(), rng)?);
        }
        Ok(())
    }

    /// A proof against the newest head.
    pub(crate) fn present(&self, schedule: &Schedule<S>, rng: Rng<'_>) -> Result<Presentation<S>> {
        self.complete(self.witnessed.0.as_ref(), None, schedule, rng)
    }

    /// A proof against a head for which a witness is held. It spends the prepared one if that fits.
    pub(super) fn present_at(
        &mut self,
        version: u32,
        schedule: &Schedule<S>,
        rng: Rng<'_>,
    ) -> Result<Presentation<S>> {
        let newest = self.witnessed.0.as_ref().map(|witnessed| witnessed.head.position.version);
        let prepared = self.prepared.take_if(|_| newest == Some(version));
        self.complete(self.witness_up_to(version), prepared, schedule, rng)
    }

    fn begin(&self, witnessed: Option<&Witnessed<S>>, rng: Rng<'_>) -> Result<PreparedProof<S>> {
        let claim = witnessed.map(|witnessed| witnessed.claim(self.uid()));
        Ok(S::Credential::prepare(&self.key, &self.held, claim.as_ref(), rng)?)
    }

    fn complete(
        &self,
        witnessed: Option<&Witnessed<S>>,
        prepared: Option<PreparedProof<S>>,
        schedule: &Schedule<S>,
        rng: Rng<'_>,
    ) -> Result<Presentation<S>> {
        let prepared = prepared.map_or_else(|| self.begin(witnessed, rng), Ok)?;
        let head = witnessed.map(|witnessed| Encoded::of(&witnessed.head));
        let binding = Presentation::binding(schedule, head.as_ref());
        let proof = S::Credential::present(&self.key, &self.held, prepared, &binding, rng)?;
        let head = head.filter(|_| Presentation::<S>::HAS_HEAD);
        Ok(Presentation { epoch: self.epoch.number(), head, proof })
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

//! All that a UE stores, as one record.

use alloc::boxed::Box;
use alloc::sync::Arc;

use unihand_traits::{Credential as _, SecretBytes, Suite, Validity};

use super::Backoff;
use crate::error::{Error, Item, Result};
use crate::setup::SubscriberSecrets;
use crate::storage::{RecordKind, open_record, seal_record};
use crate::trust::{Epoch, MaybeWitnessed, Trust};
use crate::types::{HeldCredential, HolderKey, IssuedCredential, SigningKey, Uid};
use crate::wire::codec::Reader;
use crate::wire::fields::Encoded;

pub(crate) struct State<S: Suite> {
    pub(crate) trust: Trust<S>,
    pub(crate) identity: SigningKey<S>,
    pub(crate) secrets: SubscriberSecrets,
    /// `ctr`.
    pub(crate) counter: u64,
    pub(crate) backoff: Backoff,
    pub(crate) credential: Option<Box<Credential<S>>>,
}

/// What the last attach granted.
pub(crate) struct Credential<S: Suite> {
    /// Kept here too, since it may leave [`Trust`] while the credential is still held.
    pub(crate) epoch: Arc<Epoch<S>>,
    pub(crate) key: Box<HolderKey<S>>,
    pub(crate) issued: IssuedCredential<S>,
    pub(crate) held: HeldCredential<S>,
    pub(crate) witnessed: MaybeWitnessed<S>,
    pub(crate) renew_at: u64,
}

impl<S: Suite> State<S> {
    pub(crate) fn save(&self) -> SecretBytes {
        seal_record::<S>(RecordKind::Ue, |writer| {
            self.trust.write(writer);
            writer.put(&self.identity).put(&self.secrets).put(&self.counter).put(&self.backoff);
            writer.flag(self.credential.is_some());
            if let Some(credential) = &self.credential {
                writer.put(&*credential.epoch).put(&credential.key).put(&credential.issued);
                writer.put(&credential.witnessed).put(&credential.renew_at);
            }
        })
    }

    pub(crate) fn load(record: &[u8]) -> Result<Self> {
        open_record::<S, _>(RecordKind::Ue, record, |reader| {
            let trust = Trust::read(reader)?;
            let (identity, secrets, counter) = (reader.get()?, reader.get()?, reader.get()?);
            let backoff = reader.get()?;
            let credential = reader.flag()?.then(|| Credential::read(reader, &trust)).transpose();
            let credential = credential.map_err(|_| reader.error())?.map(Box::new);
            Ok(Self { trust, identity, secrets, counter, backoff, credential })
        })
    }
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
        Ok(Self { epoch, key, issued, held, witnessed, renew_at: 0 })
    }

    pub(crate) fn uid(&self) -> &Uid<S> {
        S::Credential::uid(&self.issued)
    }

    pub(super) fn validity(&self) -> Validity {
        S::Credential::validity(&self.issued).unwrap_or(self.epoch.terms.validity())
    }

    fn read(reader: &mut Reader<'_>, trust: &Trust<S>) -> Result<Self> {
        let record: Encoded<Epoch<S>> = reader.get()?;
        let epoch = match trust.check(&record) {
            // The root's signature passed. The gNB will say to reauthenticate.
            Err(Error::WithdrawnEpoch(_)) => Arc::new(record.parse(Item::Epoch)?),
            checked => checked?,
        };
        let credential = Self::new(epoch, reader.get()?, reader.get()?, reader.get()?)?;
        Ok(Self { renew_at: reader.get()?, ..credential })
    }
}

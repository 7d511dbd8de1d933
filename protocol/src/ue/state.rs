//! All that a UE stores, as one record.

use alloc::boxed::Box;

use unihand_traits::{SecretBytes, Suite, Wire};

use super::Backoff;
use super::credential::Credential;
use crate::error::Result;
use crate::setup::SubscriberSecrets;
use crate::storage::{RecordKind, open_record, seal_record};
use crate::trust::{Trust, hides_holder};
use crate::types::SigningKey;
use crate::wire::fields::TemporaryId;

/// What stands in the place of a `T_ID` that has been shown.
const SPENT: [u8; TemporaryId::LEN] = [0; TemporaryId::LEN];

pub(crate) struct State<S: Suite> {
    pub(crate) trust: Trust<S>,
    pub(crate) identity: SigningKey<S>,
    pub(crate) secrets: SubscriberSecrets,
    /// `ctr`.
    pub(crate) counter: u64,
    pub(crate) backoff: Backoff,
    /// What the last attach granted.
    pub(crate) credential: Option<Box<Credential<S>>>,
    /// A hidden holder's credential of an earlier epoch. It is shown until that epoch ends, so
    /// that all UEs change epoch at one time and none at the time of its own renewal.
    pub(crate) retiring: Option<Box<Credential<S>>>,
}

impl<S: Suite> State<S> {
    pub(crate) fn save(&self) -> SecretBytes {
        seal_record::<S>(RecordKind::Ue, |writer| {
            self.trust.write(writer);
            writer.put(&self.identity).put(&self.secrets).put(&self.counter).put(&self.backoff);
            Credential::write(self.credential.as_deref(), writer);
            if hides_holder::<S>() {
                Credential::write(self.retiring.as_deref(), writer);
            }
        })
    }

    pub(crate) fn load(record: &[u8]) -> Result<Self> {
        open_record::<S, _>(RecordKind::Ue, record, |reader| {
            let trust = Trust::read(reader)?;
            let (identity, secrets, counter) = (reader.get()?, reader.get()?, reader.get()?);
            let (backoff, credential) = (reader.get()?, Credential::read(reader, &trust)?);
            let retiring =
                if hides_holder::<S>() { Credential::read(reader, &trust)? } else { None };
            Ok(Self { trust, identity, secrets, counter, backoff, credential, retiring })
        })
    }

    /// `T_ID`, unless a handshake has been shown it.
    pub(crate) fn temporary_id(&self) -> Option<&TemporaryId> {
        let id = &self.secrets.temporary_id;
        (!bool::from(subtle::ConstantTimeEq::ct_eq(id.expose(), &SPENT[..]))).then_some(id)
    }

    /// Uses up `counter` and `T_ID` for one request.
    pub(super) fn spend(&mut self, counter: u64) -> Result<()> {
        (self.counter, self.secrets.temporary_id) = (counter, Wire::decode(&SPENT)?);
        Ok(())
    }

    pub(super) fn adopt(&mut self, granted: Credential<S>) {
        let epoch = granted.epoch.number();
        let previous = self.credential.replace(Box::new(granted));
        if hides_holder::<S>() && previous.as_ref().is_some_and(|old| old.epoch.number() < epoch) {
            self.retiring = previous;
        }
    }

    /// The credential that a handover shows.
    pub(super) fn shown(&mut self) -> Option<&mut Credential<S>> {
        self.retiring.as_deref_mut().or(self.credential.as_deref_mut())
    }

    pub(super) fn lacks_a_proof(&self) -> bool {
        let shown = self.retiring.as_deref().or(self.credential.as_deref());
        shown.is_some_and(Credential::lacks_a_proof)
    }
}

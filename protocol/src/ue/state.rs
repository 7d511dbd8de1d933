//! All that a UE stores, as one record.

use alloc::boxed::Box;

use unihand_traits::{SecretBytes, Suite, Wire};

use super::Backoff;
use super::backoff::Pause;
use super::credential::Credential;
use super::recent::RecentWitnesses;
use crate::codec::fields::TemporaryId;
use crate::error::Result;
use crate::storage::{RecordKind, open_versioned, seal_versioned};
use crate::trust::{Trust, WitnessUpdates};
use crate::types::SigningKey;
use crate::wire::registration::SubscriberSecrets;

/// What stands in the place of a `T_ID` that has been shown.
const SPENT: [u8; TemporaryId::LEN] = [0; TemporaryId::LEN];

pub(crate) struct State<S: Suite> {
    pub(crate) trust: Trust<S>,
    pub(crate) identity: SigningKey<S>,
    pub(crate) secrets: SubscriberSecrets,
    /// How many requests the UE has made, `ctr`.
    pub(crate) counter: u64,
    pub(crate) backoff: Backoff,
    /// What the last attach granted.
    pub(crate) credential: Option<Box<Credential<S>>>,
    /// A hidden holder's credential of an earlier epoch. It is shown until that epoch ends, so
    /// that all UEs change epoch at one time and none at the time of its own renewal.
    pub(crate) retiring: Option<Box<Credential<S>>>,
}

impl<S: Suite> State<S> {
    /// The record has format version 1 unless it needs what version 2 adds at its end.
    pub(crate) fn save(&self) -> SecretBytes {
        let extended = self.needs_version_2();
        seal_versioned::<S>(RecordKind::Ue, 1 + u8::from(extended), |writer| {
            self.trust.write(writer);
            writer.put(&self.identity).put(&self.secrets);
            writer.put(&self.counter).put(&self.backoff.overall);
            Credential::write(self.credential.as_deref(), writer);
            if S::UE_UPDATES_WITNESS {
                Credential::write(self.retiring.as_deref(), writer);
            }
            if extended {
                self.backoff.write_cells(writer);
                self.held().flat_map(|held| &held.recent).for_each(|recent| recent.write(writer));
            }
        })
    }

    pub(crate) fn load(record: &[u8]) -> Result<Self> {
        open_versioned::<S, _>(RecordKind::Ue, record, |reader, version| {
            let trust = Trust::read(reader)?;
            let (identity, secrets, counter) = (reader.get()?, reader.get()?, reader.get()?);
            let backoff = reader.get::<Pause>()?.into();
            let credential = Credential::read(reader, &trust)?;
            let retiring =
                if S::UE_UPDATES_WITNESS { Credential::read(reader, &trust)? } else { None };
            let mut state =
                Self { trust, identity, secrets, counter, backoff, credential, retiring };
            if version == 2 {
                state.backoff.read_cells(reader)?;
                for recent in state.held_mut().flat_map(|held| &mut held.recent) {
                    *recent = RecentWitnesses::read(reader)?;
                }
            }
            if state.needs_version_2() == (version == 2) { Ok(state) } else { Err(reader.error()) }
        })
    }

    fn needs_version_2(&self) -> bool {
        self.backoff.names_cells() || self.held().any(Credential::has_other_witnesses)
    }

    fn held(&self) -> impl Iterator<Item = &Credential<S>> {
        [&self.credential, &self.retiring].into_iter().flat_map(Option::as_deref)
    }

    pub(super) fn held_mut(&mut self) -> impl Iterator<Item = &mut Credential<S>> {
        [&mut self.credential, &mut self.retiring].into_iter().flat_map(Option::as_deref_mut)
    }

    pub(super) fn of_epoch(&mut self, number: u32) -> Option<&mut Credential<S>> {
        self.held_mut().find(|held| held.epoch.number() == number)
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
        if self.updates_own_witness()
            && previous.as_ref().is_some_and(|old| old.epoch.number() < epoch)
        {
            self.retiring = previous;
        }
        // After a wrong clock, a grant can be of an earlier epoch than the last.
        self.retiring.take_if(|old| old.epoch.number() >= epoch);
    }

    /// The credential that a handover shows.
    pub(super) fn shown(&mut self) -> Option<&mut Credential<S>> {
        self.retiring.as_deref_mut().or(self.credential.as_deref_mut())
    }

    /// Whether the UE is a hidden holder, which syncs with the log before it shows a proof.
    pub(super) fn updates_own_witness(&self) -> bool {
        S::UE_UPDATES_WITNESS
    }

    pub(super) fn lacks_a_proof(&self) -> bool {
        self.held().any(Credential::lacks_a_proof)
    }
}

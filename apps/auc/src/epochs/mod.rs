//! Rotating epochs: request, sign, publish. Only signing needs the root key.

mod signing;
mod warning;

use std::path::Path;

use signing::read_root_key;
pub use signing::{EpochRequest, SignedEpoch};
use unihand_node::{now, os_rng};
use unihand_protocol::auc::Command;
use unihand_protocol::setup::KeyPair;
use unihand_protocol::storage::Key;
use unihand_protocol::{EpochTerms, Error as Refusal, Item};
use unihand_traits::Wire;
pub use warning::Warning;
pub(crate) use warning::{issuing, issuing_left};

use crate::auc::Auc;
use crate::error::{Error, Result};
use crate::keyring::Keyring;
use crate::store::{StoreFault, Transaction};

/// Why an epoch is being replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rotation {
    /// The new epoch starts when the last stops issuing, and nobody notices.
    Routine,
    /// It starts now and withdraws all others: sessions end, and every UE must attach again.
    Compromise,
}

/// What the next epoch must exceed, beyond what is published.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    /// The highest number ever put to the root. An epoch that was signed and never published is
    /// as good as any to whoever steals its keys, so a new floor must be above it too.
    pub(crate) requested: u32,
    /// The lowest floor allowed. A restore raises it.
    pub(crate) floor: u32,
}

impl Plan {
    fn key() -> Key {
        Key::new("plan")
    }

    /// Returns the plan as `change` left it.
    pub(crate) fn amend(
        transaction: &mut Transaction<'_>,
        change: impl FnOnce(&mut Self),
    ) -> Result<Self, StoreFault> {
        let key = Self::key();
        let stored = transaction.load([&key])?.pop().flatten();
        let before = match stored.as_ref().map(|stored| stored.value.expose()) {
            None => Some((0, 0)),
            Some([1, body @ ..]) => <(u32, u32)>::decode(body).ok(),
            Some([2..=u8::MAX, ..]) => {
                let problem = "the `plan` record needs a newer release";
                return Err(StoreFault::Unavailable(problem.into()));
            }
            Some(_) => None,
        };
        let before = before.ok_or_else(|| StoreFault::Damaged("the `plan` record".into()))?;
        let mut plan = Self { requested: before.0, floor: before.1 };
        change(&mut plan);
        let after = (plan.requested, plan.floor);
        let record = [vec![1], after.to_vec()].concat().into();
        transaction.put((after != before).then_some((&key, Some(&record))))?;
        Ok(plan)
    }
}

impl Auc {
    /// Makes the next epoch's keys, and the request for the root to sign. With an RSA accumulator
    /// this can take minutes. `None` if the rotation is routine and an epoch is already waiting.
    ///
    /// # Errors
    ///
    /// If the keys cannot be written.
    pub fn request_epoch(&mut self, rotation: Rotation) -> Result<Option<EpochRequest>> {
        let waiting = self.epochs()?.last().is_some_and(|last| last.terms.starts > now().unix);
        if waiting && rotation == Rotation::Routine {
            return Ok(None);
        }
        let keys = (self.suite().generate_epoch_keys)(&mut os_rng())?;
        self.request_for(rotation, &keys).map(Some)
    }

    pub(crate) fn request_for(
        &mut self,
        rotation: Rotation,
        keys: &KeyPair,
    ) -> Result<EpochRequest> {
        let (last, now) = (self.epochs()?.pop().map(|last| last.terms), now().unix);
        let mut terms = match (last, rotation) {
            (None, _) => EpochTerms::first(now),
            (Some(last), Rotation::Routine) => last.next(now),
            (Some(last), Rotation::Compromise) => last.after_compromise(now),
        };
        let plan = self.store.write(|transaction| {
            Plan::amend(transaction, |plan| {
                plan.requested = plan.requested.saturating_add(1).max(terms.number);
            })
        })?;
        terms.number = plan.requested;
        if last.is_none() || rotation == Rotation::Compromise {
            terms.floor = terms.number;
        }
        let key_file = Some(Keyring::new(self.folder.keys()).add(terms.number, keys)?);
        let (record, anchor) = (keys.public.clone().into(), self.folder.anchor.clone());
        Ok(EpochRequest { terms, record, anchor, key_file })
    }

    /// Publishes an epoch, and deletes from this folder the keys of those that are over.
    ///
    /// # Errors
    ///
    /// If another root signed it, its keys are not in this folder, or it does not follow the last.
    pub fn publish_epoch(&mut self, epoch: &SignedEpoch) -> Result<()> {
        let plan = self.store.write(|transaction| Plan::amend(transaction, |_| {}))?;
        if (self.suite().epoch_terms)(epoch.record.expose())?.floor < plan.floor {
            let problem = "the epoch was requested before the restore; request a new one";
            return Err(Error::unsuitable(&self.folder.path, problem));
        }
        match self.obey(Command::PublishEpoch(epoch.record.expose().to_vec())) {
            Err(Error::Protocol(Refusal::Unauthentic(Item::Epoch))) => {
                let problem = "the epoch was not signed by this network's root key";
                return Err(Error::unsuitable(&self.folder.path, problem));
            }
            result => result?,
        };
        let oldest = self.epochs()?.first().map_or(0, |oldest| oldest.terms.number);
        Keyring::new(self.folder.keys()).remove_before(oldest)
    }

    /// Requests, signs and publishes in one step, with the root key in the file `root_key` or else
    /// in the folder. Returns what [`request_epoch`](Self::request_epoch) does.
    ///
    /// # Errors
    ///
    /// [`Error::NoRootKey`], or those of the three steps.
    pub fn rotate(
        &mut self,
        rotation: Rotation,
        root_key: Option<&Path>,
    ) -> Result<Option<EpochRequest>> {
        let root_key = root_key.map_or_else(|| self.folder.root_key(), Path::to_owned);
        let suites = [self.suite()];
        read_root_key(&root_key, &suites, &self.folder.anchor)?;
        let Some(request) = self.request_epoch(rotation)? else { return Ok(None) };
        self.publish_epoch(&request.sign(&root_key, &suites)?)?;
        Ok(Some(request))
    }
}

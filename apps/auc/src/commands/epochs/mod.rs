//! Rotating epochs: request, sign, publish. Only signing needs the root key.

mod keys;
mod plan;
mod presigned;
mod signing;

use std::num::NonZeroU8;
use std::path::Path;
use std::time::Duration;
use std::{iter, slice};

use signing::read_root_key;
pub use signing::{EpochRequest, SignedEpoch};
use unihand_daemon::{now, os_rng};
use unihand_protocol::auc::{Command, Status};
use unihand_protocol::setup::KeyPair;
use unihand_protocol::{EpochTerms, Error as Refusal, Item};
use unihand_traits::SecretBytes;

use crate::commands::Auc;
use crate::epoch_keys::HeldEpoch;
use crate::error::{Error, Result};
use crate::schedule::{NOTICE, first_gap, successor_notice, terms_of};
use crate::store::KEY_FILE;

/// Why an epoch is being replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rotation {
    /// The new epoch starts when the last stops issuing, and nobody notices. After a restore or a
    /// rollback it is as for a compromise.
    Routine,
    /// The new epoch starts now and withdraws all others: sessions end, and every UE must attach
    /// again.
    Compromise,
}

#[doc(hidden)]
impl Auc {
    /// Makes the next epoch's keys, and the request for the root to sign. With an RSA accumulator
    /// this can take minutes. `None` if the rotation is routine and the next epoch is already
    /// published or signed.
    ///
    /// # Errors
    ///
    /// If the keys cannot be stored.
    pub fn request_epoch(&mut self, rotation: Rotation) -> Result<Option<EpochRequest>> {
        let (status, now) = (self.status()?, now().unix);
        let (terms, notice) = (self.next_terms(rotation)?, successor_notice(&status.epochs, now));
        if terms.starts.saturating_sub(now) > notice.as_secs() {
            return Ok(None);
        }
        self.request_epochs(rotation, NonZeroU8::MIN).map(Some)
    }

    /// As [`request_epoch`](Self::request_epoch), for `count` epochs in a row that follow all those
    /// published or signed.
    ///
    /// # Errors
    ///
    /// If the keys cannot be stored.
    pub fn request_epochs(&mut self, rotation: Rotation, count: NonZeroU8) -> Result<EpochRequest> {
        let keys = (0..count.get()).map(|_| self.generate_keys()).collect::<Result<Vec<_>>>()?;
        let terms = self.next_terms(rotation)?;
        self.reserve(terms, &keys)
    }

    /// Requests, signs and publishes in one step, with the root key in the file `root_key` or else
    /// in the folder. `None` if the rotation is routine and the next epoch is already published, so
    /// of several at once only one publishes.
    ///
    /// # Errors
    ///
    /// [`Error::NoRootKey`], or those of the three steps.
    pub fn rotate(
        &mut self,
        rotation: Rotation,
        root_key: Option<&Path>,
    ) -> Result<Option<EpochRequest>> {
        let root = self.root_key(root_key)?;
        let notice = successor_notice(&self.epochs()?, now().unix);
        self.rotate_within(notice, rotation, &root, None)
    }

    /// Publishes what is due by now: signed epochs, or else one that `root_key` signs.
    pub(crate) fn rotate_if_due(&mut self, root_key: Option<&Path>) -> Result<Vec<EpochTerms>> {
        let mut published = self.publish_signed_within(NOTICE)?;
        let root = match self.root_key(root_key) {
            Err(Error::NoRootKey(_)) if root_key.is_none() => return Ok(published),
            root => root?,
        };
        let request = self.rotate_within(NOTICE, Rotation::Routine, &root, None)?;
        published.extend(request.map(|request| request.terms()));
        Ok(published)
    }

    /// Makes `keys` only if they are wanted and not given.
    pub(crate) fn rotate_within(
        &mut self,
        notice: Duration,
        rotation: Rotation,
        root: &SecretBytes,
        mut keys: Option<KeyPair>,
    ) -> Result<Option<EpochRequest>> {
        loop {
            let status = self.status()?;
            let due = match rotation {
                Rotation::Compromise => Some(withdrawal(&status)),
                Rotation::Routine => status.due_epoch(now().unix, notice),
            };
            let Some(terms) = due else { return Ok(None) };
            // Making keys can take minutes, so what is due is asked again afterwards.
            let Some(keys) = &keys else {
                keys = Some(self.generate_keys()?);
                continue;
            };
            let request = self.reserve(terms, slice::from_ref(keys))?;
            let record = request.sign_with(self.suite(), root)?.first.1.expose().to_vec();
            let command = Command::RotateEpoch { record, publications: status.publications };
            match self.publish(command, &keys.private) {
                Err(Error::Protocol(Refusal::Conflicting(Item::Epoch))) => {
                    self.delete_keys(&[HeldEpoch::key_of(request.terms().number, &keys.public)])?;
                }
                result => {
                    result?;
                    return self.forget_spent_keys().map(|()| Some(request));
                }
            }
        }
    }

    pub(crate) fn root_key(&self, path: Option<&Path>) -> Result<SecretBytes> {
        let path = path.map_or_else(|| self.folder.root_key(), Path::to_owned);
        Ok(read_root_key(&path, &[self.suite()], &self.folder.anchor)?.1)
    }

    fn generate_keys(&self) -> Result<KeyPair> {
        Ok((self.suite().generate_epoch_keys)(&mut os_rng())?)
    }

    /// The terms of an epoch after all those published or signed.
    fn next_terms(&mut self, rotation: Rotation) -> Result<EpochTerms> {
        let status = self.status()?;
        if rotation == Rotation::Compromise || status.must_withdraw || status.highest_epoch == 0 {
            return Ok(withdrawal(&status));
        }
        let known = [terms_of(&status.epochs), self.signed_epochs()?].concat();
        let mut terms = EpochTerms::first(first_gap(&known, now().unix));
        (terms.number, terms.floor) = (status.highest_epoch.saturating_add(1), status.floor);
        Ok(terms)
    }

    /// Stores `keys` as those of epochs in a row, from `first` on, under numbers that are unused.
    fn reserve(&mut self, first: EpochTerms, keys: &[KeyPair]) -> Result<EpochRequest> {
        let count = u32::try_from(keys.len()).unwrap_or(u32::MAX);
        let epochs = self.store.write(|transaction| {
            let mut terms = first;
            terms.number = plan::take_numbers(transaction, first.number, count)?;
            if first.floor == first.number {
                terms.floor = terms.number;
            }
            let mut epochs = Vec::new();
            for (terms, keys) in iter::successors(Some(terms), |last| Some(last.next(0))).zip(keys)
            {
                let (number, ends) = (terms.number, terms.verifies_until);
                let held = HeldEpoch::new(number, &keys.public, ends, keys.private.clone());
                transaction.put([(&held.key, Some(&held.encode()))])?;
                epochs.push((terms, keys.public.clone().into()));
            }
            Ok(epochs)
        })?;
        let key_file = self.folder.path.join(KEY_FILE);
        let request = EpochRequest::new(epochs, self.folder.anchor.clone(), Some(key_file));
        Ok(request.ok_or(Refusal::Storage)?)
    }

    fn publish(&mut self, command: Command, keys: &SecretBytes) -> Result<()> {
        self.with_replica(|replica, _| Ok(replica.add_keys(keys)?))?;
        self.execute(command).map(drop)
    }
}

/// An epoch that starts now and withdraws all others.
fn withdrawal(status: &Status) -> EpochTerms {
    let mut terms = EpochTerms::first(now().unix);
    terms.number = status.highest_epoch.saturating_add(1);
    terms.floor = terms.number;
    terms
}

//! Epochs that a root signed on another machine. They wait in the store until they fall due.

use std::time::Duration;

use unihand_daemon::now;
use unihand_protocol::auc::{Command, Status};
use unihand_protocol::{EpochTerms, Error as Refusal, Item};
use unihand_traits::SecretBytes;

use super::SignedEpoch;
use crate::commands::Auc;
use crate::epoch_keys::HeldEpoch;
use crate::error::{Error, Result};
use crate::schedule::successor_notice;

struct Waiting {
    terms: EpochTerms,
    record: SecretBytes,
    keys: SecretBytes,
}

#[doc(hidden)]
impl Auc {
    /// Checks and stores the root's answer, and publishes its first epoch if that is the next. A
    /// [`Server`](crate::Server) publishes the others as they fall due. A repeat changes nothing.
    ///
    /// # Errors
    ///
    /// If another root signed it, this AuC did not request it, or it has ended or been withdrawn.
    pub fn publish_epoch(&mut self, answer: &SignedEpoch) -> Result<()> {
        let (status, now) = (self.status()?, now().unix);
        let (mut held, mut signed) = (HeldEpoch::all(&mut self.store)?, Vec::new());
        let refuse = |problem| Err(Error::unsuitable(&self.folder.path, problem));
        for record in answer.records() {
            let request = match (self.suite().verify_epoch)(self.folder.anchor.expose(), record) {
                Err(Refusal::Unauthentic(Item::Epoch)) => {
                    return refuse("the epoch was not signed by this network's root key");
                }
                request => request?,
            };
            let terms = (self.suite().epoch_terms)(record)?;
            let key = HeldEpoch::key_of(terms.number, &request);
            if status.must_withdraw && terms.floor < lowest_floor(&status) {
                return refuse(
                    "the epoch was requested before the restore or rollback; request a new one",
                );
            } else if terms.floor < status.floor {
                return refuse("the epoch has been withdrawn; request a new one");
            } else if let Some(mut epoch) = held.extract_if(.., |epoch| epoch.key == key).next() {
                (epoch.ends, epoch.signed) = (terms.verifies_until, Some(record.to_vec().into()));
                signed.push(epoch);
            } else if now < terms.verifies_until {
                return refuse("the epoch's keys are not in this AuC's store; request a new one");
            }
        }
        if signed.iter().all(|epoch| epoch.ends <= now) {
            return Err(Refusal::Expired(Item::Epoch).into());
        }
        let records: Vec<_> = signed.iter().map(|epoch| (&epoch.key, epoch.encode())).collect();
        self.store.write(|transaction| {
            transaction.put(records.iter().map(|(key, record)| (*key, Some(record))))
        })?;
        self.publish_signed().map(drop)
    }

    /// Publishes those of the [signed epochs](Self::signed_epochs) that should be issuing or are
    /// next, and returns them.
    ///
    /// # Errors
    ///
    /// If the store fails.
    pub fn publish_signed(&mut self) -> Result<Vec<EpochTerms>> {
        let notice = successor_notice(&self.epochs()?, now().unix);
        self.publish_signed_within(notice)
    }

    /// The epochs that are signed and wait to be published, by number.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    pub fn signed_epochs(&mut self) -> Result<Vec<EpochTerms>> {
        let status = self.status()?;
        Ok(self.waiting(&status)?.into_iter().map(|epoch| epoch.terms).collect())
    }

    pub(super) fn publish_signed_within(&mut self, notice: Duration) -> Result<Vec<EpochTerms>> {
        let mut published = Vec::new();
        loop {
            let (status, horizon) = (self.status()?, now().unix.saturating_add(notice.as_secs()));
            // A withdrawal cannot wait, whatever its dates.
            let is_due = |terms: EpochTerms| terms.starts <= horizon || terms.floor > status.floor;
            let due = self.waiting(&status)?.into_iter().find(|epoch| is_due(epoch.terms));
            let Some(epoch) = due.filter(|epoch| !published.contains(&epoch.terms)) else { break };
            let (record, publications) = (epoch.record.expose().to_vec(), status.publications);
            match self.publish(Command::RotateEpoch { record, publications }, &epoch.keys) {
                Err(Error::Protocol(Refusal::Conflicting(Item::Epoch))) => {}
                result => published.push(result.map(|()| epoch.terms)?),
            }
        }
        self.forget_spent_keys().map(|()| published)
    }

    fn waiting(&mut self, status: &Status) -> Result<Vec<Waiting>> {
        let (floor, now) = (lowest_floor(status), now().unix);
        let mut waiting = Vec::new();
        for HeldEpoch { keys, signed, .. } in HeldEpoch::all(&mut self.store)? {
            let Some(record) = signed else { continue };
            let terms = (self.suite().epoch_terms)(record.expose());
            let terms = terms.map_err(|cause| self.store.damaged(cause))?;
            let listed = status.epochs.iter().any(|epoch| epoch.terms.number == terms.number);
            if !listed && terms.floor >= floor && now < terms.issues_until {
                waiting.push(Waiting { terms, record, keys });
            }
        }
        Ok(waiting)
    }
}

/// The lowest floor of any epoch that can be published now.
fn lowest_floor(status: &Status) -> u32 {
    if status.must_withdraw { status.highest_epoch.saturating_add(1) } else { status.floor }
}

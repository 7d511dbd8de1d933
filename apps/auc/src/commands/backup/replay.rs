//! Doing again what the journals record. A replay only ever takes access away.

use std::collections::{BTreeMap, BTreeSet};

use unihand_protocol::{GnbId, SubscriberId};

use crate::commands::Auc;
use crate::commands::roster::SubscriberState;
use crate::error::Result;
use crate::journal::{Entry, Operation};

/// How a restored AuC differs from its backup.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Revoked since the backup, and so again.
    pub revoked: Vec<SubscriberId>,
    /// Moved to a new key since. The backup has the old one, so they are revoked until they are
    /// registered again and reinstated.
    pub replaced: Vec<SubscriberId>,
    /// Given an earlier end since, and so again.
    pub shortened: Vec<SubscriberId>,
    /// Retired since, and so again.
    pub retired: Vec<GnbId>,
    /// Reinstated or extended since, which is not done again.
    pub not_extended: Vec<SubscriberId>,
}

impl Auc {
    pub(crate) fn replay(&mut self, mut entries: Vec<Entry>) -> Result<Changes> {
        // In a tie, the revocation has the last word.
        entries
            .sort_by_key(|entry| (entry.revision, matches!(entry.operation, Operation::Revoke(_))));
        let (mut revoked, mut ends) = (BTreeMap::new(), BTreeMap::new());
        let (mut replaced, mut retired) = (BTreeSet::new(), BTreeSet::new());
        for entry in entries {
            match entry.operation {
                Operation::Revoke(id) => _ = revoked.insert(id, true),
                Operation::Reinstate(id) => _ = revoked.insert(id, false),
                Operation::Replace(id) => _ = replaced.insert(id),
                Operation::Expire(id, until) => _ = ends.insert(id, until),
                Operation::Retire(id) => _ = retired.insert(id),
                Operation::Replica(_) => {}
            }
        }

        let mut changes = Changes { replaced: replaced.into_iter().collect(), ..<_>::default() };
        let mut not_extended = BTreeSet::new();
        let ids: Vec<_> = revoked.keys().cloned().collect();
        for ((id, revoked), found) in revoked.into_iter().zip(self.find(&ids)?) {
            if revoked {
                changes.revoked.push(id);
            } else if found.is_some_and(|found| found.state == SubscriberState::Revoked) {
                not_extended.insert(id);
            }
        }
        // A subscriber that the backup lacks is remembered as revoked, in case it is imported again.
        self.bar(&[&changes.revoked[..], &changes.replaced].concat())?;

        let ids: Vec<_> = ends.keys().cloned().collect();
        for ((id, until), found) in ends.into_iter().zip(self.find(&ids)?) {
            let Some(found) = found.filter(|found| found.registered) else { continue };
            let [wanted, stored] = [until, found.until].map(|end| end.unwrap_or(u64::MAX));
            if wanted < stored {
                self.set_subscription(&id, until)?;
                changes.shortened.push(id);
            } else if wanted > stored {
                not_extended.insert(id);
            }
        }
        changes.not_extended = not_extended.into_iter().collect();

        for gnb in self.gnbs()?.into_iter().filter(|gnb| retired.contains(&gnb.id)) {
            self.retire_gnb(gnb.id)?;
            changes.retired.push(gnb.id);
        }
        Ok(changes)
    }
}

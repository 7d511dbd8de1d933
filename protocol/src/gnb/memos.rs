//! What a gNB remembers of the UEs that it has checked.

use core::time::Duration;

use unihand_traits::{Credential, Suite};

use crate::config::Config;
use crate::table::Table;
use crate::time::Time;
use crate::types::{CredentialMemo, Uid};
use crate::wire::radio::Presentation;

pub(super) struct Memos<S: Suite> {
    /// By epoch and UID.
    pub(super) table: Table<(u32, Uid<S>), CredentialMemo<S>>,
    lifetime: Duration,
}

/// One entry, out on loan while its handover is checked.
pub(super) struct Memo<S: Suite> {
    key: Option<(u32, Uid<S>)>,
    pub(super) value: Option<CredentialMemo<S>>,
}

impl<S: Suite> Memos<S> {
    pub(super) fn new(config: &Config) -> Self {
        Self { table: Table::new(config.max_known_certificates), lifetime: config.session_lifetime }
    }

    pub(super) fn take(&mut self, shown: &Presentation<S>, now: Time) -> Memo<S> {
        let key = S::Credential::claimed_uid(&shown.proof).map(|uid| (shown.epoch, uid.clone()));
        let value = key.as_ref().and_then(|key| self.table.take(key, now)).map(|memo| *memo);
        Memo { key, value }
    }

    pub(super) fn keep(&mut self, Memo { key, value }: Memo<S>, now: Time) {
        if let Some((key, value)) = key.zip(value).filter(|_| self.table.capacity() > 0) {
            self.table.insert(key, value, now.after(self.lifetime));
        }
    }
}

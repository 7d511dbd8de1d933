//! What an operator's tools may read from the AuC's records: no secret, and no public-key work.

use unihand_traits::Suite;

use super::registry::{RegisteredGnb, Subscriber};
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Key, RecordKind};

/// A registered subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubscriberStatus {
    /// Its name.
    pub id: SubscriberId,
    /// Whether an attach was ever granted to its present key.
    pub attached: bool,
    /// Whether it is revoked.
    pub revoked: bool,
    /// When its subscription ends, or `None` for never.
    pub until: Option<u64>,
}

/// A registered gNB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GnbStatus {
    /// Its number.
    pub id: GnbId,
    /// Whether it is retired.
    pub retired: bool,
}

/// Reads a record whose key starts with [`Key::SUBSCRIBERS`].
///
/// # Errors
///
/// If the key or the record is damaged, or not a subscriber's of this suite.
pub fn subscriber_status<S: Suite>(key: &Key, record: &[u8]) -> Result<SubscriberStatus> {
    let id = key.as_str().strip_prefix(Key::SUBSCRIBERS).and_then(|name| name.parse().ok());
    let id = id.ok_or(Error::DamagedRecord(RecordKind::Subscriber))?;
    let Subscriber::<S> { id, counter, revoked, until, .. } = Subscriber::read(id, record)?;
    let until = (until != u64::MAX).then_some(until);
    Ok(SubscriberStatus { id, attached: counter > 0, revoked, until })
}

/// Reads a record whose key starts with [`Key::GNBS`].
///
/// # Errors
///
/// If the key or the record is damaged, or not a gNB's of this suite.
pub fn gnb_status<S: Suite>(key: &Key, record: &[u8]) -> Result<GnbStatus> {
    let id = key.as_str().strip_prefix(Key::GNBS).and_then(|number| number.parse().ok());
    let id = GnbId(id.ok_or(Error::DamagedRecord(RecordKind::RegisteredGnb))?);
    Ok(GnbStatus { id, retired: RegisteredGnb::<S>::read(record)?.retired })
}

//! What an operator's tools may do with the AuC's records directly, with no public-key work.

use alloc::vec::Vec;

use unihand_traits::Suite;

use super::registry::{RegisteredGnb, Subscriber};
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Change, Key, RecordKind};

/// A registered subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubscriberStatus {
    /// The subscriber's name.
    pub id: SubscriberId,
    /// Whether an attach was ever granted to its present key.
    pub attached: bool,
    /// Whether it is revoked.
    pub revoked: bool,
    /// When its subscription ends, or `None` for never.
    pub until: Option<u64>,
    /// When its last attach was granted, by the AuC's clock. `None` if there has been none, or the
    /// last was under release 0.1.0.
    pub last_attach: Option<u64>,
    /// How many of its attaches concealed it, for lack of a `T_ID` that the AuC knows. A restore or
    /// a lost message causes one; a count that keeps rising suggests a cloned UE.
    pub recoveries: u32,
}

/// A registered gNB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GnbStatus {
    /// The gNB's number.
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
    let Subscriber::<S> { id, counter, revoked, until, last_attach, recoveries, .. } =
        read_subscriber(key, record)?;
    let until = (until != u64::MAX).then_some(until);
    Ok(SubscriberStatus { id, attached: counter > 0, revoked, until, last_attach, recoveries })
}

/// The records to add beside one that release 0.1.0 wrote, for a store's migration. Without them a
/// subscriber cannot recover until it has attached once more. Any record may be given.
///
/// # Errors
///
/// If it is a subscriber's record, and damaged or of another suite.
pub fn upgrade_record<S: Suite>(key: &Key, record: &[u8]) -> Result<Vec<Change>> {
    if !key.as_str().starts_with(Key::SUBSCRIBERS) {
        return Ok(Vec::new());
    }
    Ok(read_subscriber::<S>(key, record)?.missing_index().into_iter().collect())
}

fn read_subscriber<S: Suite>(key: &Key, record: &[u8]) -> Result<Subscriber<S>> {
    let id = key.as_str().strip_prefix(Key::SUBSCRIBERS).and_then(|name| name.parse().ok());
    Subscriber::read(id.ok_or(Error::DamagedRecord(RecordKind::Subscriber))?, record)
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

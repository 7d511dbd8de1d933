//! Keeping a subscriber from starving its own revocation.
//!
//! Every grant rewrites the subscriber's record, and a command needs that record to stand still
//! from its read to its commit. So a command that keeps losing first writes a hold, which needs no
//! luck, and no replica grants to a subscriber on hold.

use alloc::collections::BTreeSet;
use alloc::format;

use unihand_traits::Suite;

use super::transaction::{Halt, Transaction};
use crate::ids::SubscriberId;
use crate::storage::{Change, Key, RecordKind, load_record, save_record};
use crate::time::Time;

/// How many seconds a hold lasts. It must lapse, in case its command dies.
const LIFETIME: u64 = 5 * 60;

pub(super) fn hold_key(id: &SubscriberId) -> Key {
    Key::new(format!("hold/{}", id.as_str()))
}

pub(super) fn is_held<S: Suite>(
    id: &SubscriberId,
    transaction: &Transaction,
    now: Time,
) -> Result<bool, Halt> {
    let Some(record) = transaction.get(&hold_key(id))? else { return Ok(false) };
    // A hold that ends too far off was dated by a fast clock.
    let left = load_record::<S, u64>(RecordKind::Hold, record)?.saturating_sub(now.unix);
    Ok((1..=2 * LIFETIME).contains(&left))
}

/// Halts until all of `ids` are on hold, then has the transaction's own commit release them.
pub(super) fn hold<S: Suite>(
    ids: &[SubscriberId],
    transaction: &mut Transaction,
    now: Time,
) -> Result<(), Halt> {
    let ids: BTreeSet<_> = ids.iter().collect();
    transaction.need(ids.iter().map(|id| hold_key(id)))?;
    let mut all_held = true;
    for id in &ids {
        all_held &= is_held::<S>(id, transaction, now)?;
    }
    let record =
        (!all_held).then(|| save_record::<S>(RecordKind::Hold, &now.unix.saturating_add(LIFETIME)));
    transaction.extend(ids.into_iter().map(|id| Change::overwrite(hold_key(id), record.clone())));
    if all_held { Ok(()) } else { Err(Halt::CommitFirst) }
}

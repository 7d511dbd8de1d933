//! The record of the highest epoch number ever put to the root.
//!
//! An epoch that was signed and never published is as good as any to whoever steals its keys, so a
//! new floor must be above it too.

use unihand_protocol::storage::Key;
use unihand_traits::Wire;

use crate::error::StoreFault;
use crate::store::Transaction;

/// Takes `count` unused numbers in a row, none below `lowest`, and returns the first.
pub(super) fn take_numbers(
    transaction: &mut Transaction<'_>,
    lowest: u32,
    count: u32,
) -> Result<u32, StoreFault> {
    let key = Key::new("plan");
    let stored = transaction.load([&key])?.pop().flatten();
    let fields = match stored.as_ref().map(|stored| stored.value.expose()) {
        None => Some((0, 0)),
        Some([1, body @ ..]) => <(u32, u32)>::decode(body).ok(),
        Some([2..=u8::MAX, ..]) => {
            let problem = "the `plan` record needs a newer release";
            return Err(StoreFault::Unavailable(problem.into()));
        }
        Some(_) => None,
    };
    let (requested, unused) =
        fields.ok_or_else(|| StoreFault::Damaged("the `plan` record".into()))?;
    let first = requested.saturating_add(1).max(lowest);
    let requested = first.saturating_add(count.saturating_sub(1));
    let record = [vec![1], (requested, unused).to_vec()].concat().into();
    transaction.put([(&key, Some(&record))]).map(|()| first)
}

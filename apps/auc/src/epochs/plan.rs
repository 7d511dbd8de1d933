//! The record that hands out epoch numbers.

use unihand_protocol::storage::Key;
use unihand_traits::{SecretBytes, Wire};

use crate::error::Result;
use crate::store::{Store, StoreFault, Transaction};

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

    pub(crate) fn read(store: &mut Store) -> Result<Self> {
        let record = store.get(&Self::key())?;
        Self::decode(record.as_ref()).map_err(|fault| store.error(fault))
    }

    pub(crate) fn amend(
        transaction: &mut Transaction<'_>,
        change: impl FnOnce(&mut Self),
    ) -> Result<(), StoreFault> {
        let key = Self::key();
        let stored = transaction.load([&key])?.pop().flatten();
        let mut plan = Self::decode(stored.as_ref().map(|stored| &stored.value))?;
        change(&mut plan);
        let record = [vec![1], (plan.requested, plan.floor).to_vec()].concat().into();
        transaction.put([(&key, Some(&record))])
    }

    fn decode(record: Option<&SecretBytes>) -> Result<Self, StoreFault> {
        let fields = match record.map(SecretBytes::expose) {
            None => Some((0, 0)),
            Some([1, body @ ..]) => <(u32, u32)>::decode(body).ok(),
            Some([2..=u8::MAX, ..]) => {
                let problem = "the `plan` record needs a newer release";
                return Err(StoreFault::Unavailable(problem.into()));
            }
            Some(_) => None,
        };
        let damaged = || StoreFault::Damaged("the `plan` record".into());
        fields.map(|(requested, floor)| Self { requested, floor }).ok_or_else(damaged)
    }
}

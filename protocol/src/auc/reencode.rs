//! Reading and rewriting the AuC's own records, for the fuzzers.

use unihand_traits::{SecretBytes, Suite};

use super::network::Network;
use super::registry::{RegisteredGnb, Subscriber};
use super::transaction::Transaction;
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Key, RecordKind, Stored};

/// What the AuC would write back after reading `record`, if it can read it.
pub(crate) fn reencode<S: Suite>(kind: RecordKind, record: &[u8]) -> Option<SecretBytes> {
    let (subscriber, gnb): (SubscriberId, _) = ("anyone".parse().ok()?, GnbId(0));
    let keys = [Key::network(), Key::subscriber(&subscriber), Key::gnb(gnb)];
    let stored =
        keys.each_ref().map(|_| Some(Stored { revision: 1, value: record.to_vec().into() }));
    let transaction = &mut Transaction::default();
    transaction.supply(keys.into(), stored.into()).ok()?;
    match kind {
        RecordKind::Network => Network::<S>::load(transaction).ok()?.save(transaction),
        RecordKind::Subscriber => {
            Subscriber::<S>::load(&subscriber, transaction).ok()?.save(transaction)
        }
        _ => RegisteredGnb::<S>::find(gnb, transaction).ok()??.save(gnb, transaction),
    }
    transaction.take_changes().pop()?.value
}

//! Reading and rewriting the AuC's own records, for the fuzzers.

use unihand_traits::{SecretBytes, Suite};

use super::keepers::Keepers;
use super::network::Network;
use super::orders::{Order, load_order, order_key};
use super::registry::{RegisteredGnb, Subscriber};
use super::rights::Stamps;
use super::rollback::GrantProof;
use super::transaction::Transaction;
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Key, RecordHeader, RecordKind, Stored, seal_record};

/// What the AuC would write back after reading `record`, if it can read it.
pub(crate) fn reencode<S: Suite>(kind: RecordKind, record: &[u8]) -> Option<SecretBytes> {
    let (subscriber, gnb): (SubscriberId, _) = ("anyone".parse().ok()?, GnbId(0));
    let keys = [
        Key::network(),
        Key::subscriber(&subscriber),
        Key::gnb(gnb),
        Stamps::key(&subscriber),
        Keepers::key(),
        order_key(1),
    ];
    let stored =
        keys.each_ref().map(|_| Some(Stored { revision: 1, value: record.to_vec().into() }));
    let transaction = &mut Transaction::default();
    transaction.supply(keys.into(), stored.into()).ok()?;
    match kind {
        RecordKind::Network => Network::<S>::load(transaction).ok()?.save(transaction),
        RecordKind::Subscriber => {
            Subscriber::<S>::load(&subscriber, transaction).ok()?.save(transaction)
        }
        RecordKind::Stamps => {
            Stamps::load::<S>(&subscriber, transaction).ok()?.save::<S>(&subscriber, transaction)
        }
        RecordKind::Keepers => Keepers::load::<S>(transaction).ok()?.save::<S>(transaction),
        RecordKind::Order => {
            let (order, place) = load_order::<S>(1, transaction).ok()?;
            return Some(seal_record::<S>(kind, |writer| order.write(writer.put(&place.chain))));
        }
        _ => RegisteredGnb::<S>::find(gnb, transaction).ok()??.save(gnb, transaction),
    }
    // An older format may also gain an index.
    let mut written = transaction.take_changes().into_iter().filter_map(|change| change.value);
    written.find(|again| RecordHeader::of(again.expose()).is_some_and(|header| header.kind == kind))
}

/// Reads `body` as each thing that the AuC seals for its gNBs to keep. Gives what it would seal for
/// the order, if `body` is one.
pub(crate) fn reencode_kept<S: Suite>(body: &[u8]) -> Option<SecretBytes> {
    _ = GrantProof::<S>::decode(body);
    Some(Order::decode(body).ok()?.encode())
}

//! Reading a subscriber's record from the AuC's store, by the layout in `docs/reference/storage.md`.

use unihand_traits::{Suite, Wire};

use crate::codec::fields::TemporaryId;
use crate::storage::{Key, MemoryStore, RecordKind, open_record};
use crate::testbed::UeHandle;
use crate::types::VerifyingKey;
use crate::wire::registration::SubscriberSecrets;

pub(crate) struct Registered {
    pub(crate) counter: u64,
    pub(super) current: TemporaryId,
    pub(super) pending: Option<TemporaryId>,
}

impl Registered {
    pub(crate) fn read<S: Suite>(store: &MemoryStore, ue: UeHandle) -> Self {
        let key = Key::subscriber(&ue.subscriber().unwrap());
        let record = store.get(&key).unwrap().expose();
        open_record::<S, _>(RecordKind::Subscriber, record, |reader| {
            reader.take(VerifyingKey::<S>::LEN)?;
            let secrets: SubscriberSecrets = reader.get()?;
            let (_revoked, _until, counter) = (reader.flag()?, reader.get::<u64>()?, reader.get()?);
            let pending = reader.optional()?;
            // The UIDs.
            while reader.take(1).is_ok() {}
            Ok(Self { counter, current: secrets.temporary_id, pending })
        })
        .unwrap()
    }
}

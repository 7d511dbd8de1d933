//! What a gNB keeps for the AuC. It can read none of it, and deletes no order: any backup, however
//! old, may need them all.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::vec::Vec;

use unihand_traits::Suite;

use crate::error::{Error, Result};
use crate::storage::{Change, Key, MemoryStore, RecordKind, open_record, seal_record};
use crate::wire::ledger::{Envelope, OrderId, OrderPosition};

const LEDGER: &str = "ledger";
/// So that a message of orders fits the shortest frame that an AuC's driver must take.
const HAND_BACK_BYTES: usize = 12 << 10;

#[derive(Default)]
pub(crate) struct Ledger {
    /// The sealed orders, in the order of their arrival.
    orders: Vec<Envelope>,
    ids: BTreeSet<OrderId>,
    /// How many records `orders` is stored in.
    records: u64,
    pub(super) place: OrderPosition,
    pub(super) grant: Option<Envelope>,
}

fn orders_key(number: u64) -> Key {
    Key::new(format!("log/orders/{number:010}"))
}

impl Ledger {
    pub(super) fn load<S: Suite>(records: &MemoryStore) -> Result<Self> {
        let mut ledger = Self::default();
        let Some(record) = records.get(&Key::new(LEDGER)) else { return Ok(ledger) };
        (ledger.records, ledger.place, ledger.grant) =
            open_record::<S, _>(RecordKind::GnbLedger, record.expose(), |reader| {
                Ok((reader.get()?, reader.get()?, Envelope::read_optional(reader)?))
            })?;
        for number in 0..ledger.records {
            let kind = RecordKind::GnbOrders;
            let record = records.get(&orders_key(number)).ok_or(Error::DamagedRecord(kind))?;
            ledger.orders.extend(open_record::<S, _>(kind, record.expose(), Envelope::read_list)?);
        }
        ledger.ids = ledger.orders.iter().map(Envelope::id).collect();
        Ok(ledger)
    }

    pub(super) fn held(&self) -> u64 {
        self.orders.len() as u64
    }

    /// Takes those of `orders` that are new, and returns what to store.
    pub(super) fn keep_orders<S: Suite>(
        &mut self,
        mut orders: Vec<Envelope>,
        place: OrderPosition,
    ) -> Vec<Change> {
        orders.retain(|order| self.ids.insert(order.id()));
        let mut changes = Vec::new();
        if !orders.is_empty() {
            let record = seal_record::<S>(RecordKind::GnbOrders, |writer| {
                Envelope::write_list(&orders, writer);
            });
            changes.push(Change::overwrite(orders_key(self.records), Some(record)));
            self.records += 1;
            self.orders.append(&mut orders);
        }
        self.place = place;
        changes.push(self.save::<S>());
        changes
    }

    pub(super) fn keep_grant<S: Suite>(&mut self, proof: Envelope) -> Change {
        self.grant = Some(proof);
        self.save::<S>()
    }

    /// A page of orders from the one at `from`, and whether more follow.
    pub(super) fn hand_back(&self, from: u64) -> (Vec<Envelope>, bool) {
        let rest = usize::try_from(from).ok().and_then(|from| self.orders.get(from..));
        let rest = rest.unwrap_or_default();
        let page = Envelope::page(rest, HAND_BACK_BYTES);
        (page.to_vec(), page.len() < rest.len())
    }

    fn save<S: Suite>(&self) -> Change {
        let record = seal_record::<S>(RecordKind::GnbLedger, |writer| {
            writer.put(&self.records).put(&self.place);
            Envelope::write_optional(self.grant.as_ref(), writer);
        });
        Change::overwrite(Key::new(LEDGER), Some(record))
    }
}

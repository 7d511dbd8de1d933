//! Orders: the sealed record of each command that changes someone's rights. The store lists them,
//! and every gNB keeps a copy, so that they outlive the store.

use alloc::format;
use alloc::vec::Vec;

use unihand_traits::{Aead, Kdf, Rng, Secret, SecretBytes, Suite, Wire};

use super::context::Context;
use super::network::NetworkSummary;
use super::registry::{read_name, write_name};
use super::transaction::{Halt, Transaction};
use crate::codec::fields::{SecretArray, random};
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::keys::{Domain, Label, open_once, seal_once};
use crate::storage::{Key, RecordKind, load_record, open_record, save_record, seal_record};
use crate::wire::ledger::{Envelope, OrderPosition};

/// The most subscribers in one order, which keeps it within [`Envelope::MAX_LEN`].
pub(super) const MAX_NAMES: usize = 100;
/// Orders are padded to a multiple of this, so that all about one subscriber or gNB look alike.
const BLOCK: usize = 96;

type Nonce = [u8; 24];

/// The key that seals all that gNBs keep. It is in the store, and so in every backup.
#[derive(Clone)]
pub(super) struct LedgerKey(SecretArray<48>);

impl LedgerKey {
    pub(super) fn seal<S: Suite>(
        &self,
        domain: Domain<S>,
        label: Label,
        body: &[u8],
        rng: Rng<'_>,
    ) -> Result<Envelope> {
        let (nonce, mut sealed): (Nonce, _) = (random(rng), Writer::new());
        seal_once::<S>(&self.derive(domain, label, &nonce)?, sealed.put(&nonce), body)?;
        Ok(Envelope(sealed.finish()))
    }

    /// `None` for a forgery, or for what another key sealed.
    pub(super) fn open<S: Suite>(
        &self,
        domain: Domain<S>,
        label: Label,
        Envelope(sealed): &Envelope,
    ) -> Option<SecretBytes> {
        let key = self.derive(domain, label, sealed.first_chunk()?).ok()?;
        let len = sealed.len().checked_sub(Nonce::LEN + S::Aead::TAG_LEN)?;
        open_once::<S>(&key, sealed, len, Item::Order).ok()
    }

    fn derive<S: Suite>(&self, domain: Domain<S>, label: Label, nonce: &Nonce) -> Result<Secret> {
        let prk = S::Kdf::extract(domain.tuple(Label::Ledger, &[]).expose(), self.0.expose())?;
        domain.derive(&prk, label, &[nonce], S::Aead::KEY_LEN)
    }
}

pub(super) struct Order {
    /// A later order has a higher stamp: see [`next_stamp`].
    pub(super) stamp: u64,
    /// The network's floor at the time.
    pub(super) floor: u32,
    pub(super) effect: Effect,
}

pub(super) enum Effect {
    Revoke(Vec<SubscriberId>),
    Reinstate(SubscriberId),
    /// The subscription now ends at this time.
    SetEnd(SubscriberId, u64),
    /// The subscriber's earlier keys are void.
    Replace(SubscriberId),
    /// With a hash of the identity key, since the number can be registered again.
    Retire(GnbId, [u8; 16]),
}

impl Effect {
    pub(super) fn subscribers(&self) -> &[SubscriberId] {
        match self {
            Self::Revoke(ids) => ids,
            Self::Reinstate(id) | Self::SetEnd(id, _) | Self::Replace(id) => {
                core::slice::from_ref(id)
            }
            Self::Retire(..) => &[],
        }
    }
}

impl Order {
    pub(super) fn encode(&self) -> SecretBytes {
        let mut writer = Writer::new();
        writer.put(&self.stamp).put(&self.floor);
        match &self.effect {
            Effect::Revoke(ids) => _ = writer.put(&1_u8).list_with(ids, write_name),
            Effect::Reinstate(id) => write_name(writer.put(&2_u8), id),
            Effect::SetEnd(id, until) => write_name(writer.put(&3_u8).put(until), id),
            Effect::Replace(id) => write_name(writer.put(&4_u8), id),
            Effect::Retire(gnb, key) => _ = writer.put(&5_u8).put(gnb).put(key),
        }
        let len = writer.bytes().len().next_multiple_of(BLOCK);
        writer.pad_to(len).finish_secret()
    }

    pub(super) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Order));
        let (stamp, floor) = (reader.get()?, reader.get()?);
        let effect = match reader.get::<u8>()? {
            1 => Effect::Revoke(reader.list_with(MAX_NAMES, read_name)?),
            2 => Effect::Reinstate(read_name(&mut reader)?),
            3 => {
                let until = reader.get()?;
                Effect::SetEnd(read_name(&mut reader)?, until)
            }
            4 => Effect::Replace(read_name(&mut reader)?),
            5 => Effect::Retire(reader.get()?, reader.get()?),
            _ => return Err(reader.error()),
        };
        reader.finish_padded().map(|()| Self { stamp, floor, effect })
    }
}

/// A stamp's top 16 bits count the losses that the store knows of.
const ERA: u64 = 1 << 48;

/// Stamps rise whatever the clock says. It only orders those of two stores that grew from one
/// snapshot without knowing of each other, which nothing else can.
fn next_stamp(last: u64, unix: u64) -> u64 {
    let by_clock = unix.saturating_mul(1 << 14).min(ERA / 2);
    last.saturating_add(1).max(last - last % ERA + by_clock)
}

/// A stamp above all that the store which gave `stamp` can have given.
pub(super) fn leap(stamp: u64) -> u64 {
    (stamp - stamp % ERA).saturating_add(ERA)
}

/// The record of the `count`th order.
pub(super) fn order_key(count: u64) -> Key {
    Key::new(format!("order/{count:020}"))
}

/// The record that says that the store has this order.
pub(super) fn known_key(order: &Envelope) -> Key {
    Key::in_hex("ordered/", &order.id())
}

/// The `count`th order, and the place after it.
pub(super) fn load_order<S: Suite>(
    count: u64,
    transaction: &Transaction,
) -> Result<(Envelope, OrderPosition), Halt> {
    let kind = RecordKind::Order;
    let record = transaction.get(&order_key(count))?.ok_or(Error::DamagedRecord(kind))?;
    let read = |reader: &mut Reader<'_>| Ok((reader.get()?, Envelope::read(reader)?));
    let (chain, order) = open_record::<S, _>(kind, record, read)?;
    Ok((order, OrderPosition { count, chain }))
}

impl<S: Suite> Context<'_, S> {
    /// Makes the key if the store has none.
    pub(super) fn ledger_key(&mut self) -> Result<LedgerKey, Halt> {
        if let Some(record) = self.transaction.get(&Key::ledger())? {
            return Ok(LedgerKey(load_record::<S, _>(RecordKind::Ledger, record)?));
        }
        // Derived, so that a snapshot from just before the upgrade comes to the same key.
        let newest =
            self.published.all().rev().find_map(|live| self.published.keys(&live.epoch).ok());
        let derived = newest.map(|keys| keys.ledger_key(self.published.anchor.domain));
        let key = derived.unwrap_or_else(|| SecretArray::random(self.rng));
        self.transaction.put(Key::ledger(), save_record::<S>(RecordKind::Ledger, &key));
        Ok(LedgerKey(key))
    }

    /// Lists a new order, and returns its stamp. The caller saves `summary`.
    pub(super) fn order(
        &mut self,
        effect: Effect,
        summary: &mut NetworkSummary,
    ) -> Result<u64, Halt> {
        summary.stamp = next_stamp(summary.stamp, self.now.unix);
        let body = Order { stamp: summary.stamp, floor: summary.floor, effect }.encode();
        let domain = self.published.anchor.domain;
        let sealed = self.ledger_key()?.seal(domain, Label::OrderKey, body.expose(), self.rng)?;
        self.list_order(&sealed, summary);
        Ok(summary.stamp)
    }

    pub(super) fn list_order(&mut self, order: &Envelope, summary: &mut NetworkSummary) {
        let OrderPosition { count, chain } = summary.orders;
        let hash = self.published.anchor.domain.hash(Label::OrderChain, &[&chain, &order.0]);
        let (count, chain) = (count.saturating_add(1), hash.first_chunk().copied());
        summary.orders = OrderPosition { count, chain: chain.unwrap_or_default() };
        let record = seal_record::<S>(RecordKind::Order, |writer| {
            order.write(writer.put(&summary.orders.chain));
        });
        self.transaction.put(order_key(count), record);
        self.transaction.put(known_key(order), save_record::<S>(RecordKind::KnownOrder, &()));
    }
}

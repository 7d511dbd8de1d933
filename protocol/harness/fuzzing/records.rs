//! Every reader of what is stored: whatever decodes must encode to the same bytes, and a role that
//! is given it must not panic.

use alloc::vec::Vec;

use unihand_traits::{Kdf, SecretBytes, Suite, Wire};

use super::ledger::Order;
use super::{Move, World};
use crate::auc::reencode::reencode;
use crate::auc::{self, Command};
use crate::codec::{Reader, Writer};
use crate::entry::SuiteEntry;
use crate::error::Result;
use crate::ids::GnbId;
use crate::keys::Domain;
use crate::setup::KeyPair;
use crate::storage::{
    Change, Key, MemoryStore, RecordHeader, RecordKind, open_record, save_record, seal_record,
};
use crate::testbed::Party;
use crate::trust::{
    Anchor, Epoch, EpochKeys, EpochPublic, Heartbeat, Issued, MAX_LIVE_EPOCHS, Trust, Version,
};
use crate::types::{SanitizerKey, SigningKey, VerifyingKey};
use crate::ue::State;
use crate::wire::ledger::{Envelope, OrderPosition};
use crate::wire::registration::{AnswerHeader, SubscriberSecrets};

/// The length of the checksum that ends a record.
pub const CHECKSUM_LEN: usize = 16;

/// `covered`, and the checksum that makes it a record.
pub fn with_checksum<S: Suite>(covered: &[u8]) -> Vec<u8> {
    [covered, &S::Kdf::hash(covered)[..CHECKSUM_LEN]].concat()
}

/// Reads `record` as the kind that it claims to be, and tells whether it is one.
pub fn read<S: Suite>(record: &[u8]) -> bool {
    use RecordKind as Kind;
    let Some(RecordHeader { kind, version, .. }) = RecordHeader::of(record) else { return false };
    let again = match kind {
        Kind::RootKey => value::<S, (Domain<S>, SigningKey<S>)>(kind, record),
        Kind::Anchor => value::<S, Anchor<S>>(kind, record),
        Kind::EpochKeys => value::<S, EpochKeys<S>>(kind, record),
        Kind::EpochRequest => value::<S, EpochPublic<S>>(kind, record),
        Kind::Epoch => value::<S, Epoch<S>>(kind, record),
        Kind::IdentityKey => value::<S, SigningKey<S>>(kind, record),
        Kind::RegistrationRequest => value::<S, VerifyingKey<S>>(kind, record),
        Kind::UeAnswer => value::<S, (AnswerHeader<S>, SubscriberSecrets)>(kind, record),
        Kind::GnbAnswer => value::<S, (AnswerHeader<S>, GnbId)>(kind, record),
        Kind::Ue => match State::<S>::load(record) {
            Ok(state) if has_epoch_signed_twice(&state, record) => return true,
            loaded => loaded.ok().map(|state| state.save()),
        },
        Kind::GnbIdentity => value::<S, (GnbId, SigningKey<S>)>(kind, record),
        Kind::GnbTrust => rewrite::<S, _>(kind, record, Trust::<S>::read, Trust::write),
        Kind::GnbCertificate => {
            value::<S, (u32, (Issued<S, GnbId>, SanitizerKey<S>))>(kind, record)
        }
        Kind::GnbHeartbeats => list::<S, Heartbeat<S>>(kind, record, MAX_LIVE_EPOCHS),
        Kind::LogVersion => rewrite::<S, _>(kind, record, Version::<S>::read, Version::write),
        Kind::GnbLedger => rewrite::<S, ((u64, OrderPosition), _)>(
            kind,
            record,
            |reader| Ok((reader.get()?, Envelope::read_optional(reader)?)),
            |(counts, grant), writer| Envelope::write_optional(grant.as_ref(), writer.put(counts)),
        ),
        Kind::GnbOrders => rewrite::<S, _>(kind, record, Envelope::read_list, |orders, writer| {
            Envelope::write_list(orders, writer);
        }),
        Kind::Network
        | Kind::Subscriber
        | Kind::RegisteredGnb
        | Kind::Order
        | Kind::Stamps
        | Kind::Keepers => reencode::<S>(kind, record),
        Kind::Ledger => value::<S, [u8; 48]>(kind, record),
        Kind::KnownOrder | Kind::Barred => value::<S, ()>(kind, record),
        Kind::TemporaryId => list::<S, u8>(kind, record, 64),
        Kind::Hold => value::<S, u64>(kind, record),
    };
    let Some(again) = again else { return false };
    if RecordHeader::of(again.expose()).is_some_and(|header| header.version == version) {
        assert_eq!(again.expose(), record, "two encodings of {kind}");
    } else {
        assert!(read::<S>(again.expose()), "{kind} is unreadable in its new format");
    }
    true
}

/// A UE's record may hold an epoch twice. If the root signed it twice, one signature is dropped.
fn has_epoch_signed_twice<S: Suite>(state: &State<S>, record: &[u8]) -> bool {
    let credentials = || state.credential.iter().chain(&state.retiring);
    credentials().flat_map(|held| state.trust.get(held.epoch.number())).any(|epoch| {
        let encoded = epoch.to_vec();
        let holders = credentials().filter(|held| held.epoch.number() == epoch.number()).count();
        record.windows(encoded.len()).filter(|part| *part == encoded).count() <= holders
    })
}

fn value<S: Suite, T: Wire>(kind: RecordKind, record: &[u8]) -> Option<SecretBytes> {
    rewrite::<S, T>(kind, record, |reader| reader.get(), |value, writer| _ = writer.put(value))
}

fn list<S: Suite, T: Wire>(kind: RecordKind, record: &[u8], limit: usize) -> Option<SecretBytes> {
    let write = |list: &Vec<T>, writer: &mut Writer| _ = writer.list(list);
    rewrite::<S, _>(kind, record, |reader| reader.list(limit), write)
}

fn rewrite<S: Suite, T>(
    kind: RecordKind,
    record: &[u8],
    read: impl FnOnce(&mut Reader<'_>) -> Result<T>,
    write: impl FnOnce(&T, &mut Writer),
) -> Option<SecretBytes> {
    let value = open_record::<S, T>(kind, record, read).ok()?;
    Some(seal_record::<S>(kind, |writer| write(&value, writer)))
}

/// A network with two epochs and a revocation behind it, and a record of every kind.
pub struct Archive {
    world: World,
    /// A next epoch's keys and an identity, both on their way through [`crate::setup`].
    keys: KeyPair,
    identity: KeyPair,
    answers: [SecretBytes; 2],
}

impl Archive {
    /// The same every time.
    pub fn new<S: Suite>() -> Self {
        let suite = SuiteEntry::of::<S>();
        let mut world = World::new(suite, 0, |_| {});
        for step in [Move::Reinstate { ue: 0 }, Move::Revoke { ue: 1 }, Move::Rotate { kind: 0 }] {
            world.play(step);
            world.settle();
        }
        world.ask(Order::Other, Command::Bar(["stranger".parse().unwrap()].into()));
        let net = &mut world.net;
        let lapsed = save_record::<S>(RecordKind::Hold, &net.now.unix);
        let hold = Change::overwrite(Key::new("hold/ue-0"), Some(lapsed));
        net.auc_store.commit([hold].into()).unwrap();
        let keys = (suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap();
        let identity = (suite.generate_identity)(&mut net.rng).unwrap();
        let answers =
            registrations(&identity.public, 8).map(|order| world.ask(Order::Other, order).unwrap());
        Self { world, keys, identity, answers }
    }

    /// Every record.
    pub fn records(&mut self) -> Vec<Vec<u8>> {
        let root = self.world.net.root.private.clone();
        let mut records = Vec::from_iter(self.sign(root.expose(), &self.keys.public.clone()));
        let net = &self.world.net;
        for pair in [&net.root, &self.keys, &self.identity] {
            records.extend([pair.private.expose().to_vec(), pair.public.clone()]);
        }
        let stores = net.cells.iter().map(|cell| &cell.store).chain([&net.auc_store]);
        let stored = stores.flat_map(|store| store.iter().map(|(_, record)| record));
        let all = stored.chain(net.phones.iter().map(|phone| &phone.record)).chain(&self.answers);
        records.extend(all.map(|record| record.expose().to_vec()));

        let kind_of = |record: &[u8]| RecordHeader::of(record).map(|header| header.kind);
        for kind in (0..=u8::MAX).filter_map(|code| kind_of(&[*b"UniH", [code, 1, 0, 0]].concat()))
        {
            assert!(records.iter().any(|record| kind_of(record) == Some(kind)), "no {kind} record");
        }
        records
    }

    /// Puts `record` wherever one of its kind belongs, and keeps the network busy for a while.
    pub fn run_with(mut self, record: &[u8]) {
        World::PARTIES.into_iter().for_each(|party| self.world.distrust(party));
        self.set_up_with(record);
        self.start_with(record);
        for step in [
            Move::Dial { gnb: 0 },
            Move::HandOver { ue: 0, gnb: 0 },
            Move::Attach { ue: 0, gnb: 0 },
            Move::Revoke { ue: 0 },
            Move::Wait { span: 7 },
            Move::Rotate { kind: 1 },
            Move::Restore { party: 0 },
            Move::Dial { gnb: 0 },
        ] {
            self.world.play(step);
            self.world.settle();
        }
    }

    /// Each step refuses a record of another kind.
    fn set_up_with(&mut self, record: &[u8]) {
        let net = &self.world.net;
        let (suite, root, request) =
            (net.suite, net.root.private.clone(), self.keys.public.clone());
        _ = (suite.open_auc)(record, net.config.clone());
        let identity = self.identity.private.expose();
        let [ue, gnb] = self.answers.each_ref().map(SecretBytes::expose);
        _ = [(suite.enrol_ue)(record, ue), (suite.enrol_ue)(identity, record)];
        _ = [(suite.enrol_gnb)(record, gnb), (suite.enrol_gnb)(identity, record)];

        let signed = self.sign(record, &request).or_else(|_| self.sign(root.expose(), record));
        for keys in [record, self.keys.private.expose()] {
            self.world.turn(None, |net| net.tell_auc(auc::Input::EpochKeys(keys)));
        }
        let publication = Command::PublishEpoch(signed.unwrap_or_else(|_| record.to_vec()));
        for order in [publication].into_iter().chain(registrations(record, 9)) {
            self.world.ask(Order::Other, order);
        }
    }

    /// Restarts the AuC, and the first gNB and UE if they open, with `record` in their stores.
    fn start_with(&mut self, record: &[u8]) {
        let net = &mut self.world.net;
        let mut restarted = Vec::from([Party::Auc]);
        substitute(&mut net.auc_store, record);
        let mut store = net.cells[0].store.clone();
        if substitute(&mut store, record)
            && (net.suite.open_gnb)(&store, net.config.clone()).is_ok()
        {
            net.cells[0].store = store;
            restarted.push(World::PARTIES[1]);
        }
        if (net.suite.open_ue)(record, net.config.clone(), net.now).is_ok() {
            net.phones[0].record = record.to_vec().into();
            restarted.push(World::PARTIES[3]);
        }
        restarted.into_iter().for_each(|party| self.world.crash(party, 0));
    }

    fn sign(&mut self, root: &[u8], request: &[u8]) -> Result<Vec<u8>> {
        let net = &mut self.world.net;
        let terms = net.newest_epoch().next(net.now.unix);
        (net.suite.sign_epoch)(root, request, terms, &mut net.rng)
    }
}

fn registrations(request: &[u8], number: u64) -> [Command; 2] {
    let subscriber = alloc::format!("visitor-{number}").parse().unwrap();
    [
        Command::RegisterUe { subscriber, request: request.to_vec(), until: None },
        Command::RegisterGnb { gnb: GnbId(number), request: request.to_vec() },
    ]
}

/// Overwrites the record of the same kind that is most like `record`, and so most likely the one
/// that it was mutated from. Tells whether there was one.
fn substitute(store: &mut MemoryStore, record: &[u8]) -> bool {
    let likeness = |old: &[u8]| old.iter().zip(record).filter(|(old, new)| old == new).count();
    let peers =
        store.iter().filter(|(_, old)| RecordHeader::of(old.expose()) == RecordHeader::of(record));
    let Some((key, _)) = peers.max_by_key(|(_, old)| likeness(old.expose())) else { return false };
    let change = Change::overwrite(key.clone(), Some(record.to_vec().into()));
    store.commit([change].into()).is_ok()
}

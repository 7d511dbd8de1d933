//! The vouchers of cells and gateways. An input is a byte of flags, and then a voucher.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;
use unihand_protocol::auc::{self, AucRole, Command, LinkId};
use unihand_protocol::gateway::{NodeKeys, UeKeys};
use unihand_protocol::gnb::{self, GnbRole};
use unihand_protocol::storage::MemoryStore;
use unihand_protocol::{Config, EpochTerms, GnbId, SuiteEntry, Time};
use unihand_traits::SecretBytes;

use crate::ideal::{self, WithList};

/// Signatures are not checked, as if the voucher's maker held every key.
const FORGE: u8 = 1;

const NOW: Time = Time { monotonic: Duration::ZERO, unix: 1_800_000_000 };
const BINDING: &[u8] = b"this connection";

/// Shows the voucher to a cell, a gateway and a UE.
///
/// # Panics
///
/// If one of them takes a forgery for more than the real voucher says.
pub fn run(input: &[u8]) {
    let Some((flags, voucher)) = input.split_first() else { return };
    let Parties { cell, gateway, ue, vouchers: [of_cell, of_gateway], mut rng } = Parties::new();
    let real = [gateway.check(&of_cell, BINDING, NOW), cell.check(&of_gateway, BINDING, NOW)];
    let [real_cell, real_gateway] = real.map(|it| it.expect("a real voucher passes"));
    if flags & FORGE != 0 {
        ideal::steal_all_keys();
    }
    let claim = ue.claim(voucher, BINDING, NOW, &mut rng);
    for (verdict, real) in [
        (gateway.check(voucher, BINDING, NOW), real_cell),
        (cell.check(voucher, BINDING, NOW), real_gateway),
        (claim.map(|claim| claim.gateway), real_gateway),
    ] {
        assert!(flags & FORGE != 0 || verdict.ok().is_none_or(|vouched| vouched == real));
    }
}

/// A cell's voucher and a gateway's.
pub fn seeds() -> Vec<Vec<u8>> {
    let seeds = |voucher: Vec<u8>| [0, FORGE].map(|flags| [&[flags], &voucher[..]].concat());
    let Parties { ue, vouchers, mut rng, .. } = Parties::new();
    let claim = ue.claim(&vouchers[1], BINDING, NOW, &mut rng).unwrap();
    assert!(!claim.proof.is_empty(), "the gateway's voucher must have its optional key");
    vouchers.into_iter().flat_map(seeds).collect()
}

/// The parties of a network that is the same in every run.
struct Parties {
    cell: Arc<dyn NodeKeys>,
    gateway: Arc<dyn NodeKeys>,
    ue: Arc<dyn UeKeys>,
    vouchers: [Vec<u8>; 2],
    rng: ChaCha8Rng,
}

impl Parties {
    fn new() -> Self {
        ideal::reset();
        let (suite, mut rng) = (SuiteEntry::of::<WithList>(), ChaCha8Rng::seed_from_u64(1));
        let root = (suite.generate_root)(&mut rng).unwrap();
        let keys = (suite.generate_insecure_epoch_keys)(&mut rng).unwrap();
        let terms = EpochTerms::first(NOW.unix);
        let epoch = (suite.sign_epoch)(root.private.expose(), &keys.public, terms, &mut rng);
        let auc = (suite.open_auc)(&root.public, Config::default()).unwrap();
        let mut core = Core { suite, auc, store: MemoryStore::default(), rng };
        core.tell(auc::Input::EpochKeys(keys.private.expose()), None);
        core.command(Command::PublishEpoch(epoch.unwrap()));

        let [cell, gateway] = [GnbId(1), GnbId::gateway(1)].map(|id| core.add_node(id));
        let (ue, mut rng) = (core.add_ue(), core.rng);
        let vouchers = [&cell, &gateway].map(|keys| keys.vouch(BINDING, NOW, &mut rng).unwrap());
        Self { cell, gateway, ue, vouchers, rng }
    }
}

/// An AuC that registers parties, and serves one link at a time.
struct Core {
    suite: SuiteEntry,
    auc: Box<dyn AucRole>,
    store: MemoryStore,
    rng: ChaCha8Rng,
}

impl Core {
    fn add_node(&mut self, gnb: GnbId) -> Arc<dyn NodeKeys> {
        let identity = (self.suite.generate_identity)(&mut self.rng).unwrap();
        let answer = self.command(Command::RegisterGnb { gnb, request: identity.public }).unwrap();
        let records = (self.suite.enrol_gnb)(identity.private.expose(), answer.expose()).unwrap();
        let mut node = (self.suite.open_gnb)(&records, Config::default()).unwrap();
        let link = LinkId(gnb.0);
        let opening = self.tell_node(gnb::Input::LinkUp, &mut *node);
        self.tell(auc::Input::LinkUp(link), Some(&mut *node));
        for message in opening {
            self.tell(auc::Input::Link { link, message: &message }, Some(&mut *node));
        }
        node.gateway_keys()
    }

    fn add_ue(&mut self) -> Arc<dyn UeKeys> {
        let identity = (self.suite.generate_identity)(&mut self.rng).unwrap();
        let (subscriber, request) = ("001010000000001".parse().unwrap(), identity.public);
        let answer =
            self.command(Command::RegisterUe { subscriber, request, until: None }).unwrap();
        let record = (self.suite.enrol_ue)(identity.private.expose(), answer.expose()).unwrap();
        (self.suite.open_ue)(record.expose(), Config::default(), NOW).unwrap().gateway_keys()
    }

    fn command(&mut self, command: Command) -> Option<SecretBytes> {
        self.tell(auc::Input::Command { id: 0, command }, None)
    }

    /// Does all that follows from `input`, and gives a command's answer.
    fn tell(
        &mut self,
        input: auc::Input<'_>,
        mut node: Option<&mut (dyn GnbRole + 'static)>,
    ) -> Option<SecretBytes> {
        let mut actions = VecDeque::from(self.auc.handle(input, NOW, &mut self.rng).unwrap());
        while let Some(action) = actions.pop_front() {
            let mut tell = |core: &mut Self, input: auc::Input<'_>| {
                actions.extend(core.auc.handle(input, NOW, &mut core.rng).unwrap());
            };
            match (action, &mut node) {
                (auc::Action::Load(load), _) => {
                    let result = Ok(self.store.load(&load.keys));
                    tell(self, auc::Input::Loaded { id: load.id, result });
                }
                (auc::Action::Commit(commit), _) => {
                    let result = self.store.commit(commit.changes);
                    tell(self, auc::Input::Committed { id: commit.id, result });
                }
                (auc::Action::Link { link, message }, Some(node)) => {
                    for message in self.tell_node(gnb::Input::Link(&message), *node) {
                        tell(self, auc::Input::Link { link, message: &message });
                    }
                }
                (auc::Action::Event(auc::Event::Done { result, .. }), _) => return result.unwrap(),
                _ => {}
            }
        }
        None
    }

    /// Gives what `node` then has for the AuC.
    fn tell_node(&mut self, input: gnb::Input<'_>, node: &mut dyn GnbRole) -> Vec<Vec<u8>> {
        let mut messages = Vec::new();
        for action in node.handle(input, NOW, &mut self.rng).unwrap() {
            match action {
                gnb::Action::Link(message) => messages.push(message),
                gnb::Action::Commit(commit) => {
                    let stored = gnb::Input::Committed { id: commit.id, result: Ok(()) };
                    messages.extend(self.tell_node(stored, node));
                }
                _ => {}
            }
        }
        messages
    }
}

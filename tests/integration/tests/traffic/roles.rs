//! An AuC, cells, gateways and UEs that exchange their messages at once.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use rand_chacha::ChaCha20Rng;
use unihand::auc::{self, AucRole, Command, LinkId};
use unihand::gateway::{NodeKeys, UeKeys};
use unihand::gnb::{self, GnbRole};
use unihand::rand_core::{Rng, SeedableRng};
use unihand::storage::MemoryStore;
use unihand::suites::BbsPairing;
use unihand::traits::{Kdf, Suite};
use unihand::ue::{self, Goal, UeRole};
use unihand::{
    Config, EpochTerms, Exporter, GnbId, PeerId, SUITES, SecretBytes, SubscriberId, SuiteEntry,
    Time,
};

pub(crate) const START: u64 = 1_800_000_000;

enum Work {
    Ue(usize, ue::Action),
    Gnb(GnbId, gnb::Action),
    Auc(auc::Action),
}

pub(crate) struct Roles {
    suite: SuiteEntry,
    pub(crate) rng: ChaCha20Rng,
    pub(crate) now: Time,
    root: SecretBytes,
    auc: Box<dyn AucRole>,
    store: MemoryStore,
    nodes: BTreeMap<GnbId, Box<dyn GnbRole>>,
    /// Each UE, with its identity key and the AuC's answer.
    ues: Vec<(Box<dyn UeRole>, SecretBytes, SecretBytes)>,
    /// The UE behind each radio address. Each handshake has a new one.
    peers: Vec<usize>,
    work: VecDeque<Work>,
    answer: Option<SecretBytes>,
    accepted: Option<Exporter>,
    /// What cells and gateways have reported, until someone takes it.
    pub(crate) events: Vec<(GnbId, gnb::Event)>,
}

fn config() -> Config {
    let mut config = Config::default();
    config.reply_hold = Duration::ZERO;
    config
}

pub(crate) fn subscriber(ue: usize) -> SubscriberId {
    format!("00101{ue:010}").parse().unwrap()
}

impl Roles {
    pub(crate) fn new(suite: &str, seed: u64) -> Self {
        let suite = *SUITES.iter().find(|entry| entry.name == suite).unwrap();
        let mut rng = ChaCha20Rng::seed_from_u64(seed);
        let root = (suite.generate_root)(&mut rng).unwrap();
        let mut roles = Self {
            suite,
            rng,
            now: Time { monotonic: Duration::ZERO, unix: START },
            auc: (suite.open_auc)(&root.public, config()).unwrap(),
            root: root.private,
            store: MemoryStore::default(),
            nodes: BTreeMap::new(),
            ues: Vec::new(),
            peers: Vec::new(),
            work: VecDeque::new(),
            answer: None,
            accepted: None,
            events: Vec::new(),
        };
        roles.publish(EpochTerms::first(START));
        roles
    }

    pub(crate) fn publish(&mut self, terms: EpochTerms) {
        let keys = (self.suite.generate_insecure_epoch_keys)(&mut self.rng).unwrap();
        let epoch = (self.suite.sign_epoch)(self.root.expose(), &keys.public, terms, &mut self.rng);
        self.tell_auc(auc::Input::EpochKeys(keys.private.expose()));
        self.command(Command::PublishEpoch(epoch.unwrap()));
    }

    pub(crate) fn command(&mut self, command: Command) -> Option<SecretBytes> {
        self.tell_auc(auc::Input::Command { id: 0, command });
        self.settle();
        self.answer.take()
    }

    pub(crate) fn add_node(&mut self, gnb: GnbId) {
        let identity = (self.suite.generate_identity)(&mut self.rng).unwrap();
        let answer = self.command(Command::RegisterGnb { gnb, request: identity.public }).unwrap();
        let store = (self.suite.enrol_gnb)(identity.private.expose(), answer.expose()).unwrap();
        self.nodes.insert(gnb, (self.suite.open_gnb)(&store, config()).unwrap());
        self.link(gnb, true);
    }

    pub(crate) fn add_ue(&mut self) -> usize {
        let (ue, identity) =
            (self.ues.len(), (self.suite.generate_identity)(&mut self.rng).unwrap());
        let (subscriber, request) = (subscriber(ue), identity.public);
        let answer =
            self.command(Command::RegisterUe { subscriber, request, until: None }).unwrap();
        self.ues.push((self.open_ue(&identity.private, answer.expose()), identity.private, answer));
        ue
    }

    fn open_ue(&self, identity: &SecretBytes, answer: &[u8]) -> Box<dyn UeRole> {
        let record = (self.suite.enrol_ue)(identity.expose(), answer).unwrap();
        (self.suite.open_ue)(record.expose(), config(), self.now).unwrap()
    }

    pub(crate) fn node_keys(&self, gnb: GnbId) -> Arc<dyn NodeKeys> {
        self.nodes[&gnb].gateway_keys()
    }

    pub(crate) fn ue_keys(&self, ue: usize) -> Arc<dyn UeKeys> {
        self.ues[ue].0.gateway_keys()
    }

    /// The keys of a subscriber who wants another address: its own `pid`, but an invented `k_i`.
    /// The suite must have the hash of `bbs-pairing`.
    pub(crate) fn invented_keys(&mut self, ue: usize) -> Arc<dyn UeKeys> {
        // The answer ends with `k_i`, `pid`, `T_ID` and a checksum.
        let answer = self.ues[ue].2.expose();
        let mut answer = answer[..answer.len() - 16].to_vec();
        let key = answer.len() - 64;
        self.rng.fill_bytes(&mut answer[key..key + 32]);
        answer.extend(&<BbsPairing as Suite>::Kdf::hash(&answer)[..16]);
        self.open_ue(&self.ues[ue].1, &answer).gateway_keys()
    }

    pub(crate) fn link(&mut self, gnb: GnbId, up: bool) {
        let link = LinkId(gnb.0);
        self.tell_auc(if up { auc::Input::LinkUp(link) } else { auc::Input::LinkDown(link) });
        self.tell_gnb(gnb, if up { gnb::Input::LinkUp } else { gnb::Input::LinkDown });
        self.settle();
    }

    pub(crate) fn set_auc_online(&mut self, online: bool) {
        self.nodes
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|it| self.link(it, online));
    }

    /// Gives the UE's key if it is accepted. The session of a handover is not yet confirmed.
    pub(crate) fn handshake(&mut self, ue: usize, cell: GnbId, goal: Goal) -> Option<Exporter> {
        self.peers.push(ue);
        self.tell_ue(ue, ue::Input::Abandon);
        self.tell_ue(ue, ue::Input::Start { cell: PeerId(cell.0), goal, offer: None });
        self.settle();
        self.accepted.take()
    }

    pub(crate) fn confirm(&mut self, ue: usize) {
        self.tell_ue(ue, ue::Input::Send(&[]));
        self.settle();
    }

    /// Runs the timers of the AuC, the cells and the gateways.
    pub(crate) fn tick(&mut self) {
        self.tell_auc(auc::Input::Timeout);
        for gnb in self.nodes.keys().copied().collect::<Vec<_>>() {
            self.tell_gnb(gnb, gnb::Input::Timeout);
        }
        self.settle();
    }

    fn tell_ue(&mut self, ue: usize, input: ue::Input<'_>) {
        let actions = self.ues[ue].0.handle(input, self.now, &mut self.rng).unwrap_or_default();
        self.work.extend(actions.into_iter().map(|action| Work::Ue(ue, action)));
    }

    pub(crate) fn tell_gnb(&mut self, gnb: GnbId, input: gnb::Input<'_>) {
        let actions = self.nodes.get_mut(&gnb).unwrap().handle(input, self.now, &mut self.rng);
        self.work.extend(actions.into_iter().flatten().map(|action| Work::Gnb(gnb, action)));
    }

    fn tell_auc(&mut self, input: auc::Input<'_>) {
        let actions = self.auc.handle(input, self.now, &mut self.rng).unwrap_or_default();
        self.work.extend(actions.into_iter().map(Work::Auc));
    }

    pub(crate) fn settle(&mut self) {
        while let Some(work) = self.work.pop_front() {
            match work {
                Work::Ue(ue, action) => self.act_for_ue(ue, action),
                Work::Gnb(gnb, action) => self.act_for_gnb(gnb, action),
                Work::Auc(action) => self.act_for_auc(action),
            }
        }
    }

    fn act_for_ue(&mut self, ue: usize, action: ue::Action) {
        match action {
            ue::Action::Transmit { cell, message } => {
                let peer =
                    PeerId(self.peers.iter().rposition(|owner| *owner == ue).unwrap() as u64);
                self.tell_gnb(GnbId(cell.0), gnb::Input::Radio { peer, message: &message });
            }
            ue::Action::Store { id, .. } => {
                self.tell_ue(ue, ue::Input::Stored { id, result: Ok(()) })
            }
            ue::Action::Event(ue::Event::Accepted { keys, .. }) => self.accepted = Some(keys),
            ue::Action::Event(_) => {}
        }
    }

    fn act_for_gnb(&mut self, gnb: GnbId, action: gnb::Action) {
        let link = LinkId(gnb.0);
        match action {
            gnb::Action::Transmit { peer, message } => {
                let input = ue::Input::Radio { cell: PeerId(gnb.0), message: &message };
                self.tell_ue(self.peers[peer.0 as usize], input);
            }
            gnb::Action::Link(message) => {
                self.tell_auc(auc::Input::Link { link, message: &message })
            }
            gnb::Action::CloseLink => self.tell_auc(auc::Input::LinkDown(link)),
            gnb::Action::Commit(commit) => {
                self.tell_gnb(gnb, gnb::Input::Committed { id: commit.id, result: Ok(()) });
            }
            gnb::Action::Event(event) => self.events.push((gnb, event)),
        }
    }

    fn act_for_auc(&mut self, action: auc::Action) {
        match action {
            auc::Action::Link { link, message } => {
                self.tell_gnb(GnbId(link.0), gnb::Input::Link(&message));
            }
            auc::Action::CloseLink(link) => self.tell_gnb(GnbId(link.0), gnb::Input::LinkDown),
            auc::Action::Load(load) => {
                let result = Ok(self.store.load(&load.keys));
                self.tell_auc(auc::Input::Loaded { id: load.id, result });
            }
            auc::Action::Commit(commit) => {
                let result = self.store.commit(commit.changes);
                self.tell_auc(auc::Input::Committed { id: commit.id, result });
            }
            auc::Action::Event(auc::Event::Done { result, .. }) => self.answer = result.unwrap(),
            auc::Action::Event(_) => {}
        }
    }
}

//! An AuC, a cell with its RADIUS server, and access points that relay for stations.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use unihand::auc::{self, AucRole, Command, LinkId};
use unihand::gnb::{self, GnbRole};
use unihand::rand_core::SeedableRng;
use unihand::storage::{MemoryStore, StoreError};
use unihand::{Config, EpochTerms, Error, Flow, GnbId, PeerId, SecretBytes, SubscriberId};
use unihand::{SuiteEntry, Time, suites};
use unihand_eap::packet::{self as eap, Body, IDENTITY};
use unihand_eap::peer::{self, Outcome, Peer};
use unihand_eap::radius::packet::{Packet, Secret, attribute, code};
use unihand_eap::radius::{self, Action, DISCONNECT_PORT, Event, Server};

pub(crate) const SECRET: &[u8] = b"a secret of the tests";
const START: u64 = 1_767_603_600;
const LINK: LinkId = LinkId(1);

pub(crate) fn secret() -> Secret {
    SecretBytes::from(SECRET.to_vec()).into()
}

pub(crate) fn access_point(number: u8) -> SocketAddr {
    ([192, 0, 2, number], 50_000).into()
}

pub(crate) fn quick_suite() -> SuiteEntry {
    suites::by_name("ed25519-list").unwrap()
}

pub(crate) struct Network {
    suite: SuiteEntry,
    config: Config,
    rng: ChaCha8Rng,
    pub(crate) now: Time,
    auc: Box<dyn AucRole>,
    auc_store: MemoryStore,
    /// The AuC keeps its link open, and says nothing.
    pub(crate) auc_is_frozen: bool,
    /// The link's messages in each direction, which must keep their order.
    to_auc: VecDeque<Vec<u8>>,
    to_gnb: VecDeque<Vec<u8>>,
    gnb: Box<dyn GnbRole>,
    pub(crate) server: Server,
    /// The datagrams that the server has sent, and no test has taken.
    pub(crate) sent: VecDeque<(SocketAddr, Packet)>,
    pub(crate) events: Vec<Event>,
    /// The list of stations on the cell's disk.
    pub(crate) stored_list: Vec<u8>,
    /// The test answers the server's calls for a write itself.
    pub(crate) disk_is_slow: bool,
    /// Each request is made unique by its number.
    requests: u128,
    answer: Option<SecretBytes>,
}

pub(crate) struct Station {
    pub(crate) name: SubscriberId,
    pub(crate) record: SecretBytes,
    pub(crate) mac: String,
    pub(crate) at: SocketAddr,
    /// More attributes for each of its access point's requests.
    pub(crate) attributes: Vec<(u8, Vec<u8>)>,
    pub(crate) disk_works: bool,
}

/// An authentication, which a test can stop between any two packets.
pub(crate) struct Run {
    peer: Peer,
    /// What the access point is to send next.
    pub(crate) request: Packet,
    pub(crate) outcome: Option<Outcome>,
    /// Each request so far, with its answer.
    pub(crate) log: Vec<(Packet, Packet)>,
    /// `R` for each response and `W` for each write, in the order that the peer asked for them.
    pub(crate) order: String,
}

impl Run {
    pub(crate) fn answer(&self) -> &Packet {
        &self.log.last().unwrap().1
    }

    /// The handshake that both ends accepted, if any.
    pub(crate) fn flow(&self) -> Option<Flow> {
        let Some(Outcome::Accepted { flow, .. }) = self.outcome else { return None };
        (self.answer().code == code::ACCESS_ACCEPT).then_some(flow)
    }
}

impl Network {
    pub(crate) fn new(suite: SuiteEntry) -> Self {
        Self::with(suite, |_| {})
    }

    pub(crate) fn with(suite: SuiteEntry, adjust: impl FnOnce(&mut Config)) -> Self {
        let (mut config, mut rng) = (Config::default(), ChaCha8Rng::seed_from_u64(1));
        adjust(&mut config);
        let now = Time { monotonic: Duration::ZERO, unix: START };
        let root = (suite.generate_root)(&mut rng).unwrap();
        let keys = (suite.generate_insecure_epoch_keys)(&mut rng).unwrap();
        let terms = EpochTerms::first(START);
        let epoch = (suite.sign_epoch)(root.private.expose(), &keys.public, terms, &mut rng);
        let identity = (suite.generate_identity)(&mut rng).unwrap();
        let mut auc = (suite.open_auc)(&root.public, config.clone()).unwrap();
        let (mut auc_store, mut answer) = (MemoryStore::default(), None);
        let register = Command::RegisterGnb { gnb: GnbId(1), request: identity.public };
        for input in [
            auc::Input::EpochKeys(keys.private.expose()),
            auc::Input::Command { id: 0, command: Command::PublishEpoch(epoch.unwrap()) },
            auc::Input::Command { id: 0, command: register },
        ] {
            run_auc(&mut *auc, &mut auc_store, &mut answer, input, now, &mut rng);
        }
        let records = (suite.enrol_gnb)(identity.private.expose(), answer.unwrap().expose());
        let mut network = Self {
            gnb: (suite.open_gnb)(&records.unwrap(), config.clone()).unwrap(),
            server: Server::new(secret(), DISCONNECT_PORT, &config),
            suite,
            config,
            rng,
            now,
            auc,
            auc_store,
            auc_is_frozen: false,
            to_auc: VecDeque::new(),
            to_gnb: VecDeque::new(),
            sent: VecDeque::new(),
            events: Vec::new(),
            stored_list: Vec::new(),
            disk_is_slow: false,
            requests: 0,
            answer: None,
        };
        network.tell_auc(auc::Input::LinkUp(LINK));
        network.tell_gnb(gnb::Input::LinkUp);
        network
    }

    pub(crate) fn station(&mut self, number: u32) -> Station {
        let name: SubscriberId = format!("00101{number:010}").parse().unwrap();
        let keys = (self.suite.generate_identity)(&mut self.rng).unwrap();
        let (subscriber, request) = (name.clone(), keys.public);
        self.command(Command::RegisterUe { subscriber, request, until: None });
        let answer = self.answer.take().unwrap();
        Station {
            name,
            record: (self.suite.enrol_ue)(keys.private.expose(), answer.expose()).unwrap(),
            mac: format!("02-00-00-00-{:02X}-{:02X}", number >> 8, number & 255),
            at: access_point(1),
            attributes: vec![(attribute::FRAMED_MTU, 1400_u32.to_be_bytes().into())],
            disk_works: true,
        }
    }

    pub(crate) fn attached(&mut self, number: u32) -> Station {
        let mut station = self.station(number);
        assert_eq!(self.authenticate(&mut station).flow(), Some(Flow::Attach));
        station
    }

    pub(crate) fn command(&mut self, command: Command) {
        self.tell_auc(auc::Input::Command { id: 0, command });
    }

    pub(crate) fn revoke(&mut self, station: &Station) {
        self.command(Command::Revoke(vec![station.name.clone()]));
    }

    pub(crate) fn stop_auc(&mut self) {
        self.auc_is_frozen = true;
        self.tell_gnb(gnb::Input::LinkDown);
    }

    /// Moves the clocks on in one jump.
    pub(crate) fn sleep(&mut self, span: Duration) {
        self.now.monotonic += span;
        self.now.unix = START + self.now.monotonic.as_secs();
        self.tell_auc(auc::Input::Timeout);
        self.tell_gnb(gnb::Input::Timeout);
        self.tell_server(radius::Input::Timeout).unwrap();
    }

    /// Moves the clocks on, stopping at each of the server's deadlines.
    pub(crate) fn wait(&mut self, span: Duration) {
        let end = self.now.monotonic + span;
        while self.now.monotonic < end {
            let next = self.server.deadline().map_or(end, |deadline| deadline.min(end));
            assert!(next > self.now.monotonic, "a deadline stays due");
            self.sleep(next - self.now.monotonic);
        }
    }

    /// An access point's request for `station`, without EAP.
    pub(crate) fn request(&mut self, station: &Station) -> Packet {
        self.requests += 1;
        let request =
            Packet::new(code::ACCESS_REQUEST, self.requests as u8, self.requests.to_be_bytes())
                .with(attribute::USER_NAME, b"anonymous")
                .with(attribute::CALLING_STATION_ID, station.mac.as_bytes());
        station.attributes.iter().fold(request, |request, (kind, value)| request.with(*kind, value))
    }

    pub(crate) fn send(&mut self, from: SocketAddr, packet: &Packet) -> Result<(), Error> {
        let bytes = &secret().sign(packet.clone()).unwrap();
        self.tell_server(radius::Input::Datagram { from, bytes })
    }

    /// Sends a request, and waits for its answer.
    pub(crate) fn ask(&mut self, from: SocketAddr, request: &Packet) -> Packet {
        self.send(from, request).unwrap();
        loop {
            let is_it = |(to, answer): &(_, Packet)| *to == from && answer.id == request.id;
            if let Some(index) = self.sent.iter().position(is_it) {
                let (_, answer) = self.sent.remove(index).unwrap();
                assert!(secret().verifies(&answer, request.authenticator));
                return answer;
            }
            let next = self.gnb.status().reply_due.or(self.server.deadline()).unwrap();
            self.sleep(next.saturating_sub(self.now.monotonic));
        }
    }

    pub(crate) fn begin(&mut self, station: &Station) -> Run {
        let role = (self.suite.open_ue)(station.record.expose(), self.config.clone(), self.now);
        let identity = eap::Packet::Response(250, Body::Other(IDENTITY, b"anonymous")).encode();
        Run {
            peer: Peer::new(role.unwrap(), self.suite, PeerId(1), 1398),
            request: self.request(station).with(attribute::EAP_MESSAGE, &identity),
            outcome: None,
            log: Vec::new(),
            order: String::new(),
        }
    }

    /// Makes one round trip, and tells whether another is to follow.
    pub(crate) fn round(&mut self, run: &mut Run, station: &mut Station) -> bool {
        let answer = self.ask(station.at, &run.request);
        run.log.push((run.request.clone(), answer.clone()));
        if answer.code != code::ACCESS_CHALLENGE {
            return false;
        }
        let response = self.relay(run, station, &answer.eap().unwrap()).unwrap();
        run.request = self.reply(station, &answer, &response);
        true
    }

    /// Goes on until only the station's last response is left to send.
    pub(crate) fn all_but_last(&mut self, station: &mut Station) -> Run {
        let mut run = self.begin(station);
        while run.outcome.is_none() {
            assert!(self.round(&mut run, station));
        }
        run
    }

    /// The request that carries `eap` in answer to `challenge`.
    pub(crate) fn reply(&mut self, station: &Station, challenge: &Packet, eap: &[u8]) -> Packet {
        (self.request(station).with(attribute::EAP_MESSAGE, eap))
            .with(attribute::STATE, challenge.get(attribute::STATE).unwrap())
    }

    /// Gives the station an EAP request, and returns its response.
    pub(crate) fn relay(
        &mut self,
        run: &mut Run,
        station: &mut Station,
        request: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let actions = run.peer.handle(peer::Input::Request(request), self.now, &mut self.rng)?;
        let (mut actions, mut response) = (VecDeque::from(actions), None);
        while let Some(action) = actions.pop_front() {
            match action {
                peer::Action::Respond(packet) => {
                    assert!(response.replace(packet).is_none());
                    run.order.push('R');
                }
                peer::Action::End(outcome) => assert!(run.outcome.replace(outcome).is_none()),
                peer::Action::Store { id, record } => {
                    run.order.push('W');
                    let result = station.disk_works.then(|| station.record = record);
                    let stored =
                        peer::Input::Stored { id, result: result.ok_or(StoreError::Unavailable) };
                    actions.extend(run.peer.handle(stored, self.now, &mut self.rng).unwrap());
                }
            }
        }
        Ok(response.unwrap())
    }

    pub(crate) fn authenticate(&mut self, station: &mut Station) -> Run {
        let mut run = self.begin(station);
        while self.round(&mut run, station) {}
        run
    }

    pub(crate) fn tell_server(&mut self, input: radius::Input<'_>) -> Result<(), Error> {
        for action in self.server.handle(input, self.now, &mut self.rng)? {
            match action {
                Action::Send { to, bytes } => {
                    self.sent.push_back((to, Packet::parse(&bytes).unwrap()));
                }
                Action::Offer(peer) => self.tell_gnb(gnb::Input::Offer(peer)),
                Action::Radio { peer, message } => {
                    self.tell_gnb(gnb::Input::RadioBatch(&[(peer, &message)]));
                }
                Action::StoreStations if self.disk_is_slow => {}
                Action::StoreStations => self.store_stations(),
                Action::Event(_, event) => self.events.push(event),
            }
        }
        Ok(())
    }

    pub(crate) fn store_stations(&mut self) {
        let version;
        (version, self.stored_list) = self.server.list_stations();
        self.tell_server(radius::Input::Stored { version, result: Ok(()) }).unwrap();
    }

    fn tell_gnb(&mut self, input: gnb::Input<'_>) {
        let mut commits = Vec::new();
        for action in self.gnb.handle(input, self.now, &mut self.rng).unwrap_or_default() {
            match action {
                gnb::Action::Transmit { peer, message } => {
                    self.tell_server(radius::Input::Transmit { peer, message }).ok();
                }
                gnb::Action::Event(event) => {
                    self.tell_server(radius::Input::Event(&event)).unwrap()
                }
                gnb::Action::Link(message) => self.to_auc.push_back(message),
                gnb::Action::Commit(commit) => commits.push(commit.id),
                gnb::Action::CloseLink => {}
            }
        }
        for id in commits {
            self.tell_gnb(gnb::Input::Committed { id, result: Ok(()) });
        }
        while let Some(message) = self.to_auc.pop_front() {
            self.tell_auc(auc::Input::Link { link: LINK, message: &message });
        }
    }

    fn tell_auc(&mut self, input: auc::Input<'_>) {
        if !self.auc_is_frozen {
            let Self { auc, auc_store, answer, now, rng, to_gnb, .. } = self;
            to_gnb.extend(run_auc(&mut **auc, auc_store, answer, input, *now, rng));
        }
        while let Some(message) = self.to_gnb.pop_front() {
            self.tell_gnb(gnb::Input::Link(&message));
        }
    }
}

/// Gives the AuC's messages for the gNB.
fn run_auc(
    auc: &mut dyn AucRole,
    store: &mut MemoryStore,
    answer: &mut Option<SecretBytes>,
    input: auc::Input<'_>,
    now: Time,
    rng: &mut ChaCha8Rng,
) -> Vec<Vec<u8>> {
    let (mut inputs, mut messages) = (VecDeque::from([input]), Vec::new());
    while let Some(input) = inputs.pop_front() {
        for action in auc.handle(input, now, rng).unwrap_or_default() {
            match action {
                auc::Action::Link { message, .. } => messages.push(message),
                auc::Action::Load(load) => {
                    let result = Ok(store.load(&load.keys));
                    inputs.push_back(auc::Input::Loaded { id: load.id, result });
                }
                auc::Action::Commit(commit) => {
                    let result = store.commit(commit.changes);
                    inputs.push_back(auc::Input::Committed { id: commit.id, result });
                }
                auc::Action::Event(auc::Event::Done { result, .. }) => *answer = result.unwrap(),
                _ => {}
            }
        }
    }
    messages
}

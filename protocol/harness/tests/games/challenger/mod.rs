//! The challenger: a network of real roles that the adversary reaches only through queries.

mod referee;
mod session;
mod wires;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub(super) use referee::Claim;
use session::Session;
pub(super) use session::{Kind, Sid};
use unihand_traits::{Signature, Suite, Wire};

use super::{ALICE, BOB};
use crate::auc::Command;
use crate::codec::fields::{SecretArray, random};
use crate::gnb::State as GnbState;
use crate::storage::{RecordKind, load_record};
use crate::testbed::{Party, Testbed, UeHandle};
use crate::tests::{AWAY, HOME, assert_accepted};
use crate::trust::{Epoch, EpochKeys};
use crate::types::VerifyingKey;
use crate::ue::{self, Goal};
use crate::wire::registration::SubscriberSecrets;
use crate::{Config, Error, Exporter, Flow, GnbId, SuiteEntry, auc, gnb};

pub(super) type SessionKey = [u8; 32];

/// The paper's `k`.
pub(super) fn session_key(exporter: &Exporter) -> SessionKey {
    let mut key = SessionKey::default();
    exporter.export(b"game", b"", &mut key).unwrap();
    key
}

/// What one corruption takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leak {
    /// What a UE shares with the AuC.
    Ltk(UeHandle),
    /// A party's private keys.
    Ask(Party),
}

/// The answer to a corruption.
pub(super) enum Keys<S: Suite> {
    Shared(SubscriberSecrets, u64),
    /// Its shared secrets are replaced with random ones.
    Ue(Box<ue::State<S>>),
    Gnb(Box<GnbState<S>>),
    Auc(Box<EpochKeys<S>>),
}

/// Something that the referee takes into account.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fact {
    Corrupted(Leak),
    StateRevealed(Sid),
    Revealed(Sid),
    Revoked(UeHandle),
    /// The adversary took over this gNB's link.
    CutOff(GnbId),
    Accepted(Sid),
    /// A gNB session took data.
    Heard(Sid),
    Granted(Request),
}

/// The session identifier that a UE and the AuC must agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Request {
    ue: UeHandle,
    counter: u64,
    gnb: GnbId,
}

enum Test {
    Key(Sid),
    /// With the UID or `T_ID` that each of the two UEs would show.
    Identity(Sid, [(UeHandle, Vec<u8>); 2]),
}

pub(super) struct Game<S: Suite> {
    net: Testbed,
    bit: bool,
    test: Option<Test>,
    sessions: Vec<Session>,
    /// In order, each with its time.
    facts: Vec<(Fact, u64)>,
    /// Every UID and `T_ID` that a UE has held, oldest first.
    identifiers: Vec<(UeHandle, Flow, Vec<u8>)>,
    /// Why roles have ignored or refused what they were sent.
    causes: Vec<Error>,
    wiretap: Vec<Vec<u8>>,
    pub(super) epoch: Arc<Epoch<S>>,
    /// The UEs' registered keys, which the adversary is given for nothing.
    pub(super) identities: [VerifyingKey<S>; 2],
}

impl<S: Suite> Game<S> {
    /// Two linked gNBs and two attached UEs.
    pub(super) fn new(config: Config, seed: u64, bit: bool) -> Self {
        // The games have no time.
        let config = Config { reply_hold: core::time::Duration::ZERO, ..config };
        let mut net = Testbed::with_config(SuiteEntry::of::<S>(), config, seed).unwrap();
        for (ue, gnb) in [(ALICE, HOME), (BOB, AWAY)] {
            assert_eq!((net.add_ue(), net.add_gnb()), (Ok(ue), Ok(gnb)));
            assert_accepted(net.attach(ue, gnb));
        }
        net.happened.clear();
        let states = [ALICE, BOB].map(|ue| stored_state::<S>(&net, ue));
        let (sessions, facts, identifiers, causes, wiretap) = Default::default();
        let mut game = Self {
            epoch: states[0].trust.get(1).unwrap().clone(),
            identities: states.each_ref().map(|ue| S::Signature::verifying_key(&ue.identity)),
            net,
            bit,
            test: None,
            sessions,
            facts,
            identifiers,
            causes,
            wiretap,
        };
        game.note_identifiers(ALICE, &states[0]);
        game.note_identifiers(BOB, &states[1]);
        game
    }

    /// `Create`. It returns the session's first messages: a UE's probe, or a gNB's L1.
    pub(super) fn create(&mut self, kind: Kind) -> (Sid, Vec<Vec<u8>>) {
        let sid = Sid(self.sessions.len());
        self.sessions.push(Session::new(kind));
        match kind {
            Kind::Ue(ue, flow) => {
                self.keep_test_hidden();
                self.sessions[sid.0].identifier = self.identifier(ue, flow);
                let goal = if flow == Flow::Attach { Goal::Attach } else { Goal::Handover };
                self.net.tell_ue(ue, ue::Input::Abandon).unwrap();
                let start = ue::Input::Start { cell: sid.address(), goal, offer: None };
                self.run(sid, |net| net.tell_ue(ue, start)).unwrap();
            }
            Kind::Cell(_) => {}
            Kind::Link(gnb) => {
                self.record(Fact::CutOff(gnb));
                self.net.cell(gnb).unwrap().link.into_iter().for_each(|link| self.net.cut(link));
                self.net.cell(gnb).unwrap().link = Some(sid.link());
                self.run(sid, |net| net.tell_gnb(gnb, gnb::Input::LinkUp)).unwrap();
            }
            Kind::Auc => self.run(sid, |net| net.tell_auc(auc::Input::LinkUp(sid.link()))).unwrap(),
        }
        (sid, self.answers(sid))
    }

    /// `Send`, and `SendTest` too.
    pub(super) fn send(&mut self, sid: Sid, message: &[u8]) -> Vec<Vec<u8>> {
        let (kind, address) = (self.sessions[sid.0].kind, sid.address());
        let result = self.run(sid, |net| match kind {
            Kind::Ue(ue, _) => net.tell_ue(ue, ue::Input::Radio { cell: address, message }),
            Kind::Cell(gnb) => net.tell_gnb(gnb, gnb::Input::Radio { peer: address, message }),
            Kind::Link(gnb) => net.tell_gnb(gnb, gnb::Input::Link(message)),
            Kind::Auc => net.tell_auc(auc::Input::Link { link: sid.link(), message }),
        });
        self.causes.extend(result.err());
        self.note_received(sid, message, result.is_ok());
        self.answers(sid)
    }

    /// `CorruptLTK` and `CorruptASK`, read from the party's stored records.
    pub(super) fn corrupt(&mut self, leak: Leak) -> Keys<S> {
        self.keep_test_hidden();
        self.record(Fact::Corrupted(leak));
        match leak {
            Leak::Ltk(ue) => {
                let state = stored_state::<S>(&self.net, ue);
                Keys::Shared(state.secrets, state.counter)
            }
            Leak::Ask(Party::Ue(ue)) => {
                let (mut state, rng) = (stored_state::<S>(&self.net, ue), &mut self.net.rng);
                state.secrets = SubscriberSecrets {
                    key: SecretArray::random(rng),
                    pseudonym: SecretArray::random(rng),
                    temporary_id: SecretArray::random(rng),
                };
                Keys::Ue(state.into())
            }
            Leak::Ask(Party::Gnb(gnb)) => {
                Keys::Gnb(GnbState::load(&self.net.cell(gnb).unwrap().store).unwrap().into())
            }
            Leak::Ask(Party::Auc) => {
                let record = self.net.epochs[0].1.expose();
                Keys::Auc(load_record::<S, _>(RecordKind::EpochKeys, record).unwrap())
            }
        }
    }

    /// `StateReveal`: all the randomness that the session has drawn.
    pub(super) fn state_reveal(&mut self, sid: Sid) -> Vec<Vec<u8>> {
        self.record(Fact::StateRevealed(sid));
        self.sessions[sid.0].coins.clone()
    }

    /// `Reveal`.
    pub(super) fn reveal(&mut self, sid: Sid) -> Option<SessionKey> {
        self.record(Fact::Revealed(sid));
        self.sessions[sid.0].key
    }

    /// `Test` for key secrecy: the key of a session that has accepted if the bit is set, or else a
    /// random one.
    pub(super) fn test_key(&mut self, sid: Sid) -> Option<SessionKey> {
        let keys = [random(&mut self.net.rng), self.sessions[sid.0].key?];
        assert!(self.test.replace(Test::Key(sid)).is_none(), "a game has one Test");
        Some(keys[usize::from(self.bit)])
    }

    /// `Test` for unlinkability: a new session of Bob's if the bit is set, or else of Alice's.
    pub(super) fn test_identity(&mut self, flow: Flow) -> (Sid, Vec<Vec<u8>>) {
        let candidates = [ALICE, BOB].map(|ue| (ue, self.identifier(ue, flow)));
        let (sid, probe) = self.create(Kind::Ue(candidates[usize::from(self.bit)].0, flow));
        let earlier = self.test.replace(Test::Identity(sid, candidates));
        assert!(earlier.is_none(), "a game has one Test");
        (sid, probe)
    }

    /// Has the operator revoke a subscriber.
    pub(super) fn revoke(&mut self, ue: UeHandle) {
        self.record(Fact::Revoked(ue));
        let command = Command::Revoke([ue.subscriber().unwrap()].into());
        self.net.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
        self.settle();
    }

    pub(super) fn wait(&mut self, span: Duration) {
        self.net.tick(span);
        self.settle();
    }

    /// What has passed, since the last call, on the links that the adversary has left alone.
    pub(super) fn wiretap(&mut self) -> Vec<Vec<u8>> {
        core::mem::take(&mut self.wiretap)
    }

    pub(super) fn now(&self) -> u64 {
        self.net.now.unix
    }

    /// A UE runs one handshake at a time and counts its attaches, so either would give it away.
    fn keep_test_hidden(&self) {
        assert!(!matches!(self.test, Some(Test::Identity(..))), "not allowed after this Test");
    }

    fn record(&mut self, fact: Fact) {
        self.facts.push((fact, self.now()));
    }

    fn note_identifiers(&mut self, ue: UeHandle, state: &ue::State<S>) {
        let uid = state.credential.as_ref().unwrap().uid().to_vec();
        let temporary_id = state.secrets.temporary_id.to_vec();
        self.identifiers.extend([(ue, Flow::Handover, uid), (ue, Flow::Attach, temporary_id)]);
    }

    fn identifier(&self, ue: UeHandle, flow: Flow) -> Vec<u8> {
        let newest = self.identifiers.iter().rfind(|held| (held.0, held.1) == (ue, flow));
        newest.unwrap().2.clone()
    }
}

fn stored_state<S: Suite>(net: &Testbed, ue: UeHandle) -> ue::State<S> {
    ue::State::load(net.phones[ue.0].record.expose()).unwrap()
}

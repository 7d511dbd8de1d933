//! Whatever is dropped, repeated, reordered or corrupted, and whoever crashes: nothing panics, no
//! two parties accept different keys, and the UE can attach afterwards.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use unihand_traits::Suite;
use unihand_traits::rand_core::Rng;

use super::faults::{crash, land, store_of};
use super::suites::{Toy, ToyList};
use super::{AWAY, HOME, HOUR, SECOND, assert_accepted, attached_ue, bytes, network};
use crate::auc::{self, Command};
use crate::storage::StoreError;
use crate::testbed::{Happened, Party, Pending, SeededRng, Testbed, UeHandle};
use crate::ue::Goal;
use crate::{Config, Exporter, Flow, GnbId, KeyId, PeerId, SuiteEntry, gnb, ue};

const SEEDS: u64 = 150;
const MOVES: usize = 1500;

/// Checks every acceptance against all that went before.
#[derive(Default)]
struct Ledger {
    admitted: BTreeMap<KeyId, (GnbId, Flow, Exporter)>,
    gnb_sessions: BTreeMap<(GnbId, gnb::SessionId), KeyId>,
    ue_sessions: BTreeMap<usize, KeyId>,
    /// What a run must reach for its passing to mean anything.
    attaches: usize,
    handovers: usize,
    witness_updates: usize,
    records: usize,
}

impl Ledger {
    fn audit(&mut self, net: &mut Testbed) {
        for happened in net.happened.drain(..) {
            match happened {
                Happened::Gnb(gnb, gnb::Event::Admitted { session, flow, keys, .. }) => {
                    self.gnb_sessions.insert((gnb, session), keys.key_id());
                    let earlier = self.admitted.insert(keys.key_id(), (gnb, flow, keys));
                    assert_eq!(earlier, None, "one key was admitted twice");
                }
                Happened::Ue(ue, ue::Event::Accepted { gnb, flow, keys, witness_updated, .. }) => {
                    let id = keys.key_id();
                    assert_eq!(
                        self.admitted.get(&id),
                        Some(&(gnb, flow, keys)),
                        "the ends disagree"
                    );
                    assert!(!self.ue_sessions.values().any(|other| *other == id));
                    self.ue_sessions.insert(ue.0, id);
                    *(if flow == Flow::Attach {
                        &mut self.attaches
                    } else {
                        &mut self.handovers
                    }) += 1;
                    self.witness_updates += usize::from(witness_updated);
                }
                // A UE sends the id of its own key as data.
                Happened::Gnb(gnb, gnb::Event::Data { session, data }) => {
                    assert_eq!(data.expose(), self.gnb_sessions[&(gnb, session)].0);
                    self.records += 1;
                }
                Happened::Gnb(_, gnb::Event::Alarm(cause)) => {
                    assert_eq!(cause, crate::Error::Storage)
                }
                _ => {}
            }
        }
    }
}

struct Chaos {
    net: Testbed,
    dice: SeededRng,
    ues: Vec<UeHandle>,
    recorded: Vec<Pending>,
}

impl Chaos {
    fn new<S: Suite>(seed: u64) -> Self {
        let suite = SuiteEntry::of::<S>();
        let config =
            Config { broadcast_offers: seed.is_multiple_of(3), max_uids: 2, ..Config::default() };
        let mut net = Testbed::with_config(suite, config, seed).unwrap();
        assert_eq!([net.add_gnb().unwrap(), net.add_gnb().unwrap()], [HOME, AWAY]);
        let ues = (0..3).map(|_| net.add_ue().unwrap()).collect();
        Self { net, dice: SeededRng::new(suite.hash, !seed), ues, recorded: Vec::new() }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.dice.next_u32() as usize % bound.max(1)
    }

    fn ue(&mut self) -> UeHandle {
        UeHandle(self.below(self.ues.len()))
    }

    fn gnb(&mut self) -> GnbId {
        GnbId(self.below(2) as u64)
    }

    fn act(&mut self, ledger: &Ledger) {
        let (ue, gnb) = (self.ue(), self.gnb());
        let roll =
            if self.net.pending.is_empty() { 850 + self.below(150) } else { self.below(1000) };
        // Roles refuse much of this, which is not a fault.
        let _ = match roll {
            0..730 => self.deliver(0),
            730..770 => {
                let index = self.below(self.net.pending.len());
                self.deliver(index)
            }
            770..850 => self.spoil_next(),
            850..890 => {
                let goal = if roll < 868 { Goal::Attach } else { Goal::Handover };
                self.net.tell_ue(ue, ue::Input::Start { cell: PeerId(gnb.0), goal, offer: None })
            }
            890..905 => {
                let id = ledger.ue_sessions.get(&ue.0).map(|id| id.0).unwrap_or_default();
                self.net.tell_ue(ue, ue::Input::Send(&id))
            }
            905..925 => self.replay(ue, gnb),
            925..950 if self.net.cell(gnb).unwrap().link.is_none() => self.net.dial(gnb).map(drop),
            950..957 => self.command(ue),
            957..965 => {
                let party = [Party::Ue(ue), Party::Gnb(gnb), Party::Auc][self.below(3)];
                let landed = self.below(3);
                crash(&mut self.net, party, landed);
                Ok(())
            }
            _ => {
                let span =
                    [SECOND / 4, SECOND, 11 * SECOND, HOUR][self.below(20).saturating_sub(16)];
                self.net.tick(span);
                Ok(())
            }
        };
    }

    /// A UE's or gNB's own writes stay in order, as its driver promises. All else may overtake.
    fn deliver(&mut self, mut index: usize) -> Result<(), crate::Error> {
        if let Some(party @ (Party::Ue(_) | Party::Gnb(_))) = store_of(&self.net.pending[index]) {
            index =
                self.net.pending.iter().position(|other| store_of(other) == Some(party)).unwrap();
        }
        let pending = self.net.pending.remove(index).unwrap();
        if bytes(&pending).is_some() {
            self.recorded.push(pending.clone());
        }
        self.net.deliver(pending)
    }

    fn spoil_next(&mut self) -> Result<(), crate::Error> {
        let mut pending = self.net.pending.pop_front().unwrap();
        let (Pending::Uplink { message, .. }
        | Pending::Downlink { message, .. }
        | Pending::ToAuc { message, .. }
        | Pending::ToGnb { message, .. }) = &mut pending
        else {
            return self.fail_store(pending);
        };
        let at = self.below(message.len());
        match self.below(8) {
            0 => message.truncate(at),
            1 => message.push(0),
            2 | 3 => message[at] ^= 1 << self.below(8),
            4 | 5 => self.net.pending.push_back(pending.clone()),
            // Lost for now. It may be replayed much later.
            _ => {
                self.recorded.push(pending);
                return Ok(());
            }
        }
        self.net.deliver(pending)
    }

    /// The store reports a failure, whether or not the write took effect.
    fn fail_store(&mut self, request: Pending) -> Result<(), crate::Error> {
        if self.below(2) == 0 {
            land(&mut self.net, request.clone());
        }
        let (net, failure) = (&mut self.net, StoreError::Unavailable);
        match request {
            Pending::UeWrite { ue, id, .. } => {
                net.tell_ue(ue, ue::Input::Stored { id, result: Err(failure) })
            }
            Pending::GnbWrite { gnb, commit } => {
                net.tell_gnb(gnb, gnb::Input::Committed { id: commit.id, result: Err(failure) })
            }
            Pending::AucRead(load) => {
                net.tell_auc(auc::Input::Loaded { id: load.id, result: Err(failure) })
            }
            Pending::AucWrite(commit) => {
                net.tell_auc(auc::Input::Committed { id: commit.id, result: Err(failure) })
            }
            message => unreachable!("{message:?}"),
        }
    }

    /// Sends an old message again, sometimes between other parties.
    fn replay(&mut self, ue: UeHandle, gnb: GnbId) -> Result<(), crate::Error> {
        let age = if self.below(2) == 0 { self.below(10) } else { self.below(self.recorded.len()) };
        let Some(old) = self.recorded.iter().nth_back(age).cloned() else { return Ok(()) };
        let redirect = self.below(3) == 0;
        self.net.deliver(match old {
            Pending::Uplink { message, .. } if redirect => Pending::Uplink { ue, gnb, message },
            Pending::Downlink { message, .. } if redirect => Pending::Downlink { gnb, ue, message },
            old => old,
        })
    }

    fn command(&mut self, ue: UeHandle) -> Result<(), crate::Error> {
        let subscriber = ue.subscriber()?;
        let command = if self.below(3) == 0 {
            Command::Revoke([subscriber].into())
        } else {
            Command::Reinstate(subscriber)
        };
        self.net.tell_auc(auc::Input::Command { id: u64::MAX, command })
    }
}

/// Lets what is in flight run out, then has every UE attach and hand over.
fn recover(net: &mut Testbed, ues: &[UeHandle], ledger: &mut Ledger) {
    net.settle();
    net.advance(net.config.handshake_timeout);
    // A link that lost its last frame is found out only by the next, and takes that one with it.
    // The hourly change of keys is such a frame.
    net.advance(net.config.gnb_renewal);
    net.advance(net.config.handshake_timeout);
    ledger.audit(net);
    for &ue in ues {
        net.command(Command::Reinstate(ue.subscriber().unwrap())).unwrap();
        assert_accepted(net.attach(ue, HOME));
        assert_accepted(net.handover(ue, AWAY));
    }
}

fn survives_chaos<S: Suite>() -> [usize; 4] {
    let mut reached = [0; 4];
    for seed in 0..SEEDS {
        let (mut chaos, mut ledger) = (Chaos::new::<S>(seed), Ledger::default());
        for _ in 0..MOVES {
            chaos.act(&ledger);
            ledger.audit(&mut chaos.net);
        }
        if seed % 2 == 0 {
            chaos.ues.iter().for_each(|ue| crash(&mut chaos.net, Party::Ue(*ue), 0));
        }
        recover(&mut chaos.net, &chaos.ues, &mut ledger);
        let counts = [ledger.attaches, ledger.handovers, ledger.records, ledger.witness_updates];
        reached.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    reached
}

#[test]
fn a_network_with_witnesses_survives_chaos() {
    let reached = survives_chaos::<Toy>();
    assert!(reached.iter().all(|count| *count > 30), "too little got through: {reached:?}");
}

#[test]
fn a_network_with_a_list_survives_chaos() {
    let [reached @ .., _] = survives_chaos::<ToyList>();
    assert!(reached.iter().all(|count| *count > 30), "too little got through: {reached:?}");
}

/// Two attaches, a revocation, a handover with a witness update and the hourly upkeep, stopped
/// before delivery number `stop`. Returns the party that was about to write, if any.
fn run_until(stop: usize) -> Option<(Testbed, UeHandle, Option<Party>)> {
    let (mut net, other) = network::<Toy>(|_| {});
    let ue = attached_ue(&mut net);
    let revoke = Command::Revoke([other.subscriber().unwrap()].into());
    let mut delivered = 0;
    for scene in 0..5 {
        match scene {
            0 | 1 => net.start(ue, HOME, Goal::Attach).unwrap(),
            2 => net.tell_auc(auc::Input::Command { id: 0, command: revoke.clone() }).unwrap(),
            3 => net.start(ue, AWAY, Goal::Handover).unwrap(),
            _ => net.tick(HOUR),
        }
        while let Some(next) = net.pending.front() {
            if delivered == stop {
                let writer = store_of(next).filter(|_| !matches!(next, Pending::AucRead(_)));
                return Some((net, ue, writer));
            }
            net.step();
            delivered += 1;
        }
    }
    None
}

#[test]
fn each_party_may_crash_at_each_step_with_its_write_landed_or_not() {
    let mut writers = Vec::new();
    for stop in 0.. {
        let Some((_, ue, writer)) = run_until(stop) else { break };
        writers.extend(writer);
        for party in [Party::Ue(ue), Party::Gnb(HOME), Party::Gnb(AWAY), Party::Auc] {
            for landed in [0, 1] {
                let (mut net, ..) = run_until(stop).unwrap();
                crash(&mut net, party, landed);
                recover(&mut net, &[ue], &mut Ledger::default());
            }
        }
    }
    let writes = |of: fn(&Party) -> bool| writers.iter().filter(|party| of(party)).count();
    assert_eq!(writes(|party| matches!(party, Party::Ue(_))), 5);
    assert_eq!(writes(|party| matches!(party, Party::Auc)), 5);
    assert!(writes(|party| matches!(party, Party::Gnb(_))) >= 6);
}

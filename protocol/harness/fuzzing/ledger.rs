//! The promises, checked against each event as it happens.
//!
//! It knows only what passed over the wires, what the operator ordered and what the roles report,
//! so that it does not share a mistake with the code that it judges.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use unihand_traits::{SecretBytes, Wire};

use crate::codec::{HEADER_LEN, MessageKind, Mode};
use crate::error::Error;
use crate::ids::{Flow, GnbId, LogPosition, PeerId};
use crate::keys::{Exporter, KeyId};
use crate::storage::{Key, MemoryStore};
use crate::testbed::{Happened, Party, Pending, Testbed, UeHandle};
use crate::time::later;
use crate::wire::handshake::OfferId;
use crate::wire::ledger::OrderId;
use crate::{auc, gnb, ue};

/// What a run must reach for its passing to mean anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reached {
    /// Attaches that a UE accepted.
    pub attaches: usize,
    /// Handovers that a UE accepted.
    pub handovers: usize,
    /// Accepted handovers that brought a newer witness.
    pub witness_updates: usize,
    /// Data records that arrived.
    pub records: usize,
    /// Handovers refused for a revoked UID, by a gNB or by the UE itself.
    pub revoked: usize,
    /// Attaches in which the UE concealed itself in place of showing its `T_ID`.
    pub recoveries: usize,
    /// Orders that the AuC had lost, and got back from a gNB.
    pub orders_handed_back: usize,
}

/// A command, as far as it bears on a promise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Revoke(UeHandle),
    Reinstate(UeHandle),
    Reregister(UeHandle),
    Subscribe(UeHandle),
    Other,
}

/// Who made an M2, in which turn, and under a certificate of which epoch.
#[derive(Clone, Copy)]
struct Origin {
    ue: UeHandle,
    turn: u64,
    epoch: Option<u32>,
    is_recovery: bool,
}

/// A revocation that the AuC has reported durable.
struct Revocation {
    ue: UeHandle,
    turn: u64,
    unix: u64,
    /// The newest version of each log just after it.
    logged: Vec<LogPosition>,
    /// The turn after which the UE may have been given a certificate that it does not cover.
    lifted: Option<u64>,
    reinstated: bool,
    /// A reinstatement that the AuC had lost may pass for later than this, once both are lost.
    ambiguous: bool,
    /// The names of all the AuC's orders just after it, one of which is its own.
    orders: Vec<OrderId>,
}

struct Admission {
    gnb: GnbId,
    session: gnb::SessionId,
    flow: Flow,
    keys: Exporter,
    /// A handover's M2, though a batch with several from one address leaves a choice. An attach
    /// shows its UE only when that accepts.
    origins: Vec<Origin>,
    accepted_by: Option<UeHandle>,
}

#[derive(Default)]
pub(super) struct Ledger {
    pub(super) distrusted: Vec<Party>,
    pub(super) reached: Reached,
    pub(super) last_answer: Option<SecretBytes>,
    /// To explain a lockout.
    pub(super) last_setback: Option<Happened>,
    /// Whether each UE's last handshake to end was accepted.
    pub(super) outcomes: BTreeMap<usize, bool>,
    /// The party whose wall clock may have been wrong.
    pub(super) wrong_clock: Option<Party>,
    /// If the AuC has been rolled back, the highest epoch of which it may have lost UIDs.
    forked_up_to: Option<u32>,
    /// Whose reinstatements a rollback may have lost, and the time of that rollback.
    lost_reinstatements: Vec<(UeHandle, u64)>,
    turn: u64,
    orders: Vec<Order>,
    /// When each order was given.
    order_times: Vec<u64>,
    unfinished_orders: BTreeSet<usize>,
    revocations: Vec<Revocation>,
    responses: BTreeMap<Vec<u8>, Origin>,
    /// Each UE's latest M2, and the key that it last accepted.
    latest: BTreeMap<usize, Origin>,
    ue_keys: BTreeMap<usize, KeyId>,
    /// The M2s that are being delivered in this turn.
    arriving: Vec<(PeerId, Origin)>,
    /// When each gNB sent offers, and with which logs, as long as they may be open.
    offers: Vec<(GnbId, Duration, Vec<gnb::LogStatus>)>,
    admissions: Vec<Admission>,
    received: BTreeSet<Vec<u8>>,
}

impl Ledger {
    pub(super) fn trusts(&self, party: Party) -> bool {
        !self.distrusted.contains(&party)
    }

    /// Whether all that the AuC has signed or sealed is still true of its store.
    fn has_one_history(&self) -> bool {
        self.trusts(Party::Auc) && self.forked_up_to.is_none()
    }

    pub(super) fn may_be_banned(&self, ue: UeHandle) -> bool {
        self.orders.contains(&Order::Revoke(ue)) || self.orders.contains(&Order::Subscribe(ue))
    }

    /// Returns the id to give the command.
    pub(super) fn ordered(&mut self, order: Order, unix: u64) -> u64 {
        for revocation in &mut self.revocations {
            if order == Order::Reinstate(revocation.ue) {
                revocation.lifted.get_or_insert(self.turn);
                revocation.reinstated = true;
            }
        }
        let id = self.orders.len();
        self.orders.push(order);
        self.order_times.push(unix);
        self.unfinished_orders.insert(id);
        self.last_answer = None;
        id as u64
    }

    pub(super) fn restarted(&mut self, party: Party) {
        if party == Party::Auc {
            self.unfinished_orders.clear();
        }
    }

    /// Until the gNBs have handed the revocations back, the AuC may grant what they forbid.
    pub(super) fn auc_rolled_back(&mut self, net: &Testbed) {
        self.forked_up_to = net.epochs.iter().map(|(terms, _)| terms.number).max();
        for ban in &mut self.revocations {
            ban.lifted.get_or_insert(self.turn);
            ban.reinstated |= ban.ambiguous;
        }
        for order in &self.orders {
            if let Order::Reinstate(ue) = order {
                self.lost_reinstatements.push((*ue, net.now.unix));
            }
        }
    }

    /// Whether `ue` has a revocation that the AuC or one of these gNBs has stored.
    pub(super) fn must_stay_out(&self, ue: UeHandle, gnbs: &[GnbId], net: &Testbed) -> bool {
        let stores = || gnbs.iter().map(|gnb| &net.cells[gnb.0 as usize].store);
        let holds = |store: &MemoryStore, order: &OrderId| {
            store
                .iter()
                .any(|(_, record)| record.expose().windows(order.len()).any(|at| at == order))
        };
        let kept = |order| stores().chain([&net.auc_store]).any(|store| holds(store, order));
        self.revocations
            .iter()
            .any(|ban| ban.ue == ue && !ban.reinstated && ban.orders.iter().all(kept))
    }

    /// Whether the AuC can revoke every certificate in use. A rollback that no gNB has proof of
    /// may have lost some.
    pub(super) fn knows_every_uid(&self, net: &Testbed) -> bool {
        self.forked_up_to < Some(net.auc.status().floor)
    }

    pub(super) fn arrives(&mut self, pending: &Pending) {
        if let Pending::Uplink { ue, message, .. } = pending
            && let Some(origin) = self.responses.get(message)
        {
            self.arriving.push((ue.peer(), *origin));
        }
    }

    /// Only a UE that misbehaves can alter its M2 and have it open.
    pub(super) fn altered(&mut self, original: &[u8], message: &[u8]) {
        if let Some(&origin) = self.responses.get(original)
            && !self.trusts(Party::Ue(origin.ue))
        {
            self.responses.entry(message.to_vec()).or_insert(origin);
        }
    }

    /// Data that names the key under which it is sent, and is never sent twice.
    pub(super) fn data_from(&self, ue: UeHandle) -> Vec<u8> {
        self.data(self.ue_keys.get(&ue.0).copied().unwrap_or(KeyId([0; 16])))
    }

    /// The same for one of the gNBs' sessions, counting from the newest.
    pub(super) fn data_on(&self, age: u8) -> Option<(GnbId, gnb::SessionId, Vec<u8>)> {
        let age = usize::from(age).checked_rem(self.admissions.len())?;
        let &Admission { gnb, session, .. } = self.admissions.iter().nth_back(age)?;
        Some((gnb, session, self.data(self.session(gnb, session).keys.key_id())))
    }

    /// The gNB's end of the session that `ue` last accepted, and data to send on it.
    pub(super) fn data_to(&self, ue: UeHandle) -> Option<(GnbId, gnb::SessionId, Vec<u8>)> {
        let at = self
            .admissions
            .iter()
            .rfind(|admission| admission.keys.key_id() == self.ue_keys[&ue.0])?;
        Some((at.gnb, at.session, self.data_from(ue)))
    }

    /// Checks what has happened since the last call, when `queued` deliveries were waiting.
    pub(super) fn audit(&mut self, net: &mut Testbed, queued: usize) {
        self.turn += 1;
        self.offers.retain(|(_, sent, _)| net.now.monotonic < *sent + net.config.offer_lifetime);
        for pending in net.pending.iter().skip(queued) {
            if let Pending::Downlink { gnb, message, .. } = pending
                && MessageKind::of(message) == Ok(MessageKind::Offer)
            {
                let logs = net.cells[gnb.0 as usize].role.status().logs;
                self.offers.push((*gnb, net.now.monotonic, logs));
            }
            if let Pending::Uplink { ue, message, .. } = pending
                && MessageKind::of(message) == Ok(MessageKind::Response)
                && !self.responses.contains_key(message)
            {
                let status = net.phones[ue.0].role.status();
                let epoch = status.retiring_epoch.or(status.epoch);
                let is_recovery = message[HEADER_LEN + OfferId::LEN] == Mode::Recovery as u8;
                let origin = Origin { ue: *ue, turn: self.turn, epoch, is_recovery };
                self.responses.insert(message.clone(), origin);
                self.latest.insert(ue.0, origin);
            }
        }
        for happened in mem::take(&mut net.happened) {
            match &happened {
                Happened::Gnb(_, gnb::Event::Refused { .. } | gnb::Event::LinkFailed(_))
                | Happened::Ue(_, ue::Event::Failed { .. })
                | Happened::Auc(auc::Event::Denied { .. } | auc::Event::Dropped(_)) => {
                    self.last_setback = Some(happened.clone())
                }
                _ => {}
            }
            match happened {
                Happened::Ue(ue, event) => self.at_ue(ue, event, net),
                Happened::Gnb(gnb, event) => self.at_gnb(gnb, event, net),
                Happened::Auc(auc::Event::GnbAhead(_) | auc::Event::EpochLost) => {
                    assert!(!self.has_one_history(), "false alarm: the store was not rolled back");
                }
                Happened::Auc(auc::Event::Recovered { orders, .. }) => {
                    assert!(!self.has_one_history(), "false alarm: no order was lost");
                    self.reached.orders_handed_back += orders;
                }
                Happened::Auc(auc::Event::GnbCloned(gnb)) => {
                    assert!(!self.trusts(Party::Gnb(gnb)), "false alarm: the gNB has no twin");
                }
                Happened::Auc(auc::Event::Done { id, result }) => {
                    self.unfinished_orders.remove(&(id as usize));
                    if let Ok(answer) = result {
                        self.last_answer = answer;
                        self.obeyed(id as usize, net);
                    }
                }
                _ => {}
            }
        }
        self.arriving.clear();
    }

    fn obeyed(&mut self, id: usize, net: &Testbed) {
        let order = self.orders[id];
        let (Order::Revoke(ue) | Order::Reregister(ue)) = order else { return };
        let raced =
            self.unfinished_orders.iter().any(|id| self.orders[*id] == Order::Reinstate(ue));
        // Only the AuC's clock, to the second, puts the orders of two lost histories in order.
        let unsure =
            |lost_at| lost_at == self.order_times[id] || self.wrong_clock == Some(Party::Auc);
        let ambiguous =
            self.lost_reinstatements.iter().any(|(whose, at)| *whose == ue && unsure(*at));
        let reinstated = raced || order == Order::Reregister(ue);
        let names =
            net.auc_store.iter().filter_map(|(key, _)| key.as_str().strip_prefix("ordered/"));
        let orders: Vec<_> =
            names.map(|hex| u128::from_str_radix(hex, 16).unwrap().to_be_bytes()).collect();
        assert!(!orders.is_empty() || !self.trusts(Party::Auc), "a revocation left no order");
        let tip = |epoch| {
            let all = (0..).map(|version| LogPosition { epoch, version });
            all.take_while(|at| net.auc_store.get(&Key::log_version(*at)).is_some()).last()
        };
        let logged = net.epochs.iter().filter_map(|(terms, _)| tip(terms.number)).collect();
        self.revocations.push(Revocation {
            ue,
            turn: self.turn,
            unix: net.now.unix,
            logged,
            lifted: reinstated.then_some(self.turn),
            reinstated,
            ambiguous,
            orders,
        });
    }

    fn at_ue(&mut self, ue: UeHandle, event: ue::Event, net: &Testbed) {
        if let ue::Event::Accepted { .. } | ue::Event::Refused { .. } | ue::Event::Failed { .. } =
            event
        {
            self.outcomes.insert(ue.0, matches!(event, ue::Event::Accepted { .. }));
        }
        match event {
            ue::Event::Accepted { gnb, flow, keys, witness_updated, .. } => {
                self.ue_keys.insert(ue.0, keys.key_id());
                self.reached.attaches += usize::from(flow == Flow::Attach);
                self.reached.handovers += usize::from(flow == Flow::Handover);
                self.reached.witness_updates += usize::from(witness_updated);

                let asked = self.latest[&ue.0];
                self.reached.recoveries += usize::from(asked.is_recovery);
                let banned = |ban: &Revocation| {
                    ban.ue == ue && ban.turn < asked.turn && ban.lifted.is_none()
                };
                let granted = flow == Flow::Attach && self.trusts(Party::Auc);
                assert!(!granted || !self.revocations.iter().any(banned), "a revoked UE attached");

                let epoch = net.phones[ue.0].role.status().epoch;
                let found = self.admissions.iter_mut().rfind(|admission| admission.keys == keys);
                let sender = found.as_ref().map_or(gnb, |admission| admission.gnb);
                let at_gnb = found.map(|at| {
                    if at.flow == Flow::Attach {
                        at.origins = [Origin { turn: self.turn, epoch, ..asked }].into();
                    }
                    (at.gnb, at.flow, at.accepted_by.replace(ue))
                });
                if self.trusts(Party::Gnb(sender)) {
                    assert_eq!(at_gnb, Some((gnb, flow, None)), "the ends disagree");
                }
            }
            ue::Event::Refused { cause: Some(Error::Revoked), .. } => {
                let banned = self.may_be_banned(ue) || self.orders.contains(&Order::Reregister(ue));
                assert!(banned || !self.trusts(Party::Auc), "a UE thinks itself revoked");
                self.reached.revoked += 1;
            }
            ue::Event::Data(data) => {
                let key = self.ue_keys[&ue.0];
                let sender =
                    self.admissions.iter().rfind(|admission| admission.keys.key_id() == key);
                if sender.is_some_and(|sender| self.trusts(Party::Gnb(sender.gnb))) {
                    self.receive(key, data.expose());
                }
            }
            _ => {}
        }
    }

    fn at_gnb(&mut self, gnb: GnbId, event: gnb::Event, net: &Testbed) {
        match event {
            gnb::Event::Admitted { peer, session, flow, keys, .. } => {
                let repeated =
                    self.admissions.iter().any(|earlier| earlier.keys.key_id() == keys.key_id());
                assert!(!repeated, "one key was admitted twice");
                let from_peer = self.arriving.iter().filter(|(from, _)| *from == peer);
                let origins: Vec<_> = from_peer.map(|(_, origin)| *origin).collect();
                assert!(flow == Flow::Attach || !origins.is_empty(), "admitted an M2 of nobody's");
                let admission = Admission { gnb, session, flow, keys, origins, accepted_by: None };
                assert!(!self.is_barred(&admission, net, true), "admitted after revocation");
                self.admissions.push(admission);

                let (status, config) = (net.cells[gnb.0 as usize].role.status(), &net.config);
                assert!(status.sessions <= config.max_sessions, "too many sessions");
                assert!(
                    status.replies.max(status.attaches) <= config.max_handshakes,
                    "too many handshakes"
                );
            }
            gnb::Event::Data { session, data } => {
                let admission = self.session(gnb, session);
                assert!(!self.is_barred(admission, net, false), "served after revocation");
                if admission.accepted_by.is_none_or(|ue| self.trusts(Party::Ue(ue))) {
                    self.receive(admission.keys.key_id(), data.expose());
                }
            }
            gnb::Event::Refused { cause: Error::Revoked, .. } => self.reached.revoked += 1,
            gnb::Event::Alarm(cause) => {
                let honest = self.has_one_history() && self.trusts(Party::Gnb(gnb));
                assert!(cause == Error::Storage || !honest, "false alarm: {cause}")
            }
            _ => {}
        }
    }

    /// Whether the gNB has had the news that it must not serve this session's UE, or has had none
    /// for too long. A session may outlast an `admitting` by its lifetime.
    fn is_barred(&self, admission: &Admission, net: &Testbed, admitting: bool) -> bool {
        let Admission { gnb, flow, origins, .. } = admission;
        // A slow clock takes an expired certificate, whose UID need not be in any log.
        let sound = self.trusts(Party::Gnb(*gnb)) && self.wrong_clock != Some(Party::Gnb(*gnb));
        if origins.is_empty() || !self.trusts(Party::Auc) || !sound {
            return false;
        }
        let (status, config) = (net.cells[gnb.0 as usize].role.status(), &net.config);
        let mut grace = config.offline_budget + config.clock_skew;
        if !admitting {
            grace += config.session_lifetime;
        }
        let reaches = |logs: &[gnb::LogStatus], at: &LogPosition| {
            logs.iter().any(|log| log.epoch == at.epoch && log.version >= at.version)
        };
        // A hidden holder is held to the log of the offer, and its session is nobody's to end.
        let hidden = net.suite.hides_holder && *flow == Flow::Handover;
        let is_stored = |at: &LogPosition| {
            let mut open = self.offers.iter().filter(|(sender, ..)| sender == gnb);
            let enforced = !hidden || (admitting && open.all(|(.., logs)| reaches(logs, at)));
            enforced && reaches(&status.logs, at)
        };
        origins.iter().all(|&Origin { ue, turn, epoch, .. }| {
            let covers = |ban: &&Revocation| ban.ue == ue && ban.lifted.is_none_or(|at| turn <= at);
            (*flow == Flow::Handover && epoch < Some(status.floor))
                || epoch > self.forked_up_to
                    && self.revocations.iter().filter(covers).any(|ban| {
                        net.now.unix > later(ban.unix, grace)
                            || ban.logged.iter().any(|at| Some(at.epoch) == epoch && is_stored(at))
                    })
        })
    }

    fn receive(&mut self, key: KeyId, data: &[u8]) {
        assert!(data.starts_with(&key.0), "data arrived that was not sent on this session");
        assert!(self.received.insert(data.to_vec()), "data arrived twice");
        self.reached.records += 1;
    }

    fn data(&self, key: KeyId) -> Vec<u8> {
        [&key.0[..], &self.turn.to_be_bytes()].concat()
    }

    /// A restart reuses numbers, so the newest counts.
    fn session(&self, gnb: GnbId, session: gnb::SessionId) -> &Admission {
        let found = self.admissions.iter().rfind(|at| (at.gnb, at.session) == (gnb, session));
        found.expect("a session that was never admitted")
    }
}

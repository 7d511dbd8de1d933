//! The driver: which moves a state allows, and what each does.

use alloc::vec::Vec;

use super::histories::{Histories, HistoryId};
use super::role::{Cell, Input, Output, Party, Setting, Written};
use super::state::{Content, Move, Parcel, State};
use super::stores::{StoreId, ue_key};
use crate::storage::MemoryStore;
use crate::testbed::Testbed;
use crate::{EpochTerms, MessageKind};

/// How wrong a clock may be, in days.
const CLOCK_ERRORS: [i16; 2] = [-3650, 3650];

/// A broken promise, for the controls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flaw {
    /// A store reports a write before making it.
    AnswersEarly(Party),
    IgnoresRevisions,
    /// No recovery key reaches the UE.
    NoRecovery,
}

pub(super) struct Network {
    pub(super) histories: Histories,
    /// The cell of each attach that the UE will start.
    route: Vec<Cell>,
    flaw: Option<Flaw>,
    /// What the UE's and the AuC's stores may be put back to. With none, no clock goes wrong either.
    snapshots: Vec<(Party, StoreId)>,
    /// How the UE's attach ended, if it has since this was last cleared.
    outcome: Option<Output>,
}

/// What the stores of the UE and the AuC hold.
pub(super) fn snapshot(net: &Testbed) -> [MemoryStore; 2] {
    [[(ue_key(), net.phones[0].record.clone())].into_iter().collect(), net.auc_store.clone()]
}

/// Far enough apart for each to withdraw whatever the one before may have lost.
fn sign_spare_epochs(net: &mut Testbed) -> Vec<(u32, Vec<u8>)> {
    let sign = |number| {
        let terms = EpochTerms { number, floor: number, ..EpochTerms::first(net.now.unix) };
        let keys = (net.suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap();
        net.epochs.push((terms, keys.private));
        let root = net.root.private.expose();
        (number, (net.suite.sign_epoch)(root, &keys.public, terms, &mut net.rng).unwrap())
    };
    [1 << 20, 2 << 20, 3 << 20].map(sign).into()
}

impl Network {
    /// Opens the roles from the stores of `net`, and links the cells that have a link there.
    pub(super) fn new(
        mut net: Testbed,
        route: &[Cell],
        flaw: Option<Flaw>,
        snapshots: Vec<[MemoryStore; 2]>,
    ) -> (Self, State) {
        let [home, away] = [0, 1].map(|cell| net.cells[cell].store.clone());
        let ([ue, auc], online) = (snapshot(&net), net.auc_online);
        let contents = [ue, auc, home, away];
        let spare_epochs =
            if snapshots.is_empty() { Vec::new() } else { sign_spare_epochs(&mut net) };
        let mut histories = Histories::new(Setting { net, spare_epochs });
        let snapshots =
            snapshots.into_iter().flat_map(|pair| [Party::Ue, Party::Auc].into_iter().zip(pair));
        let snapshots = snapshots.map(|(party, old)| (party, histories.stores.add(old))).collect();
        histories.stores.ignore_revisions = flaw == Some(Flaw::IgnoresRevisions);
        let mut state = State {
            roles: Default::default(),
            stores: contents.map(|content| histories.stores.add(content)),
            lives: Default::default(),
            links: [None; 2],
            dials: 0,
            attaches: 0,
            rolled_back: false,
            ue_waited: false,
            wrong_clock: None,
            in_flight: Vec::new(),
            tape: Some(Vec::new()),
        };
        let mut network = Self { histories, route: route.to_vec(), flaw, snapshots, outcome: None };
        network.parties().for_each(|party| network.open(&mut state, party));
        if online {
            network.settle(&mut state);
        }
        (network, state)
    }

    fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        0..=self.route.iter().copied().max().unwrap_or(0)
    }

    fn parties(&self) -> impl Iterator<Item = Party> + use<> {
        [Party::Ue, Party::Auc].into_iter().chain(self.cells().map(Party::Gnb))
    }

    fn timeout(&self) -> u32 {
        self.histories.setting.net.config.handshake_timeout.as_millis() as u32
    }

    fn upkeep(&self, state: &State) -> Option<Move> {
        let unlinked = || self.cells().find(|cell| state.links[usize::from(*cell)].is_none());
        // A wrong clock can fail every link, for as long as it lasts.
        let may_dial = state.wrong_clock.is_none() || state.dials < 4;
        state.next().map(Move::Deliver).or_else(|| unlinked().filter(|_| may_dial).map(Move::Dial))
    }

    /// What happens next if nothing goes wrong, and the arrival of anything held back.
    pub(super) fn free_moves(&self, state: &State) -> Vec<Move> {
        let attach = || self.route.get(usize::from(state.attaches)).copied().map(Move::Attach);
        let late = state.deliverable(true).map(Move::Deliver);
        late.chain(self.upkeep(state).or_else(attach)).collect()
    }

    pub(super) fn faults(&self, state: &State) -> Vec<Move> {
        let mut faults = Vec::new();
        if let Some(parcel) = state.next() {
            faults.push(Move::Delay(parcel));
            faults.extend(parcel.is_radio().then_some(Move::Lose(parcel)));
            faults.extend(parcel.failure().map(|_| Move::FailStore(parcel)));
        }
        faults.extend(state.tape.iter().flatten().copied().map(Move::Replay));
        let linked = self.cells().filter(|cell| state.links[usize::from(*cell)].is_some());
        faults.extend(linked.map(Move::Cut));
        for party in self.parties() {
            faults.push(Move::Crash(party));
            let due_in = self.histories.get(state.roles[party.index()]).due_in;
            faults.extend((due_in < self.timeout()).then_some(Move::Wait(party, due_in)));
            faults.extend((due_in <= self.timeout()).then_some(Move::Wait(party, self.timeout())));
            if !self.snapshots.is_empty() && state.wrong_clock.is_none() {
                faults.extend(CLOCK_ERRORS.map(|days| Move::SetClock(party, days)));
            }
        }
        faults.extend(self.snapshots.iter().map(|(party, old)| Move::RollBack(*party, *old)));
        faults
    }

    pub(super) fn make(&mut self, state: &mut State, step: Move) {
        match step {
            Move::Deliver(parcel) => {
                state.in_flight.remove(state.position(parcel));
                self.deliver(state, parcel);
            }
            Move::Dial(cell) => {
                state.dials += 1;
                state.links[usize::from(cell)] = Some(state.dials);
                self.tell(state, Party::Auc, Input::LinkUp(state.dials));
                self.tell(state, Party::Gnb(cell), Input::LinkUp(0));
            }
            Move::Attach(cell) => {
                state.attaches += 1;
                self.tell(state, Party::Ue, Input::Attach(cell));
            }
            Move::Delay(parcel) => {
                let at = state.position(parcel);
                state.in_flight[at].1 = true;
            }
            Move::Lose(parcel) => _ = state.in_flight.remove(state.position(parcel)),
            Move::FailStore(parcel) => {
                let at = state.position(parcel);
                state.in_flight[at].0 = parcel.failure().unwrap();
            }
            Move::Replay(parcel) => self.deliver(state, parcel),
            Move::Cut(cell) => self.cut(state, cell),
            Move::Crash(party) => self.crash(state, party),
            Move::Wait(party, millis) => {
                state.ue_waited |= party == Party::Ue;
                self.tell(state, party, Input::Wait(millis));
            }
            Move::RollBack(party, old) => {
                state.in_flight.retain(|(parcel, _)| parcel.0 != party || !parcel.is_storage());
                (state.stores[party.index()], state.rolled_back) = (old, true);
                self.crash(state, party);
            }
            Move::SetClock(party, days) => {
                state.wrong_clock = Some((party, days));
                self.tell(state, party, Input::Clock(days));
            }
        }
    }

    /// Whether the UE now attaches with no further fault, and with every clock right. Timers may
    /// have to run first, to replace a link or end a catching up, but the UE must never be refused.
    pub(super) fn recovers(&mut self, mut state: State) -> bool {
        let (state, cell) = (&mut state, self.route[0]);
        if let Some((party, _)) = state.wrong_clock.take() {
            self.tell(state, party, Input::Clock(0));
        }
        for _ in 0..5 {
            self.outcome = None;
            self.make(state, Move::Attach(cell));
            self.settle(state);
            if let Some(outcome) = self.outcome {
                return outcome == Output::Accepted;
            }
            self.parties().for_each(|party| self.make(state, Move::Wait(party, self.timeout())));
            self.settle(state);
        }
        false
    }

    fn settle(&mut self, state: &mut State) {
        for _ in 0..1000 {
            let Some(step) = self.upkeep(state) else { return };
            self.make(state, step);
        }
        panic!("the network never comes to rest");
    }

    /// A store's answer is a parcel of its own, so that a fault can come between write and answer.
    fn deliver(&mut self, state: &mut State, Parcel(party, content): Parcel) {
        let Histories { stores, pool, .. } = &mut self.histories;
        let store = &mut state.stores[party.index()];
        let answer = match content {
            Content::Input(input) => return self.tell(state, party, input),
            Content::Load(id, keys) => {
                Some(Input::Loaded(id, Some(stores.load(*store, keys, pool))))
            }
            Content::Write(id, changes) => {
                let after = stores.commit(*store, changes, pool);
                *store = after.unwrap_or(*store);
                id.map(|id| Input::Written(id, after.map_or(Written::Conflict, |_| Written::Done)))
            }
        };
        answer.into_iter().for_each(|answer| state.send(Parcel::input(party, answer)));
    }

    fn cut(&mut self, state: &mut State, cell: Cell) {
        self.hang_up(state, cell, None);
    }

    /// Closes a link, and tells each end but the one that has `crashed`.
    fn hang_up(&mut self, state: &mut State, cell: Cell, crashed: Option<Party>) {
        let Some(link) = state.links[usize::from(cell)].take() else { return };
        state.in_flight.retain(|(Parcel(to, content), _)| match content {
            Content::Input(Input::Link(on, _)) => *to != Party::Gnb(cell) && *on != link,
            _ => true,
        });
        for (party, link) in [(Party::Auc, link), (Party::Gnb(cell), 0)] {
            if crashed != Some(party) {
                self.tell(state, party, Input::LinkDown(link));
            }
        }
    }

    fn crash(&mut self, state: &mut State, party: Party) {
        let linked = self.cells().filter(|cell| party == Party::Auc || party == Party::Gnb(*cell));
        linked.for_each(|cell| self.hang_up(state, cell, Some(party)));
        state.in_flight.retain_mut(|(parcel, held)| match parcel {
            // The AuC's store is a server, where a slow commit can outlive its sender.
            Parcel(Party::Auc, Content::Write(id, _)) if party == Party::Auc && *held => {
                *id = None;
                true
            }
            _ => parcel.0 != party || !parcel.is_storage(),
        });
        state.lives[party.index()] += 1;
        self.open(state, party);
    }

    fn open(&mut self, state: &mut State, party: Party) {
        let at = party.index();
        let opened = self.histories.open(party, state.lives[at], state.stores[at]);
        self.enter(state, party, opened);
        if let Some((_, days)) = state.wrong_clock.filter(|(whose, _)| *whose == party) {
            self.tell(state, party, Input::Clock(days));
        }
    }

    fn tell(&mut self, state: &mut State, party: Party, input: Input) {
        if let Some(after) = self.histories.step(party, state.roles[party.index()], input) {
            self.enter(state, party, after);
        }
    }

    /// Puts `party` at the end of this history, and carries out the actions of its last step.
    fn enter(&mut self, state: &mut State, party: Party, history: HistoryId) {
        state.roles[party.index()] = history;
        for output in self.histories.get(history).outputs.clone() {
            match (output, party) {
                (Output::Radio(_, message), _)
                    if self.flaw == Some(Flaw::NoRecovery)
                        && MessageKind::of(self.histories.pool.message(message))
                            == Ok(MessageKind::RecoveryKey) => {}
                (Output::Radio(cell, message), _) => {
                    let to = if party == Party::Ue { Party::Gnb(cell) } else { Party::Ue };
                    state.send(Parcel::input(to, Input::Radio(cell, message)));
                }
                (Output::Link(_, message), Party::Gnb(cell)) => {
                    if let Some(link) = state.links[usize::from(cell)] {
                        state.send(Parcel::input(Party::Auc, Input::Link(link, message)));
                    }
                }
                (Output::Link(link, message), _) => {
                    if let Some(cell) = state.cell_on(link) {
                        state.send(Parcel::input(Party::Gnb(cell), Input::Link(0, message)));
                    }
                }
                (Output::CloseLink(_), Party::Gnb(cell)) => self.cut(state, cell),
                (Output::CloseLink(link), _) => {
                    state.cell_on(link).into_iter().for_each(|cell| self.cut(state, cell));
                }
                (Output::Load(id, keys), _) => state.send(Parcel(party, Content::Load(id, keys))),
                (Output::Write(id, changes), _) if self.flaw == Some(Flaw::AnswersEarly(party)) => {
                    state.send(Parcel(party, Content::Write(None, changes)));
                    state.send(Parcel::input(party, Input::Written(id, Written::Done)));
                }
                (Output::Write(id, changes), _) => {
                    state.send(Parcel(party, Content::Write(Some(id), changes)));
                }
                (Output::Accepted | Output::Refused, _) => self.outcome = Some(output),
            }
        }
    }
}

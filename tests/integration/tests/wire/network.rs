//! The real roles, opened from a vector's records and put through its exchanges.

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::time::Duration;

use unihand::auc::{self, Command, LinkId};
use unihand::gnb::{self, SessionId};
use unihand::keys5g::GnbKey;
use unihand::ue::{self, Goal};
use unihand::{Exporter, PeerId, Refusal, SuiteEntry, Time, datagram};

use crate::dice::Dice;
use crate::given_keys;
use crate::parties::{Cell, Core, Phone, records_of, time};
use crate::vector::{Action, EXPORT, Exchange, Hex, Message, Named, Party, Stored, Vector};

pub(crate) const LINK: LinkId = LinkId(1);
const CELL: PeerId = PeerId(0);

pub(crate) struct Network {
    core: Core,
    epoch_keys: Hex,
    cell: Cell,
    phones: BTreeMap<String, Phone>,
    /// In the order of [`Party`].
    dice: [Dice; 3],
    now: Time,
    /// The subscriber of the present exchange.
    ue: String,
    session: Option<SessionId>,
    /// Sender, receiver and message.
    in_flight: VecDeque<(Party, Party, Vec<u8>)>,
    seen: Seen,
}

/// What the roles have told their applications in the present exchange.
#[derive(Default)]
struct Seen {
    result: Option<&'static str>,
    keys: Vec<Exporter>,
    data: Vec<Hex>,
}

impl Network {
    /// `seed` makes whatever randomness the vector does not give.
    pub(crate) fn open(suite: SuiteEntry, vector: &Vector, seed: u64) -> Self {
        let Vector { setup, stored, exchanges, .. } = vector;
        let now = time(exchanges[0].time);
        let phone = |(name, record): (&String, _)| (name.clone(), Phone::open(&suite, record, now));
        Self {
            core: Core::open(&suite, &setup.anchor, &stored.auc),
            epoch_keys: setup.epoch_keys.clone(),
            cell: Cell::open(&suite, &stored.gnb),
            phones: stored.ues.iter().map(phone).collect(),
            dice: [0, 1, 2].map(|party| Dice::new(3 * seed + party)),
            now,
            ue: String::new(),
            session: None,
            in_flight: VecDeque::new(),
            seen: Seen::default(),
        }
    }

    pub(crate) fn stored(&self) -> Stored {
        let ues = self.phones.iter().map(|(name, phone)| (name.clone(), phone.record.clone()));
        let (auc, gnb) = (records_of(&self.core.store), records_of(&self.cell.store));
        Stored { auc, gnb, ues: ues.collect() }
    }

    /// Takes the inputs of `exchange`, and gives it back with all that was drawn, sent and agreed.
    pub(crate) fn play(&mut self, exchange: &Exchange) -> Exchange {
        const PARTIES: [Party; 3] = [Party::Ue, Party::Gnb, Party::Auc];
        (self.now, self.ue) = (time(exchange.time), exchange.ue.clone().unwrap_or_default());
        for (party, dice) in PARTIES.iter().zip(&mut self.dice) {
            dice.given = exchange.random.get(party).cloned().unwrap_or_default();
        }
        given_keys::give(exchange.rsa_key.clone());

        self.begin(exchange);
        let messages = self.settle();

        let Seen { result, keys, data } = take(&mut self.seen);
        let sent = exchange.data.iter().flat_map(|data| [data.clone(), data.clone()]);
        assert_eq!(data, sent.collect::<Vec<_>>(), "the data that each end received");
        let exported = match &keys[..] {
            [] => Named::new(),
            [at_gnb, at_ue] if at_gnb == at_ue => exported(at_ue),
            _ => panic!("the two ends disagree: {keys:?}"),
        };
        let drawn = self.dice.iter_mut().map(|dice| take(&mut dice.drawn));
        let random = PARTIES.into_iter().zip(drawn).collect();
        Exchange { random, messages, result: result.map(Into::into), exported, ..exchange.clone() }
    }

    fn begin(&mut self, exchange: &Exchange) {
        let start = |goal| ue::Input::Start { cell: CELL, goal, offer: None };
        match exchange.action {
            Action::Link => {
                self.core.add_keys(&self.epoch_keys, self.now, &mut self.dice[Party::Auc as usize]);
                self.tell_auc(auc::Input::LinkUp(LINK));
                self.tell_gnb(gnb::Input::LinkUp);
            }
            Action::Attach => self.tell_ue(start(Goal::Attach)),
            Action::Handover => self.tell_ue(start(Goal::Handover)),
            Action::Data => {
                let data = exchange.data.as_deref().unwrap();
                self.tell_ue(ue::Input::Send(data));
                self.tell_gnb(gnb::Input::Send { session: self.session.unwrap(), data });
            }
            Action::Revoke => {
                let command = Command::Revoke(vec![self.ue.parse().unwrap()]);
                self.tell_auc(auc::Input::Command { id: 0, command });
            }
        }
    }

    /// A UE is never woken, so it prepares no proof that it might then throw away.
    fn settle(&mut self) -> Vec<Message> {
        let mut messages = Vec::new();
        for _ in 0..100 {
            let now = self.now.monotonic;
            let due = |deadline: Option<Duration>| deadline.is_some_and(|deadline| deadline <= now);
            if let Some((from, to, message)) = self.in_flight.pop_front() {
                messages.push(transcribe(from, to, &message));
                self.deliver(from, to, &message);
            } else if due(self.core.role.deadline()) {
                self.tell_auc(auc::Input::Timeout);
            } else if due(self.cell.role.deadline()) {
                self.tell_gnb(gnb::Input::Timeout);
            } else if let Some(held_until) = self.cell.role.status().reply_due {
                self.now.monotonic = held_until;
            } else {
                return messages;
            }
        }
        panic!("the network does not come to rest")
    }

    fn deliver(&mut self, from: Party, to: Party, message: &[u8]) {
        match (from, to) {
            (_, Party::Ue) => self.tell_ue(ue::Input::Radio { cell: CELL, message }),
            (_, Party::Auc) => self.tell_auc(auc::Input::Link { link: LINK, message }),
            (Party::Auc, _) => self.tell_gnb(gnb::Input::Link(message)),
            _ => {
                let peer = self.phones.keys().position(|name| *name == self.ue).unwrap();
                self.tell_gnb(gnb::Input::Radio { peer: PeerId(peer as u64), message });
            }
        }
    }

    fn tell_ue(&mut self, input: ue::Input<'_>) {
        let phone = self.phones.get_mut(&self.ue).unwrap();
        for action in phone.handle(input, self.now, &mut self.dice[Party::Ue as usize]) {
            match action {
                ue::Action::Transmit { message, .. } => {
                    self.in_flight.push_back((Party::Ue, Party::Gnb, message));
                }
                ue::Action::Event(ue::Event::Accepted { keys, .. }) => {
                    self.seen.result = Some("accepted");
                    self.seen.keys.push(keys);
                }
                ue::Action::Event(ue::Event::Refused { refusal, .. }) => {
                    let denied = refusal == Refusal::Deny;
                    self.seen.result = Some(if denied { "denied" } else { "reauthenticate" });
                }
                ue::Action::Event(ue::Event::Data(data)) => {
                    self.seen.data.push(Hex::of(data.expose()));
                }
                _ => {}
            }
        }
    }

    fn tell_gnb(&mut self, input: gnb::Input<'_>) {
        for action in self.cell.handle(input, self.now, &mut self.dice[Party::Gnb as usize]) {
            match action {
                gnb::Action::Transmit { message, .. } => {
                    self.in_flight.push_back((Party::Gnb, Party::Ue, message));
                }
                gnb::Action::Link(message) => {
                    self.in_flight.push_back((Party::Gnb, Party::Auc, message));
                }
                gnb::Action::Event(gnb::Event::Admitted { session, keys, .. }) => {
                    self.session = Some(session);
                    self.seen.keys.push(keys);
                }
                gnb::Action::Event(gnb::Event::Data { data, .. }) => {
                    self.seen.data.push(Hex::of(data.expose()));
                }
                gnb::Action::CloseLink => panic!("the gNB closed the link"),
                _ => {}
            }
        }
    }

    fn tell_auc(&mut self, input: auc::Input<'_>) {
        for action in self.core.handle(input, self.now, &mut self.dice[Party::Auc as usize]) {
            match action {
                auc::Action::Link { message, .. } => {
                    self.in_flight.push_back((Party::Auc, Party::Gnb, message));
                }
                auc::Action::Event(
                    fault @ (auc::Event::LinkFailed { .. } | auc::Event::Dropped(_)),
                ) => panic!("{fault:?}"),
                _ => {}
            }
        }
    }
}

/// Its name and keys are for the onlooker to find.
fn transcribe(from: Party, to: Party, message: &[u8]) -> Message {
    let on_radio = [from, to].contains(&Party::Ue);
    let datagrams = on_radio.then(|| datagram::split(message.into()).unwrap());
    let fragments = datagrams.filter(|datagrams| datagrams.len() > 1).unwrap_or_default();
    let fragment_headers = fragments.iter().map(|fragment| Hex::of(&fragment[..8])).collect();
    let (name, keys) = Default::default();
    Message { name, from, bytes: Hex::of(message), fragment_headers, keys }
}

fn exported(session: &Exporter) -> Named {
    let (label, context, len) = EXPORT;
    let mut export = vec![0; len.into()];
    session.export(label, context, &mut export).unwrap();
    Named::from([
        ("key_id".into(), Hex::of(&session.key_id().0)),
        ("export".into(), Hex::of(&export)),
        ("K_gNB".into(), Hex::of(GnbKey::derive(session).unwrap().expose())),
    ])
}

//! Asking access points to disconnect stations (RFC 5176), until they say that they have.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

use hashlink::LinkedHashMap;
use unihand_protocol::{Error, Item, Time};
use unihand_traits::Rng;

use super::api::{Action, Event};
use super::packet::{Packet, Secret, attribute, code};
use super::request::Station;
use super::stations::Reason;
use super::table::Table;

/// The most unanswered requests at one access point. The others wait their turn.
const WINDOW: usize = 16;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const MAX_PAUSE: Duration = Duration::from_secs(4);
/// A request is made afresh well before its Event-Timestamp could be refused as a replay's.
const FRESH_FOR: Duration = Duration::from_secs(60);
/// How far an answer's Event-Timestamp may be from the cell's clock (RFC 5176 section 6.3).
const MAX_SKEW_SECONDS: u32 = 300;
/// The Error-Cause of an access point that has neither the station nor a key for it.
const SESSION_NOT_FOUND: u32 = 503;

pub(super) struct Disconnects {
    queues: BTreeMap<SocketAddr, Queue>,
    /// An access point may take a request for a repeat by its identifier alone. So each has its own
    /// count, which starts at random, since an earlier gNB has counted too.
    last_ids: Table<SocketAddr, u8>,
    len: usize,
    capacity: usize,
    patience: Duration,
    /// No request is due to be repeated before this.
    deadline: Option<Duration>,
}

/// The disconnects for one access point.
#[derive(Default)]
struct Queue {
    sent: Vec<Sent>,
    waiting: LinkedHashMap<Station, Order>,
}

#[derive(Clone, Copy)]
struct Order {
    reason: Reason,
    give_up_at: Duration,
    /// The operator has been told that it is late.
    reported: bool,
}

struct Sent {
    station: Station,
    order: Order,
    request: Packet,
    bytes: Vec<u8>,
    made: Duration,
    pause: Duration,
    repeat_at: Duration,
    /// The station has been let on since, so this request's answer may tell of its past.
    overtaken: bool,
}

/// What sending needs.
pub(super) struct Outbox<'a> {
    pub(super) secret: &'a Secret,
    pub(super) now: Time,
    pub(super) rng: Rng<'a>,
    pub(super) actions: &'a mut Vec<Action>,
}

impl Disconnects {
    pub(super) fn new(capacity: usize, patience: Duration) -> Self {
        let last_ids = Table::new(capacity, Duration::MAX);
        Self { queues: BTreeMap::new(), last_ids, len: 0, capacity, patience, deadline: None }
    }

    pub(super) fn order(&mut self, station: Station, reason: Reason, outbox: &mut Outbox<'_>) {
        let (to, give_up_at) =
            (station.access_point, outbox.now.monotonic.saturating_add(self.patience));
        self.change(to, outbox, |queue, _| {
            let order = Order { reason, give_up_at, reported: false };
            let sent = queue.sent.iter_mut().find(|it| it.station == station && !it.overtaken);
            let held = match sent {
                Some(sent) => &mut sent.order,
                None => queue.waiting.entry(station).or_insert(order),
            };
            *held = Order { reason: held.reason.max(reason), give_up_at, ..*held };
        });
        // An access point that never answers must not use up the room of those that do.
        if self.len > self.capacity
            && let Some((&to, _)) = self.queues.iter().max_by_key(|(_, queue)| queue.len())
        {
            self.change(to, outbox, |queue, actions| {
                if queue.waiting.pop_front().is_none() {
                    queue.sent.pop();
                }
                actions.push(Action::Event(to, Event::DisconnectAbandoned));
            });
        }
    }

    /// The station has a new session.
    pub(super) fn reprieve(&mut self, station: &Station, outbox: &mut Outbox<'_>) {
        self.change(station.access_point, outbox, |queue, _| {
            if queue.waiting.get(station).is_some_and(|order| order.reason == Reason::Lapsed) {
                queue.waiting.remove(station);
            }
            queue.sent.retain_mut(|sent| {
                sent.overtaken |= sent.station == *station;
                sent.station != *station || sent.order.reason == Reason::Revoked
            });
        });
    }

    /// Takes a Disconnect-ACK or a Disconnect-NAK.
    pub(super) fn hear(
        &mut self,
        from: SocketAddr,
        answer: &Packet,
        outbox: &mut Outbox<'_>,
    ) -> Result<(), Error> {
        let (secret, now) = (outbox.secret, outbox.now.unix as u32);
        self.change(from, outbox, |queue, actions| {
            let mut sent = queue.sent.iter_mut().enumerate();
            let (index, sent) = (sent.find(|(_, sent)| sent.request.id == answer.id))
                .ok_or(Error::Unexpected(Item::Message))?;
            if !secret.verifies(answer, sent.request.authenticator) {
                return Err(Error::Unauthentic(Item::Message));
            }
            let dated = answer.number(attribute::EVENT_TIMESTAMP);
            if dated.is_some_and(|dated| dated.abs_diff(now) > MAX_SKEW_SECONDS) {
                return Err(Error::Expired(Item::Message));
            }
            let error_cause = answer.number(attribute::ERROR_CAUSE);
            if answer.code == code::DISCONNECT_ACK || error_cause == Some(SESSION_NOT_FOUND) {
                queue.sent.remove(index);
                actions.push(Action::Event(from, Event::Disconnected));
            } else {
                sent.report(error_cause, actions);
            }
            Ok(())
        })
    }

    pub(super) fn repeat(&mut self, outbox: &mut Outbox<'_>) {
        let now = outbox.now.monotonic;
        if self.deadline.take_if(|deadline| *deadline <= now).is_none() {
            return;
        }
        for to in self.queues.keys().copied().collect::<Vec<_>>() {
            self.change(to, outbox, |queue, actions| {
                let is_stale = |sent: &mut Sent| now.saturating_sub(sent.made) >= FRESH_FOR;
                // It goes to the back, so that one station that is refused holds up no other.
                for Sent { station, order, .. } in queue.sent.extract_if(.., is_stale) {
                    let held = queue.waiting.entry(station).or_insert(order);
                    held.reason = held.reason.max(order.reason);
                }
                for sent in queue.sent.iter_mut().filter(|sent| sent.repeat_at <= now) {
                    sent.pause = MAX_PAUSE.min(sent.pause * 2);
                    sent.repeat_at = now.saturating_add(sent.pause);
                    actions.push(Action::Send { to, bytes: sent.bytes.clone() });
                    if sent.pause == MAX_PAUSE {
                        sent.report(None, actions);
                    }
                }
            });
        }
    }

    pub(super) fn stations(&self) -> impl Iterator<Item = &Station> {
        self.queues.values().flat_map(|queue| {
            queue.sent.iter().map(|sent| &sent.station).chain(queue.waiting.keys())
        })
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.deadline.filter(|_| self.len > 0)
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Changes one access point's queue, and then sends what there is room for.
    fn change<T>(
        &mut self,
        to: SocketAddr,
        outbox: &mut Outbox<'_>,
        change: impl FnOnce(&mut Queue, &mut Vec<Action>) -> T,
    ) -> T {
        let mut queue = self.queues.remove(&to).unwrap_or_default();
        self.len -= queue.len();
        let result = change(&mut queue, outbox.actions);
        queue.fill_window(&mut self.last_ids, outbox);
        self.len += queue.len();
        self.deadline = queue.sent.iter().map(|sent| sent.repeat_at).chain(self.deadline).min();
        if queue.len() > 0 {
            self.queues.insert(to, queue);
        }
        result
    }
}

impl Queue {
    fn len(&self) -> usize {
        self.sent.len() + self.waiting.len()
    }

    fn fill_window(&mut self, last_ids: &mut Table<SocketAddr, u8>, outbox: &mut Outbox<'_>) {
        let now = outbox.now.monotonic;
        while self.sent.len() < WINDOW
            && let Some((station, order)) = self.waiting.pop_front()
        {
            let to = station.access_point;
            let last_id = last_ids.get(&to).copied().unwrap_or_else(|| outbox.rng.next_u32() as u8);
            let signed =
                (now < order.give_up_at).then(|| self.sign(&station, last_id, outbox)).flatten();
            let Some((request, bytes)) = signed else {
                outbox.actions.push(Action::Event(to, Event::DisconnectAbandoned));
                continue;
            };
            last_ids.insert(to, request.id, now);
            outbox.actions.push(Action::Send { to, bytes: bytes.clone() });
            let (made, pause, repeat_at) = (now, FIRST_PAUSE, now.saturating_add(FIRST_PAUSE));
            let overtaken = false;
            self.sent.push(Sent {
                station,
                order,
                request,
                bytes,
                made,
                pause,
                repeat_at,
                overtaken,
            });
        }
    }

    fn sign(
        &self,
        station: &Station,
        last_id: u8,
        outbox: &Outbox<'_>,
    ) -> Option<(Packet, Vec<u8>)> {
        let mut ids = (1..=u8::MAX).map(|step| last_id.wrapping_add(step));
        let id = ids.find(|id| self.sent.iter().all(|sent| sent.request.id != *id))?;
        let request = Packet::new(code::DISCONNECT_REQUEST, id, [0; 16])
            .with(attribute::EVENT_TIMESTAMP, &(outbox.now.unix as u32).to_be_bytes());
        let named =
            station.names.iter().fold(request, |request, (kind, name)| request.with(*kind, name));
        let bytes = outbox.secret.sign(named)?;
        Some((Packet::parse(&bytes).ok()?, bytes))
    }
}

impl Sent {
    fn report(&mut self, error_cause: Option<u32>, actions: &mut Vec<Action>) {
        if !core::mem::replace(&mut self.order.reported, true) {
            let late = Event::DisconnectLate { error_cause };
            actions.push(Action::Event(self.station.access_point, late));
        }
    }
}

//! The loop that feeds a running UE's role, and decides which handshake comes next.

use std::collections::VecDeque;
use std::future::pending;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use tracing::warn;
use unihand_daemon::{Error, Result, now, sleep_until};
use unihand_protocol::gnb::SessionId;
use unihand_protocol::ue::{self, Action, Goal, Input};
use unihand_protocol::{Exporter, Flow, GnbId, MessageKind, Refusal};

use super::api::{Order, View};
use super::attempt::{Attempt, Origin};
use super::liveness::{Liveness, Verdict};
use super::metrics::Metrics;
use super::reporter::Reporter;
use super::search::{Reason, Search, Try};
use super::upkeep::Upkeep;
use super::{Event, Loss, Options, Orders, Serving};
use crate::key_socket::KeySocket;
use crate::ue::radio::Radio;
use crate::ue::{Outcome, Ue, back_off};

pub(super) struct Runner<'a, R> {
    ue: &'a mut Ue,
    session: Option<Session>,
    sessions: u64,
    /// It has its own socket, so the session goes on beside it, even at the same cell.
    attempt: Option<(Attempt, Radio)>,
    /// Why the attempt's latest write failed.
    unsaved: Option<Error>,
    search: Search,
    upkeep: Upkeep,
    orders: Orders,
    waiting: Option<Order>,
    key_socket: Option<KeySocket>,
    reporter: Reporter<R>,
}

struct Session {
    radio: Radio,
    serving: Serving,
    number: SessionId,
    liveness: Liveness,
    started: Duration,
    /// The cell has answered a ping.
    confirmed: bool,
    /// The role has asked for new keys.
    worn: bool,
}

impl<'a, R: FnMut(Event) -> bool> Runner<'a, R> {
    pub(super) async fn start(
        ue: &'a mut Ue,
        options: Options,
        orders: Orders,
        report: R,
    ) -> Result<Self> {
        let (metrics, registry) = Metrics::new();
        let key_socket = match &options.key_socket {
            Some(path) => Some(KeySocket::bind(path, None, metrics.keys.clone()).await?),
            None => None,
        };
        let mut search = Search::new(&options.gnbs, ue.config.retransmit_after);
        search.begin(Reason::Start, Duration::ZERO);
        Ok(Self {
            upkeep: Upkeep::new(ue.suite.hides_holder, &ue.config, now().monotonic),
            ue,
            session: None,
            sessions: 0,
            attempt: None,
            unsaved: None,
            search,
            orders,
            waiting: None,
            key_socket,
            reporter: Reporter::start(report, (metrics, registry), options.metrics).await?,
        })
    }

    pub(super) async fn run(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        let mut stop = pin!(stop);
        let ended = loop {
            self.show();
            let deadline = self.deadline();
            // The radios come last, so that no flood on them can delay a timer or an order.
            tokio::select! {
                biased;
                () = &mut stop => break Ok(()),
                () = or_never(self.key_socket.as_mut().map(KeySocket::serve)) => {}
                () = sleep_until(deadline) => self.on_deadline().await,
                Some(order) = self.orders.queue.recv(), if self.waiting.is_none() => {
                    self.waiting = Some(order);
                }
                datagram = or_never(self.attempt.as_mut().map(|(_, radio)| radio.receive())) => {
                    self.on_attempt_datagram(datagram).await;
                }
                datagram = or_never(self.session.as_mut().map(|it| it.radio.receive())) => {
                    self.on_session_datagram(datagram).await;
                }
            }
            while self.attempt.is_none()
                && let Some((cell, goal, origin)) = self.next_handshake()
            {
                self.begin(cell, goal, origin).await;
            }
        };
        self.close_session("shutdown");
        if let Some(socket) = self.key_socket {
            socket.finish().await;
        }
        self.reporter.finish().await;
        ended
    }

    fn show(&mut self) {
        let status = self.ue.status();
        let session = self.session.as_ref().filter(|session| !session.liveness.is_silent());
        let service = match session {
            Some(session) => Ok((session.serving, &[][..])),
            None => Err("no cell serves this UE"),
        };
        self.reporter.show(&status, service);
        let serving = session.map(|session| session.serving);
        self.orders.view.send_replace(View {
            status: Some(status),
            serving,
            addresses: Vec::new(),
        });
    }

    fn deadline(&self) -> Option<Duration> {
        let handshake = match &self.attempt {
            Some((attempt, radio)) => attempt.deadline(radio, self.waiting.is_some()),
            None => self.search.deadline().or(self.session.as_ref().and(self.upkeep.deadline())),
        };
        let ping = self.session.as_ref().map(|session| session.liveness.deadline());
        [self.ue.role.deadline(), handshake, ping].into_iter().flatten().min()
    }

    async fn on_deadline(&mut self) {
        let is_due =
            |deadline: Option<Duration>| deadline.is_some_and(|due| due <= now().monotonic);
        if let Some(session) =
            self.session.as_mut().filter(|it| is_due(Some(it.liveness.deadline())))
        {
            if session.liveness.on_deadline(now().monotonic) == Verdict::Silent {
                self.lose_session(Loss::Silent);
            }
            self.tell(Input::Ping).await.ok();
        }
        if is_due(self.ue.role.deadline()) {
            self.tell(Input::Timeout).await.ok();
        }
        let order_waits = self.waiting.is_some();
        if is_due(self.attempt.as_ref().and_then(|(it, radio)| it.deadline(radio, order_waits))) {
            self.abandon();
        }
        self.key_socket.iter_mut().for_each(KeySocket::sweep);
    }

    fn next_handshake(&mut self) -> Option<(SocketAddr, Goal, Origin)> {
        let (now, status) = (now().monotonic, self.ue.status());
        let serving = self.session.as_ref().map(|session| session.serving.cell);
        if let Some(cell) = serving.filter(|_| self.upkeep.take_urgent_sync()) {
            Some((cell, Goal::Sync, Origin::Upkeep))
        } else if let Some(order) = self.waiting.take().filter(|order| !order.reply.is_closed()) {
            Some((order.cell, order.goal, Origin::Order(order.reply)))
        } else if self.search.deadline().is_some() {
            let may_attach = |cell| back_off(&status, cell).is_zero();
            let Try { cell, goal, patience } =
                self.search.next(status.epoch.is_some(), may_attach, now)?;
            Some((cell, goal, Origin::Search(patience)))
        } else {
            let cell = serving?;
            Some((cell, self.upkeep.next(back_off(&status, cell), now)?, Origin::Upkeep))
        }
    }

    async fn begin(&mut self, cell: SocketAddr, goal: Goal, origin: Origin) {
        // A proof that was made after M1 would delay M2, and show.
        self.tell(Input::Timeout).await.ok();
        let attempt = Attempt::new(goal, origin, now().monotonic);
        let radio = match Radio::open(cell, self.ue.config.handshake_timeout).await {
            Ok(radio) => radio,
            Err(error) => return self.conclude(attempt, cell, Err(error)),
        };
        let start = Input::Start { cell: radio.cell(), goal, offer: None };
        self.attempt = Some((attempt, radio));
        if let Err(cause) = self.tell(start).await
            && let Some((attempt, _)) = self.attempt.take()
        {
            self.conclude(attempt, cell, Ok(Outcome::Failed(cause)));
        }
    }

    fn abandon(&mut self) {
        if let Some((attempt, radio)) = self.attempt.take() {
            self.ue.handle(Input::Abandon).ok();
            let outcome = attempt.given_up(&radio);
            self.conclude(attempt, radio.address, Ok(outcome));
        }
    }

    async fn on_attempt_datagram(&mut self, datagram: Option<Vec<u8>>) {
        let Some(((_, radio), datagram)) = self.attempt.as_mut().zip(datagram) else { return };
        let (cell, message) = (radio.cell(), radio.assemble(&datagram, &mut self.ue.tap));
        let Some(message) = message.as_deref().filter(|message| !is_record(message)) else {
            return;
        };
        let taken = self.tell(Input::Radio { cell, message }).await;
        if let Some((attempt, _)) = &mut self.attempt {
            attempt.note(taken, now().monotonic);
        }
    }

    async fn on_session_datagram(&mut self, datagram: Option<Vec<u8>>) {
        let Some(Session { radio, liveness, .. }) = &mut self.session else { return };
        let Some(datagram) = datagram else {
            if radio.bounced {
                liveness.note_bounce(now().monotonic);
            }
            return;
        };
        let (cell, message) = (radio.cell(), radio.assemble(&datagram, &mut self.ue.tap));
        if let Some(message) = message.as_deref().filter(|message| is_record(message)) {
            self.tell(Input::Radio { cell, message }).await.ok();
        }
    }

    /// Gives the role an input, and does all that follows from it.
    async fn tell(&mut self, input: Input<'_>) -> Result<(), unihand_protocol::Error> {
        let by_the_cell = matches!(input, Input::Radio { message, .. } if is_record(message));
        let (mut actions, mut ended) = (self.ue.handle(input)?, None);
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { message, .. } => self.transmit(message, &actions).await,
                Action::Store { id, record } => {
                    let next;
                    (next, self.unsaved) = self.ue.store(id, record).await;
                    actions.extend(next);
                    if let Some(cause) = &self.unsaved {
                        warn!(%cause, "cannot store the UE's state");
                    }
                }
                Action::Event(ue::Event::Pong) => self.on_pong(),
                Action::Event(ue::Event::RenewalDue) => self.upkeep.renew(),
                Action::Event(ue::Event::HandshakeDue) => self.on_worn(),
                Action::Event(ue::Event::SessionEnded) => {
                    self.lose_session(if by_the_cell { Loss::Ended } else { Loss::Expired });
                }
                Action::Event(event) => ended = self.end_attempt(event).await.or(ended),
            }
        }
        // Only now is it known whether the news that came with the handshake was stored.
        if let Some((attempt, cell, outcome)) = ended {
            let outcome = outcome.despite(self.unsaved.take());
            self.conclude(attempt, cell, outcome);
        }
        Ok(())
    }

    /// A record belongs to the session, except for ACK', which comes just before its own session.
    async fn transmit(&mut self, message: Vec<u8>, rest: &VecDeque<Action>) {
        let opens = rest.iter().any(|it| matches!(it, Action::Event(ue::Event::Accepted { .. })));
        let radio = if is_record(&message) && !opens {
            self.session.as_mut().map(|session| &mut session.radio)
        } else {
            self.attempt.as_mut().map(|(_, radio)| radio)
        };
        if let Some(radio) = radio {
            radio.send(message, &mut self.ue.tap).await;
        }
    }

    /// Takes the attempt, if `event` ends it.
    async fn end_attempt(&mut self, event: ue::Event) -> Option<(Attempt, SocketAddr, Outcome)> {
        let outcome = Outcome::of(&event, &self.attempt.as_ref()?.1)?;
        let (attempt, radio) = self.attempt.take()?;
        let (cell, now) = (radio.address, now().monotonic);
        match event {
            ue::Event::Accepted { gnb, flow, keys, .. } => {
                self.search.accepted(cell);
                self.upkeep.accepted(attempt.goal, now);
                self.open_session(radio, gnb, flow, &keys, now - attempt.started).await;
            }
            ue::Event::Refused { refusal, cause, .. } => match attempt.origin {
                Origin::Search(_) if attempt.goal == Goal::Handover => {
                    // A subscriber who was reinstated needs a new UID. But a hidden holder takes no
                    // cell's word, or any cell could make it name itself to the AuC.
                    self.search.refused(cell, !self.ue.suite.hides_holder || cause.is_some(), now);
                }
                _ if refusal == Refusal::Reauthenticate => self.upkeep.renew(),
                _ => {}
            },
            _ => {}
        }
        Some((attempt, cell, outcome))
    }

    fn conclude(&mut self, attempt: Attempt, cell: SocketAddr, outcome: Result<Outcome>) {
        let goal = attempt.goal;
        let failed = |cause: String| Some(Event::Failed { goal, cell, cause });
        let event = match &outcome {
            &Ok(Outcome::Accepted { gnb, key_id, .. }) => {
                Some(Event::Session { goal, serving: Serving { cell, gnb, key_id } })
            }
            Ok(Outcome::Synced { witness_updated }) => {
                witness_updated.then_some(Event::Synced { cell })
            }
            &Ok(Outcome::Refused(refusal)) => Some(Event::Refused { goal, cell, refusal }),
            Ok(Outcome::Failed(cause)) => failed(cause.to_string()),
            Ok(Outcome::Unreachable) => failed("no gNB is listening there".into()),
            Err(error) => failed(error.to_string()),
        };
        event.into_iter().for_each(|event| self.reporter.tell(event));
        self.unsaved = None;
        if let Origin::Order(reply) = attempt.origin {
            self.show();
            reply.send(outcome).ok();
        }
    }

    /// `took` is the handshake's time, which spans two round trips or more.
    async fn open_session(
        &mut self,
        mut radio: Radio,
        gnb: GnbId,
        flow: Flow,
        keys: &Exporter,
        took: Duration,
    ) {
        // The first record tells the gNB that its reply arrived. Sent after the write of a newer
        // witness, it would show that the UE was behind.
        for action in self.ue.handle(Input::Ping).unwrap_or_default() {
            if let Action::Transmit { message, .. } = action {
                radio.send(message, &mut self.ue.tap).await;
            }
        }
        let (cell, started) = (radio.address, now().monotonic);
        let mut liveness = Liveness::new(self.ue.config.retransmit_after, took / 2, started);
        liveness.on_deadline(started);

        self.close_session("replaced");
        self.sessions += 1;
        let number = SessionId(self.sessions);
        if let Some(socket) = &mut self.key_socket {
            socket.start(number, Some(cell), flow, keys);
        }
        let (serving, confirmed, worn) =
            (Serving { cell, gnb, key_id: keys.key_id() }, false, false);
        self.session = Some(Session { radio, serving, number, liveness, started, confirmed, worn });
    }

    fn on_pong(&mut self) {
        let Some(session) = &mut self.session else { return };
        let was_silent = session.liveness.is_silent();
        session.liveness.heard(now().monotonic);
        if !std::mem::replace(&mut session.confirmed, true)
            && let Some(socket) = &mut self.key_socket
        {
            socket.confirm(session.number, session.serving.key_id);
        }
        if was_silent {
            self.reporter.tell(Event::Resumed(session.serving));
            if !session.worn {
                self.search.end();
            }
        }
    }

    fn on_worn(&mut self) {
        let Some(session) = &mut self.session else { return };
        session.worn = true;
        if self.search.deadline().is_none() {
            self.search.begin(Reason::Rekey(session.serving.cell), Duration::ZERO);
        }
    }

    /// A silent cell's session is kept, since the cell may be the only one that can still serve.
    fn lose_session(&mut self, reason: Loss) {
        let Some(Session { serving, started, .. }) = self.session else { return };
        self.reporter.tell(Event::Lost { serving, reason });
        if reason != Loss::Silent {
            self.close_session(reason.name());
        }
        if self.attempt.as_ref().is_some_and(|(it, _)| matches!(it.origin, Origin::Upkeep)) {
            self.abandon();
        }
        // A cell that ends each session at once must not make the UE spin.
        self.search.begin(Reason::Lost(serving.cell), started + self.ue.config.retransmit_after);
    }

    fn close_session(&mut self, reason: &'static str) {
        if let Some((session, socket)) = self.session.take().zip(self.key_socket.as_mut()) {
            socket.end(session.number, session.serving.key_id, reason);
        }
    }
}

fn is_record(message: &[u8]) -> bool {
    MessageKind::of(message) == Ok(MessageKind::Record)
}

async fn or_never<T>(work: Option<impl Future<Output = T>>) -> T {
    match work {
        Some(work) => work.await,
        None => pending().await,
    }
}

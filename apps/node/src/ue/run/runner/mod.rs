//! The loop that feeds a running UE's role, and carries out what it asks.

mod handshakes;
mod session;

use std::collections::VecDeque;
use std::future::pending;
use std::pin::pin;
use std::time::Duration;

use session::Session;
use tracing::warn;
use unihand_daemon::{Error, Result, now, sleep_until};
use unihand_protocol::MessageKind;
use unihand_protocol::ue::{self, Action, Input};

use super::api::{Order, View};
use super::attempt::Attempt;
use super::data_path::DataPath;
use super::liveness::Verdict;
use super::metrics::Metrics;
use super::reporter::Reporter;
use super::search::{Reason, Search};
use super::upkeep::Upkeep;
use super::{Event, Loss, Options, Orders};
use crate::key_socket::KeySocket;
use crate::ue::Ue;
use crate::ue::radio::Radio;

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
    data_path: Option<DataPath>,
    key_socket: Option<KeySocket>,
    reporter: Reporter<R>,
}

impl<'a, R: FnMut(Event) -> bool> Runner<'a, R> {
    pub(super) async fn start(
        ue: &'a mut Ue,
        options: Options,
        orders: Orders,
        report: R,
    ) -> Result<Self> {
        let (metrics, mut registry) = Metrics::new();
        let data_path = DataPath::start(&options.traffic)?;
        data_path.iter().for_each(|path| path.tunnel.register_metrics(&mut registry));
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
            data_path,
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
                event = or_never(self.data_path.as_mut().map(|path| path.tunnel.next_event())) => {
                    if let Err(error) = self.on_tunnel_event(event) {
                        break Err(error);
                    }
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
        self.data_path.iter_mut().for_each(|path| path.follow_floor(status.floor, &*self.ue.role));
        let session = self.session.as_ref().filter(|session| !session.liveness.is_silent());
        let serving = session.map(|session| session.serving);
        let addresses = self.data_path.as_ref().map_or(Some(&[][..]), DataPath::addresses);
        let service = match (serving, addresses) {
            (None, _) => Err("no cell serves this UE"),
            (_, None) => Err("the gateway does not answer"),
            (Some(serving), Some(addresses)) => Ok((serving, addresses)),
        };
        self.reporter.show(&status, service);
        let addresses = addresses.unwrap_or_default().to_vec();
        self.orders.view.send_replace(View { status: Some(status), serving, addresses });
    }

    fn deadline(&self) -> Option<Duration> {
        let handshake = match &self.attempt {
            Some((attempt, radio)) => attempt.deadline(radio, self.waiting.is_some()),
            None => self.search.deadline().or(self.session.as_ref().and(self.upkeep.deadline())),
        };
        let ping = self.session.as_ref().map(|session| session.liveness.deadline());
        let packets = self.session.as_ref().and(self.data_path.as_ref()).map(DataPath::deadline);
        [self.ue.role.deadline(), handshake, ping, packets].into_iter().flatten().min()
    }

    fn on_tunnel_event(&mut self, event: unihand_traffic::phone::Event) -> Result<()> {
        let serving = self.session.as_ref().map(|session| session.serving);
        if let Some(path) = &mut self.data_path
            && let Some(event) = path.on_event(event, serving, now().monotonic)?
        {
            self.reporter.tell(event);
        }
        Ok(())
    }

    async fn on_deadline(&mut self) {
        self.watch_packets(now().monotonic);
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
        if let Some(radio) = radio
            && let Err(cause) = radio.send(message, &mut self.ue.tap).await
        {
            warn!(%cause, "cannot send a message");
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

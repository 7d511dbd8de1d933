//! The loop that feeds a gNB's role, and carries out what it asks.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use prometheus_client::registry::Registry;
use tokio::task::{JoinSet, yield_now};
use tokio::time::{MissedTickBehavior, interval};
use tracing::{debug, error, info, warn};
use unihand_daemon::metrics::{Endpoint, Health};
use unihand_daemon::{Result, now, os_rng, sleep_until};
use unihand_protocol::gateway::NodeKeys;
use unihand_protocol::gnb::{self, Action, GnbRole, Input, SessionEnd, SessionId};
use unihand_protocol::storage::StoreError;
use unihand_protocol::{Error, KeyId, MessageKind};
use unihand_traffic::gateway::Question;

use super::backhaul::{Backhaul, Connection, LinkEvent};
use super::carrier::{Batch, Carriers};
use super::health::{HealthCheck, LinkFailure, STARTING};
use super::metrics::Metrics;
use super::radius::Radius;
use super::reply_timer::ReplyTimer;
use super::store::Store;
use super::traffic::{DataPath, Traffic};
use super::writer::Writer;
use super::{Event, Options, health_socket};
use crate::key_socket::KeySocket;

/// Spare time goes to offers for about a quarter of a second's admissions, up to this many. An idle
/// gNB thus makes none, and a stranger cannot raise the number.
const MAX_STOCK: usize = 32;
/// Every deadline but a held reply's is rounded up to this. Otherwise each stored reply would cost a
/// wake-up of its own.
const TIMER_GRAIN_MILLIS: u32 = 100;
/// A processor wakes later from a long sleep than from a short one, by tens of microseconds. So the
/// sleep that ends with a reply always has this length, whenever the work ended.
const LAST_SLEEP: Duration = Duration::from_millis(1);
const TICK: Duration = Duration::from_secs(1);
/// How long attaches may wait on a silent AuC before the next replica is tried.
const MAX_SILENT_TICKS: u32 = 5;

pub(super) struct Server<R> {
    role: Box<dyn GnbRole>,
    pub(super) carriers: Carriers,
    /// The address that the gNB reports as its own.
    listen: SocketAddr,
    radius: Option<SocketAddr>,
    batch_size: usize,
    reply_timer: ReplyTimer,
    writer: Writer,
    backhaul: Backhaul,
    connection: Option<Connection>,
    link_failure: Option<LinkFailure>,
    silent_ticks: u32,
    admitted_this_tick: usize,
    stock: usize,
    key_ids: BTreeMap<SessionId, KeyId>,
    key_socket: Option<KeySocket>,
    traffic: Traffic,
    /// From a lone M2 until its reply: the ends of the sessions that it has pushed out. The gateway
    /// and the access points would otherwise hear of them just as the work ended.
    withheld: Option<Vec<gnb::Event>>,
    phase: Phase,
    metrics: Metrics,
    endpoint: Option<Endpoint>,
    health: Health,
    health_socket: JoinSet<()>,
    skew: Duration,
    last_health: Result<(), &'static str>,
    report: R,
}

/// The radio stays shut until the AuC has had its chance to tell of revocations that were missed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    CatchingUp,
    /// No replica answered, so what is stored will have to do.
    Alone,
    Open,
}

impl<R: FnMut(Event) -> bool> Server<R> {
    pub(super) async fn start(
        role: Box<dyn GnbRole>,
        folder: &Path,
        store: Store,
        options: Options,
        batch_size: usize,
        data_path: impl FnOnce(Arc<dyn NodeKeys>, &mut Registry) -> Result<DataPath>,
        report: R,
    ) -> Result<Self> {
        let ((metrics, mut registry), health) = (Metrics::new(role.status().id), Health::default());
        let traffic = Traffic::new(data_path(role.gateway_keys(), &mut registry)?);
        let endpoint = match options.metrics {
            Some(address) => Some(Endpoint::start(address, registry, health.clone()).await?),
            None => None,
        };
        let key_socket = match &options.key_socket {
            Some(path) => {
                Some(KeySocket::bind(path, Some(role.status().id), metrics.keys.clone()).await?)
            }
            None => None,
        };
        let (mut carriers, mut radius) = (Carriers::default(), None);
        if let Some(wanted) = &options.radius {
            let carrier =
                Radius::bind(folder, wanted, &options.config, metrics.radius.clone()).await?;
            radius = Some(carrier.address);
            carriers.add(Box::new(carrier));
        }
        Ok(Self {
            role,
            carriers,
            radius,
            listen: options.listen,
            batch_size,
            reply_timer: ReplyTimer::start()?,
            writer: Writer::start(store)?,
            backhaul: Backhaul::start(options.aucs),
            connection: None,
            link_failure: None,
            silent_ticks: 0,
            admitted_this_tick: 0,
            stock: 0,
            key_ids: BTreeMap::new(),
            key_socket,
            traffic,
            withheld: None,
            phase: Phase::CatchingUp,
            metrics,
            endpoint,
            health_socket: health_socket::serve(folder, health.clone()).await,
            health,
            skew: options.config.clock_skew,
            last_health: Ok(()),
            report,
        })
    }

    pub(super) async fn run(mut self, stop: impl Future<Output = ()>) -> Result<()> {
        let (mut stop, mut ticks) = (pin!(stop), interval(TICK));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let ended = loop {
            let gnb::Status { reply_due, quiet_until, .. } = self.update_status();
            let withheld = self.withheld.take_if(|_| quiet_until.is_none());
            withheld.iter().flatten().for_each(|event| self.pass_on(event));
            // The carriers come last, so that no flood on them can delay a revocation.
            tokio::select! {
                biased;
                () = &mut stop => break Ok(()),
                () = serve_keys(self.key_socket.as_mut()) => {}
                () = self.reply_timer.until(reply_due) => {
                    self.tell(Input::Timeout);
                    // No other task has run during the silence.
                    yield_now().await;
                }
                Some((id, result)) = self.writer.result() => self.on_committed(id, result),
                _ = ticks.tick() => self.on_tick(),
                Some(event) = self.backhaul.next_event() => {
                    self.on_link_event(event);
                    if self.backhaul.is_drained() {
                        yield_now().await;
                    }
                }
                () = sleep_until(self.role.deadline().map(coarse)) => self.tell(Input::Timeout),
                question = self.traffic.next_question() => match question {
                    Ok(question) => self.ask(&question),
                    Err(failure) => break Err(failure),
                },
                batch = self.carriers.receive(self.batch_size, self.phase == Phase::Open) => {
                    self.on_batch(&batch).await;
                }
            }
        };
        self.finish().await;
        ended
    }

    /// Leaves the folder, the addresses and the key socket's path free for the next gNB.
    pub(super) async fn finish(mut self) {
        self.health.set(Err("stopping"));
        if let Some(mut socket) = self.key_socket {
            for (session, key_id) in self.key_ids {
                socket.end(session, key_id, "shutdown");
            }
            socket.finish().await;
        }
        drop(self.traffic);
        self.health_socket.shutdown().await;
        // A carrier may write to the folder, which is free once the writer has finished.
        self.carriers.finish().await;
        self.writer.finish().await;
        if let Some(endpoint) = self.endpoint {
            endpoint.close().await;
        }
    }

    /// Updates the gauges and the health, and opens the radio when it is time.
    fn update_status(&mut self) -> gnb::Status {
        let now = now();
        let (status, readiness) = (self.role.status(), self.role.readiness(now));
        self.metrics.show(&status);
        self.traffic.share_keys(&*self.role, &status);
        let informed = status.caught_up || (self.phase == Phase::Alone && !status.linked);
        let opening = self.phase != Phase::Open && informed && readiness.is_ok();
        if opening {
            self.phase = Phase::Open;
        }
        let Self { link_failure, skew, .. } = *self;
        let starting =
            self.phase == Phase::CatchingUp || (self.phase == Phase::Alone && readiness.is_ok());
        let health = HealthCheck { status: &status, readiness, link_failure, starting, now, skew }
            .diagnosis();
        if health != self.last_health {
            match health {
                Ok(()) => info!(listen = %self.listen, linked = status.linked, "serving"),
                Err(STARTING) => {}
                Err(cause) => warn!(cause, "unhealthy"),
            }
            self.last_health = health;
            self.health.set(health);
            self.metrics.healthy.set(health.is_ok().into());
        }
        if opening {
            let metrics = self.endpoint.as_ref().map(Endpoint::address);
            self.report(Event::Ready { listen: self.listen, metrics, radius: self.radius });
        }
        status
    }

    async fn on_batch(&mut self, batch: &Batch) {
        batch.faults.iter().for_each(|fault| self.metrics.ignored(*fault));
        // An offer that left after the work on a handover would show how long that took.
        batch.offers.iter().for_each(|peer| self.tell(Input::Offer(*peer)));
        let messages: Vec<_> =
            batch.messages.iter().map(|(peer, message)| (*peer, message.as_slice())).collect();
        let has_m2 =
            messages.iter().any(|(_, it)| MessageKind::of(it) == Ok(MessageKind::Response));
        let is_lone_m2 = has_m2 && messages.len() == 1;
        // A gNB that is behind updates no witness, and has no time to spare.
        let is_behind = batch.full && !is_lone_m2;
        if has_m2 && !is_behind {
            self.carriers.gather();
        }
        if is_lone_m2 {
            self.withheld.get_or_insert_default();
        }
        if !messages.is_empty() {
            self.metrics.batch_size.observe(messages.len() as f64);
            self.tell(Input::RadioBatch(&messages));
        }
        // The hold on a lone M2's reply leaves no time for this.
        if !batch.full && !is_lone_m2 && self.stock > 0 {
            self.tell(Input::StockOffers(self.stock));
        }
        match self.role.status().quiet_until.filter(|_| !is_behind) {
            Some(until) => self.keep_silent(until, is_lone_m2),
            None if batch.full => yield_now().await,
            None => {}
        }
    }

    /// Answers nothing until the handovers' replies leave, so that their work seems to take a fixed
    /// time. What arrives meanwhile makes the next batch, which is the cheaper for being larger.
    fn keep_silent(&self, until: Duration, is_lone_m2: bool) {
        // The thread itself sleeps, or the runtime's other tasks would answer.
        let sleep_until = |time: Duration| std::thread::sleep(time.saturating_sub(now().monotonic));
        if is_lone_m2 {
            self.metrics.overruns.inc_by((until < now().monotonic).into());
            sleep_until(until.saturating_sub(LAST_SLEEP));
        }
        sleep_until(until);
    }

    fn on_link_event(&mut self, event: LinkEvent) {
        self.silent_ticks = 0;
        match event {
            LinkEvent::Up(connection) => {
                self.connection = Some(connection);
                self.tell(Input::LinkUp);
            }
            LinkEvent::Frame(message) if self.connection.is_some() => {
                self.tell(Input::Link(&message))
            }
            // If this side hung up first, it knows better why.
            LinkEvent::Down(link_failure) if self.connection.is_some() => {
                self.link_failure = link_failure;
                self.hang_up();
            }
            LinkEvent::Unreachable => self.link_failure = None,
            LinkEvent::Exhausted if self.phase == Phase::CatchingUp => self.phase = Phase::Alone,
            LinkEvent::Frame(_) | LinkEvent::Down(_) | LinkEvent::Exhausted => {}
        }
    }

    fn on_committed(&mut self, id: u64, result: Result<()>) {
        let result = result.map_err(|cause| {
            error!(%cause, "cannot store what the AuC sent");
            StoreError::Unavailable
        });
        self.tell(Input::Committed { id, result });
    }

    /// Asks the AuC about a phone's claim. A malformed one is not taken for the AuC's silence.
    fn ask(&mut self, Question { holder, proof }: &Question) {
        let holder = *holder;
        match self.role.handle(Input::CheckClaim { holder, proof }, now(), &mut os_rng()) {
            Ok(actions) => actions.into_iter().for_each(|action| self.act(action)),
            Err(Error::AucUnreachable) => {}
            Err(_) => self.traffic.on_event(&gnb::Event::ClaimChecked { holder, genuine: false }),
        }
    }

    fn on_tick(&mut self) {
        self.traffic.forget_keys();
        self.stock = MAX_STOCK.min(std::mem::take(&mut self.admitted_this_tick) / 4);
        if let Some(socket) = &mut self.key_socket {
            socket.sweep();
        }
        // The role looks at the wall clock only on an input, and that clock may have jumped.
        self.tell(Input::Timeout);
        // A replica that is frozen, or cut off from its store, keeps its connection open.
        let status = self.role.status();
        let waiting = status.auc == Some(gnb::AucState::Serving) && status.attaches > 0;
        self.silent_ticks = if waiting { self.silent_ticks + 1 } else { 0 };
        if self.silent_ticks > MAX_SILENT_TICKS {
            warn!("the AuC answers no attach; hanging up");
            self.hang_up();
        }
    }

    fn hang_up(&mut self) {
        if self.connection.take().is_some() {
            self.tell(Input::LinkDown);
        }
    }

    fn tell(&mut self, input: Input<'_>) {
        match self.role.handle(input, now(), &mut os_rng()) {
            Ok(actions) => actions.into_iter().for_each(|action| self.act(action)),
            Err(cause) => self.metrics.ignored(cause),
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Transmit { peer, message } => {
                if !self.carriers.send(peer, message) {
                    self.metrics.unsent.inc();
                }
            }
            Action::Link(message) => {
                if self.connection.as_ref().is_some_and(|connection| !connection.send(message)) {
                    warn!("the AuC has stopped reading; hanging up");
                    self.hang_up();
                }
            }
            Action::CloseLink => self.connection = None,
            Action::Commit(commit) => self.writer.commit(commit),
            Action::Event(event) => self.on_event(event),
        }
    }

    fn on_event(&mut self, event: gnb::Event) {
        match (&event, &mut self.withheld) {
            (gnb::Event::SessionEnded { reason, .. }, Some(withheld))
                if *reason != SessionEnd::Revoked =>
            {
                withheld.push(event.clone());
            }
            _ => self.pass_on(&event),
        }
        match event {
            gnb::Event::Admitted { peer, session, flow, keys, .. } => {
                let key_id = keys.key_id();
                self.key_ids.insert(session, key_id);
                if let Some(socket) = &mut self.key_socket {
                    socket.start(session, self.carriers.address_of(peer), flow, &keys);
                }
                self.admitted_this_tick += 1;
                self.metrics.handshake(flow, None);
                debug!(flow = crate::flow_name(flow), %key_id, "admitted a UE");
                self.report(Event::Session { key_id, flow });
            }
            gnb::Event::Refused { flow, cause, .. } => {
                self.metrics.handshake(flow, Some(cause));
                info!(flow = crate::flow_name(flow), %cause, "refused a UE");
            }
            gnb::Event::Ignored { cause, .. } => {
                self.metrics.ignored(cause);
                debug!(%cause, "ignored a message");
            }
            gnb::Event::Confirmed(session) => {
                if let Some(socket) = &mut self.key_socket
                    && let Some(key_id) = self.key_ids.get(&session)
                {
                    socket.confirm(session, *key_id);
                }
            }
            gnb::Event::SessionEnded { session, reason, .. } => self.on_end(session, reason),
            gnb::Event::PageServed { .. } => _ = self.metrics.log_pages.inc(),
            gnb::Event::Linked => {
                self.link_failure = None;
                self.metrics.links.inc();
                let auc = self.connection.as_ref().map(|connection| connection.auc.as_str());
                info!(auc, "linked to the AuC");
            }
            gnb::Event::LinkFailed(cause) => {
                self.link_failure = Some(LinkFailure::Failed(cause));
                warn!(%cause, "the link to the AuC failed");
            }
            gnb::Event::Certified => info!("got a new certificate"),
            gnb::Event::Alarm(cause) => {
                self.metrics.alarm(cause);
                error!(%cause, "alarm");
            }
            _ => {}
        }
    }

    fn pass_on(&mut self, event: &gnb::Event) {
        self.carriers.on_event(event);
        self.traffic.on_event(event);
    }

    fn on_end(&mut self, session: SessionId, reason: SessionEnd) {
        self.metrics.session_ended(end_name(reason));
        let Some(key_id) = self.key_ids.remove(&session) else { return };
        if let Some(socket) = &mut self.key_socket {
            socket.end(session, key_id, end_name(reason));
        }
        if reason == SessionEnd::Revoked {
            self.report(Event::SessionRevoked { key_id });
        }
    }

    fn report(&mut self, event: Event) {
        if !(self.report)(event) {
            self.metrics.events_dropped.inc();
        }
    }
}

/// Never completes. The loop polls this before each input, which sends the keys that the last input
/// gave.
async fn serve_keys(socket: Option<&mut KeySocket>) {
    match socket {
        Some(socket) => socket.serve().await,
        None => std::future::pending().await,
    }
}

fn end_name(reason: SessionEnd) -> &'static str {
    match reason {
        SessionEnd::Expired => "expired",
        SessionEnd::Revoked => "revoked",
        SessionEnd::Replaced => "replaced",
        SessionEnd::Evicted => "evicted",
        _ => "other",
    }
}

fn coarse(deadline: Duration) -> Duration {
    let grain = TIMER_GRAIN_MILLIS * 1_000_000;
    let nanos = deadline.subsec_nanos().next_multiple_of(grain);
    Duration::from_secs(deadline.as_secs()).saturating_add(Duration::from_nanos(nanos.into()))
}

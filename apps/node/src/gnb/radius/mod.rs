//! The carrier for Wi-Fi: a RADIUS server, whose access points relay UniHand as an EAP method.

mod secret;
mod stations_file;

use std::future::poll_fn;
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::net::UdpSocket;
use tokio::time::{Instant, Sleep, sleep, timeout};
use tracing::{debug, error, info, warn};
use unihand_daemon::{Error, Result, now, os_rng};
use unihand_eap::radius::packet::{MAX_PACKET, code};
use unihand_eap::radius::{Action, DISCONNECT_PORT, Event, Input, Server};
use unihand_protocol::{Config, PeerId, gnb};

use self::secret::read_secret;
use self::stations_file::StationsFile;
use super::carrier::{Batch, Carrier};
use super::metrics::RadiusMetrics;

/// How long a gNB that starts or stops waits for its access points to disconnect their stations.
const PATIENCE: Duration = Duration::from_secs(2);
/// Anyone can send a packet that does not verify, so the log tells of one only this often.
const WARNING_PAUSE: Duration = Duration::from_secs(60);

/// How a gNB serves Wi-Fi access points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RadiusOptions {
    /// The UDP address of its RADIUS server.
    pub listen: SocketAddr,
    /// A file whose one line is the secret that it shares with the access points.
    pub secret_file: PathBuf,
    /// The UDP port at which an access point takes disconnects, unless that names its own.
    pub disconnect_port: u16,
}

impl RadiusOptions {
    /// With the usual port for disconnects, 3799.
    pub fn new(listen: SocketAddr, secret_file: PathBuf) -> Self {
        Self { listen, secret_file, disconnect_port: DISCONNECT_PORT }
    }
}

pub(super) struct Radius {
    socket: UdpSocket,
    pub(super) address: SocketAddr,
    server: Server,
    stations_file: StationsFile,
    /// What the gNB has yet to take.
    batch: Batch,
    timer: Pin<Box<Sleep>>,
    /// The server's deadline, as the timer has it.
    timer_set_for: Option<Duration>,
    no_warning_until: Duration,
    metrics: RadiusMetrics,
}

impl Radius {
    pub(super) async fn bind(
        folder: &Path,
        options: &RadiusOptions,
        config: &Config,
        metrics: RadiusMetrics,
    ) -> Result<Self> {
        let (secret, listen) = (read_secret(&options.secret_file)?, options.listen);
        let socket = UdpSocket::bind(listen).await.map_err(Error::socket(listen))?;
        socket.writable().await.map_err(Error::socket(listen))?;
        let mut radius = Self {
            address: socket.local_addr().map_err(Error::socket(listen))?,
            socket,
            server: Server::new(secret, options.disconnect_port, config),
            stations_file: StationsFile::in_folder(folder),
            batch: Batch::default(),
            timer: Box::pin(sleep(Duration::ZERO)),
            timer_set_for: None,
            no_warning_until: Duration::ZERO,
            metrics,
        };
        if let Some(list) = radius.stations_file.read()? {
            let restarted = radius.tell(Input::Restarted(list.expose()));
            restarted.map_err(|_| Error::damaged(&radius.stations_file.path))?;
            // A station that was let on again first would be thrown off.
            if !radius.settle().await {
                let stations = radius.server.status().disconnects;
                warn!(stations, "some stations of the last run are not yet disconnected");
            }
        }
        Ok(radius)
    }

    fn tell(&mut self, input: Input<'_>) -> Result<(), unihand_protocol::Error> {
        for action in self.server.handle(input, now(), &mut os_rng())? {
            match action {
                // What cannot be sent is lost, and one side or the other repeats itself.
                Action::Send { to, bytes } => drop(self.socket.try_send_to(&bytes, to)),
                Action::Offer(peer) => self.batch.offers.push(peer),
                Action::Radio { peer, message } => self.batch.messages.push((peer, message)),
                Action::StoreStations => self.stations_file.is_stale = true,
                Action::Event(access_point, event) => self.report(access_point, event),
            }
        }
        self.metrics.show(self.server.status());
        Ok(())
    }

    /// Repeats the disconnects for a while, and tells whether they are all done.
    async fn settle(&mut self) -> bool {
        timeout(PATIENCE, poll_fn(|context| self.poll_settled(context))).await.is_ok()
    }

    /// Repeats the disconnects until they are all done. Requests to let a station on get no answer,
    /// so their access point repeats them or turns to another server.
    fn poll_settled(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while self.server.status().disconnects > 0 {
            ready!(self.poll_ready(context));
            self.read(1, |datagram| datagram.first() != Some(&code::ACCESS_REQUEST));
        }
        Poll::Ready(())
    }

    fn read(&mut self, limit: usize, is_wanted: fn(&[u8]) -> bool) -> Batch {
        self.tell(Input::Timeout).ok();
        let mut buffer = [0; MAX_PACKET];
        for _ in 0..limit {
            match self.socket.try_recv_from(&mut buffer) {
                Ok((len, from)) => {
                    if let Some(datagram) = buffer.get(..len).filter(|it| is_wanted(it)) {
                        self.on_datagram(from, datagram);
                    }
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    return std::mem::take(&mut self.batch);
                }
                // Some systems report here that an earlier datagram bounced.
                Err(_) => {}
            }
        }
        Batch { full: true, ..std::mem::take(&mut self.batch) }
    }

    /// Is ready when the list of stations on the disk is up to date.
    fn poll_saved(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while let Some(stored) = ready!(self.stations_file.poll_write(&self.server, context)) {
            self.tell(stored).ok();
        }
        Poll::Ready(())
    }

    fn report(&mut self, access_point: SocketAddr, event: Event) {
        self.metrics.count(event);
        self.stations_file.is_stale |=
            matches!(event, Event::Disconnected | Event::DisconnectAbandoned);
        match event {
            Event::Accepted => debug!(%access_point, "let a station on"),
            Event::Rejected(cause) => info!(%access_point, %cause, "turned a station away"),
            Event::Disconnected => debug!(%access_point, "disconnected a station"),
            Event::DisconnectLate { error_cause } => warn!(
                %access_point,
                error_cause,
                "a station has not been disconnected; check the access point's clock, and its \
                 port, client and secret for RFC 5176"
            ),
            Event::DisconnectAbandoned => error!(%access_point, "gave up disconnecting a station"),
        }
    }

    fn on_datagram(&mut self, from: SocketAddr, bytes: &[u8]) {
        let Err(fault) = self.tell(Input::Datagram { from, bytes }) else { return };
        self.batch.faults.push(fault);
        let now = now().monotonic;
        if matches!(fault, unihand_protocol::Error::Unauthentic(_)) && now >= self.no_warning_until
        {
            self.no_warning_until = now.saturating_add(WARNING_PAUSE);
            warn!(%from, "a RADIUS packet has another secret, or no Message-Authenticator");
        }
    }
}

impl Carrier for Radius {
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        _ = self.poll_saved(context);
        if let Some(deadline) = self.server.deadline() {
            if self.timer_set_for.replace(deadline) != Some(deadline) {
                let left = deadline.saturating_sub(now().monotonic);
                self.timer.as_mut().reset(Instant::now() + left);
            }
            if self.timer.as_mut().poll(context).is_ready() {
                self.timer_set_for = None;
                return Poll::Ready(());
            }
        }
        // An error would come up again in `receive`.
        self.socket.poll_recv_ready(context).map(drop)
    }

    fn receive(&mut self, limit: usize) -> Batch {
        self.read(limit, |_| true)
    }

    fn poll_closed(&mut self, context: &mut Context<'_>) {
        _ = self.poll_settled(context);
        _ = self.poll_saved(context);
    }

    fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        self.server.address_of(peer)
    }

    fn send(&mut self, peer: PeerId, message: Vec<u8>) -> bool {
        self.tell(Input::Transmit { peer, message }).is_ok()
    }

    fn on_event(&mut self, event: &gnb::Event) {
        self.tell(Input::Event(event)).ok();
    }

    fn finish(mut self: Box<Self>) -> Pin<Box<dyn Future<Output = ()> + Send>> {
        Box::pin(async move {
            self.tell(Input::Stop).ok();
            if !self.settle().await {
                let stations = self.server.status().disconnects;
                warn!(stations, "not every station was disconnected; the next start goes on");
            }
            timeout(PATIENCE, poll_fn(|context| self.poll_saved(context))).await.ok();
        })
    }
}

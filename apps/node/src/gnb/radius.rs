//! The carrier for Wi-Fi: a RADIUS server, whose access points relay UniHand as an EAP method.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::net::UdpSocket;
use tokio::time::{Instant, Sleep, sleep, timeout};
use tracing::{debug, error, info, warn};
use unihand_daemon::{Error, Result, file, now, os_rng};
use unihand_eap::radius::packet::{MAX_PACKET, Secret};
use unihand_eap::radius::{Action, DISCONNECT_PORT, Event, Input, Server};
use unihand_protocol::{Config, PeerId, gnb};
use unihand_traits::SecretBytes;

use super::carrier::{Batch, Carrier};
use super::metrics::RadiusMetrics;

const MAX_SECRET_FILE: usize = 1024;
/// What RFC 2865 asks for. The keys that access points are sent rest on the secret alone.
const STRONG_SECRET_LEN: usize = 16;
/// How long a gNB that is stopping waits for its access points to disconnect their stations.
const STOP_PATIENCE: Duration = Duration::from_secs(2);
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
        options: &RadiusOptions,
        config: &Config,
        metrics: RadiusMetrics,
    ) -> Result<Self> {
        let (secret, listen) = (read_secret(&options.secret_file)?, options.listen);
        let socket = UdpSocket::bind(listen).await.map_err(Error::socket(listen))?;
        socket.writable().await.map_err(Error::socket(listen))?;
        Ok(Self {
            address: socket.local_addr().map_err(Error::socket(listen))?,
            socket,
            server: Server::new(secret, options.disconnect_port, config),
            batch: Batch::default(),
            timer: Box::pin(sleep(Duration::ZERO)),
            timer_set_for: None,
            no_warning_until: Duration::ZERO,
            metrics,
        })
    }

    fn tell(&mut self, input: Input<'_>) -> Result<(), unihand_protocol::Error> {
        for action in self.server.handle(input, now(), &mut os_rng())? {
            match action {
                // What cannot be sent is lost, and one side or the other repeats itself.
                Action::Send { to, bytes } => drop(self.socket.try_send_to(&bytes, to)),
                Action::Offer(peer) => self.batch.offers.push(peer),
                Action::Radio { peer, message } => self.batch.messages.push((peer, message)),
                Action::Event(access_point, event) => self.report(access_point, event),
            }
        }
        self.metrics.show(self.server.status());
        Ok(())
    }

    fn report(&self, access_point: SocketAddr, event: Event) {
        self.metrics.count(event);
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
        self.tell(Input::Timeout).ok();
        let mut buffer = [0; MAX_PACKET];
        for _ in 0..limit {
            match self.socket.try_recv_from(&mut buffer) {
                Ok((len, from)) => self.on_datagram(from, buffer.get(..len).unwrap_or_default()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    return std::mem::take(&mut self.batch);
                }
                // Some systems report here that an earlier datagram bounced.
                Err(_) => {}
            }
        }
        Batch { full: true, ..std::mem::take(&mut self.batch) }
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
            let disconnected = timeout(STOP_PATIENCE, async {
                while self.server.status().disconnects > 0 {
                    std::future::poll_fn(|context| self.poll_ready(context)).await;
                    self.receive(1);
                }
            });
            if disconnected.await.is_err() {
                let stations = self.server.status().disconnects;
                warn!(
                    stations,
                    "not every station was disconnected; Session-Timeout ends the rest"
                );
            }
        })
    }
}

fn read_secret(path: &Path) -> Result<Secret> {
    let saved = file::read(path, MAX_SECRET_FILE)?;
    let secret = secret_in(saved.expose()).map_err(|problem| Error::Config {
        path: path.into(),
        line: None,
        problem: problem.into(),
    })?;
    if secret.len() < STRONG_SECRET_LEN {
        warn!("the RADIUS secret is short enough to guess; make one with `openssl rand -hex 24`");
    }
    Ok(SecretBytes::from(secret.to_vec()).into())
}

/// Editors add a byte order mark and a line break, which are no part of the secret.
fn secret_in(file: &[u8]) -> Result<&[u8], &'static str> {
    match file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file).trim_ascii() {
        [] => Err("the file holds no RADIUS secret"),
        text if text.contains(&0) => Err("the RADIUS secret must be text in UTF-8, not UTF-16"),
        text if text.contains(&b'\n') || text.contains(&b'\r') => {
            Err("the file must have one line, which is the RADIUS secret")
        }
        text => Ok(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_the_same_however_it_was_saved_or_else_the_cause_is_named() {
        for file in ["a b", "a b\n", "a b\r\n\r\n", "\u{feff}a b\r\n", " a b \n"] {
            assert_eq!(secret_in(file.as_bytes()), Ok(&b"a b"[..]), "{file:?}");
        }
        for (file, cause) in [
            (&b"\n"[..], "no RADIUS"),
            (b"# ours\nab\n", "one line"),
            (b"\xff\xfea\0b\0", "UTF-16"),
        ] {
            assert!(secret_in(file).unwrap_err().contains(cause), "{file:?}");
        }
    }
}

//! Keeping a TCP connection to one of the AuC's replicas.

use std::io::{self, ErrorKind};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;
use tokio::net::tcp::ReadHalf;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use unihand_daemon::{link, os_rng};
use unihand_protocol::MAX_LINK_FRAME;
use unihand_traits::rand_core::Rng;

use super::health::LinkFailure;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const MAX_PAUSE: Duration = Duration::from_secs(5);
/// A connection that lasted this long starts the pauses afresh.
const STEADY: Duration = Duration::from_secs(1);
/// How long a replica has to accept, and again to send its first byte.
const DIAL_PATIENCE: Duration = Duration::from_secs(3);
const FRAME_PATIENCE: Duration = Duration::from_secs(30);
/// The system ends a connection that is silent for this long and then fails its probes.
const IDLE: Duration = Duration::from_secs(5);

/// Frames of up to [`MAX_LINK_FRAME`] that wait for the role.
const MAX_INBOUND: usize = 8;
const MAX_OUTBOUND: usize = 4096;

pub(super) enum LinkEvent {
    Up(Connection),
    Frame(Vec<u8>),
    Down(Option<LinkFailure>),
    /// A replica took no connection.
    Unreachable,
    /// Every replica has been tried, and none is connected.
    Exhausted,
}

/// A connection to the AuC, which closes when this is dropped.
pub(super) struct Connection {
    pub(super) auc: String,
    outbound: mpsc::Sender<Vec<u8>>,
    _open: oneshot::Sender<()>,
}

impl Connection {
    /// `false` if the AuC has stopped reading. The link cannot skip a message, so it must then end.
    pub(super) fn send(&self, message: Vec<u8>) -> bool {
        !matches!(self.outbound.try_send(message), Err(mpsc::error::TrySendError::Full(_)))
    }
}

/// Keeps dialling the replicas until it is dropped.
pub(super) struct Backhaul {
    events: mpsc::Receiver<LinkEvent>,
    _task: JoinSet<Option<()>>,
}

impl Backhaul {
    pub(super) fn start(aucs: Vec<String>) -> Self {
        let ((sender, events), mut task) = (mpsc::channel(MAX_INBOUND), JoinSet::new());
        task.spawn(dial(aucs, sender));
        Self { events, _task: task }
    }

    pub(super) async fn next_event(&mut self) -> Option<LinkEvent> {
        self.events.recv().await
    }

    /// More frames may be in the socket, and come only once other tasks have run.
    pub(super) fn is_drained(&self) -> bool {
        self.events.is_empty()
    }
}

async fn dial(aucs: Vec<String>, events: mpsc::Sender<LinkEvent>) -> Option<()> {
    let mut failures = 0;
    loop {
        for auc in &aucs {
            match connect(auc).await {
                Ok(stream) => {
                    let since = Instant::now();
                    let link_failure =
                        carry_frames(stream, auc, &events).await.unwrap_or_else(|cause| {
                            tracing::warn!(%auc, %cause, "lost the connection to the AuC");
                            None
                        });
                    events.send(LinkEvent::Down(link_failure)).await.ok()?;
                    failures = if since.elapsed() >= STEADY { 0 } else { failures };
                }
                Err(cause) => {
                    tracing::warn!(%auc, %cause, "cannot reach the AuC");
                    events.send(LinkEvent::Unreachable).await.ok()?;
                }
            }
        }
        events.send(LinkEvent::Exhausted).await.ok()?;
        sleep(pause(failures, os_rng().next_u32())).await;
        failures = failures.saturating_add(1);
    }
}

/// The pause doubles with each failure. Up to half is taken off at random, so that gNBs do not all
/// come back at one instant.
fn pause(failures: u32, random: u32) -> Duration {
    let half = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(failures)).min(MAX_PAUSE) / 2;
    half + half * random / u32::MAX
}

async fn connect(auc: &str) -> io::Result<TcpStream> {
    let stream = timeout(DIAL_PATIENCE, TcpStream::connect(auc)).await??;
    stream.set_nodelay(true)?;
    let (socket, probes) = (SockRef::from(&stream), TcpKeepalive::new().with_time(IDLE));
    #[cfg(target_os = "linux")]
    let probes = probes.with_interval(IDLE);
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(3 * IDLE))?;
    socket.set_tcp_keepalive(&probes)?;
    Ok(stream)
}

/// Carries frames both ways. Gives `Ok` if either side chose to end the connection.
async fn carry_frames(
    mut stream: TcpStream,
    auc: &str,
    events: &mpsc::Sender<LinkEvent>,
) -> io::Result<Option<LinkFailure>> {
    let ((outbound, queue), (open, closed)) = (mpsc::channel(MAX_OUTBOUND), oneshot::channel());
    events.send(LinkEvent::Up(Connection { auc: auc.into(), outbound, _open: open })).await.ok();
    let (reader, writer) = stream.split();
    let frames = tokio::select! {
        _ = closed => return Ok(None),
        frames = read(reader, events) => frames?,
        ended = link::write_all(writer, queue) => return ended.map(|()| None),
    };
    let (link_failure, cause) = match frames {
        0 => (Some(LinkFailure::Unanswered), "it has no live epoch, or lacks its keys or store"),
        1 => (Some(LinkFailure::Refused), "this gNB is retired, or not registered there"),
        _ => (None, "it is stopping, or has ended this link; its own log says why"),
    };
    tracing::warn!(%auc, cause, "the AuC hung up");
    Ok(link_failure)
}

/// Gives the number of frames that came before the AuC hung up.
async fn read(mut stream: ReadHalf<'_>, events: &mpsc::Sender<LinkEvent>) -> io::Result<u64> {
    let mute = |_| io::Error::new(ErrorKind::TimedOut, "it did not answer");
    timeout(DIAL_PATIENCE, stream.peek(&mut [0])).await.map_err(mute)??;
    let (mut reader, mut frames) = (link::Reader::new(stream, MAX_LINK_FRAME, FRAME_PATIENCE), 0);
    while let Some(frame) = reader.next().await? {
        events.send(LinkEvent::Frame(frame)).await.ok();
        frames += 1;
    }
    Ok(frames)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_up_to_five_seconds() {
        let millis = |failures| [0, u32::MAX].map(|random| pause(failures, random).as_millis());
        let expected = [[50, 100], [100, 200], [1600, 3200], [2500, 5000], [2500, 5000]];
        assert_eq!([0, 1, 5, 6, u32::MAX].map(millis), expected);
    }
}

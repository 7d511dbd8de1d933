//! Keeping a TCP connection to one of the AuC's replicas.

use std::io::{self, ErrorKind};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use unihand_protocol::MAX_LINK_FRAME;
use unihand_traits::rand_core::Rng;

use super::health::Setback;
use crate::link::{push_frame, read_frame};
use crate::system::os_rng;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const MAX_PAUSE: Duration = Duration::from_secs(5);
/// A connection that lasted this long starts the pauses afresh.
const STEADY: Duration = Duration::from_secs(1);
/// For a replica to accept, and again for its first byte.
const DIAL_PATIENCE: Duration = Duration::from_secs(3);
const FRAME_PATIENCE: Duration = Duration::from_secs(30);
/// The system ends a connection that is silent for this long and then fails its probes.
const IDLE: Duration = Duration::from_secs(5);

/// Frames of up to [`MAX_LINK_FRAME`] that wait for the role.
const MAX_INBOUND: usize = 8;
const MAX_OUTBOUND: usize = 4096;

pub(super) enum News {
    Up(Connection),
    Frame(Vec<u8>),
    Down(Option<Setback>),
    /// A replica took no connection.
    Unreachable,
    /// Every replica has been tried, and none is connected.
    Exhausted,
}

/// Dropping it closes the connection.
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

/// Dials for as long as it lives.
pub(super) struct Backhaul {
    news: mpsc::Receiver<News>,
    _task: JoinSet<Option<()>>,
}

impl Backhaul {
    pub(super) fn start(aucs: Vec<String>) -> Self {
        let ((sender, news), mut task) = (mpsc::channel(MAX_INBOUND), JoinSet::new());
        task.spawn(dial(aucs, sender));
        Self { news, _task: task }
    }

    pub(super) async fn news(&mut self) -> Option<News> {
        self.news.recv().await
    }
}

async fn dial(aucs: Vec<String>, news: mpsc::Sender<News>) -> Option<()> {
    let mut failures = 0;
    loop {
        for auc in &aucs {
            match connect(auc).await {
                Ok(stream) => {
                    let since = Instant::now();
                    let setback = converse(stream, auc, &news).await.unwrap_or_else(|cause| {
                        tracing::warn!(%auc, %cause, "lost the connection to the AuC");
                        None
                    });
                    news.send(News::Down(setback)).await.ok()?;
                    failures = if since.elapsed() >= STEADY { 0 } else { failures };
                }
                Err(cause) => {
                    tracing::warn!(%auc, %cause, "cannot reach the AuC");
                    news.send(News::Unreachable).await.ok()?;
                }
            }
        }
        news.send(News::Exhausted).await.ok()?;
        sleep(pause(failures, os_rng().next_u32())).await;
        failures = failures.saturating_add(1);
    }
}

/// From half to all of a limit that doubles, so that gNBs do not all come back at one instant.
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

/// `Ok` if either side chose to end it.
async fn converse(
    mut stream: TcpStream,
    auc: &str,
    news: &mpsc::Sender<News>,
) -> io::Result<Option<Setback>> {
    let ((outbound, queue), (open, closed)) = (mpsc::channel(MAX_OUTBOUND), oneshot::channel());
    news.send(News::Up(Connection { auc: auc.into(), outbound, _open: open })).await.ok();
    let (reader, writer) = stream.split();
    let frames = tokio::select! {
        _ = closed => return Ok(None),
        frames = read(reader, news) => frames?,
        ended = write(writer, queue) => return ended.map(|()| None),
    };
    let (setback, cause) = match frames {
        0 => (Some(Setback::Unanswered), "it has no live epoch, or lacks its keys or store"),
        1 => (Some(Setback::Refused), "this gNB is retired, or not registered there"),
        _ => (None, "it is stopping, or has ended this link; its own log says why"),
    };
    tracing::warn!(%auc, cause, "the AuC hung up");
    Ok(setback)
}

/// Gives the number of frames that came before the AuC hung up.
async fn read(reader: ReadHalf<'_>, news: &mpsc::Sender<News>) -> io::Result<u64> {
    let (mut reader, mut frames) = (BufReader::new(reader), 0);
    let mute = |_| io::Error::new(ErrorKind::TimedOut, "it did not answer");
    timeout(DIAL_PATIENCE, reader.fill_buf()).await.map_err(mute)??;
    while let Some(frame) = read_frame(&mut reader, MAX_LINK_FRAME, FRAME_PATIENCE).await? {
        news.send(News::Frame(frame)).await.ok();
        frames += 1;
    }
    Ok(frames)
}

async fn write(mut writer: WriteHalf<'_>, mut queue: mpsc::Receiver<Vec<u8>>) -> io::Result<()> {
    let (mut messages, mut bytes) = (Vec::new(), Vec::new());
    while queue.recv_many(&mut messages, 64).await > 0 {
        bytes.clear();
        messages.drain(..).for_each(|message| push_frame(&mut bytes, &message));
        writer.write_all(&bytes).await?;
    }
    Ok(())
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

//! A capture of the radio that cannot hold its owner up.

use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::thread;
use std::time::{Duration, SystemTime};

use crate::capture::{Datagram, Direction, Writer};
use tokio::sync::oneshot;
use tracing::{error, warn};
use unihand_daemon::{Error, Result};
use unihand_protocol::SuiteEntry;

/// The most datagrams that wait for the file. Further ones are left out, and counted.
const CAPACITY: usize = 4096;
const FINISH_PATIENCE: Duration = Duration::from_secs(2);

/// A datagram, with the number of datagrams that were left out before it.
type Queued = (Direction, Datagram, u64);

/// Writes datagrams from a thread of its own, which flushes whenever it has caught up.
pub(crate) struct Tap {
    path: PathBuf,
    queue: SyncSender<Queued>,
    ended: oneshot::Receiver<io::Result<()>>,
    missed_lately: u64,
    missed: u64,
}

impl Tap {
    pub(crate) async fn open(path: &Path, suite: SuiteEntry) -> Result<Self> {
        let owned = path.to_owned();
        let opened = tokio::task::spawn_blocking(move || Writer::create(&owned, suite.name)).await;
        let writer = opened.map_err(|error| Error::System(error.into()))?;
        let writer = writer.map_err(Error::capture(path))?;

        let ((queue, queued), (end, ended)) = (mpsc::sync_channel(CAPACITY), oneshot::channel());
        let shown = path.display().to_string();
        let work = move || {
            let outcome = drain(&queued, writer);
            if let Err(cause) = &outcome {
                error!(file = shown, %cause, "cannot write the capture, which ends here");
            }
            end.send(outcome).ok();
        };
        thread::Builder::new().name("capture".into()).spawn(work).map_err(Error::System)?;
        Ok(Self { path: path.into(), queue, ended, missed_lately: 0, missed: 0 })
    }

    /// Records a datagram as of now. It never waits.
    pub(crate) fn record(&mut self, way: Direction, ue: SocketAddr, gnb: SocketAddr, bytes: &[u8]) {
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let (from, to) = if way == Direction::Uplink { (ue, gnb) } else { (gnb, ue) };
        match self.queue.try_send((way, Datagram::new(time, from, to, bytes), self.missed_lately)) {
            Err(TrySendError::Full(_)) => {
                if self.missed == 0 {
                    warn!("the capture cannot keep up, and leaves datagrams out");
                }
                self.missed_lately += 1;
                self.missed += 1;
            }
            Ok(()) | Err(TrySendError::Disconnected(_)) => self.missed_lately = 0,
        }
    }

    /// Waits a short while for the rest to be written, and tells whether the file is whole.
    pub(crate) async fn finish(self) -> Result<()> {
        drop(self.queue);
        let outcome = match tokio::time::timeout(FINISH_PATIENCE, self.ended).await {
            Ok(Ok(Ok(()))) if self.missed > 0 => {
                Err(io::Error::other(format!("{} datagrams were left out", self.missed)))
            }
            Ok(Ok(outcome)) => outcome,
            _ => Err(io::Error::new(io::ErrorKind::TimedOut, "the file takes no more")),
        };
        outcome.map_err(Error::capture(&self.path))
    }
}

fn drain(queued: &Receiver<Queued>, mut writer: Writer) -> io::Result<()> {
    while let Ok(first) = queued.recv() {
        for (direction, datagram, missed) in std::iter::once(first).chain(queued.try_iter()) {
            writer.skip(missed);
            writer.write(direction, &datagram)?;
        }
        writer.flush()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_stalled_file_costs_datagrams_and_they_are_counted() {
        let ((queue, queued), (end, ended)) = (mpsc::sync_channel(2), oneshot::channel());
        let mut tap = Tap { path: "c".into(), queue, ended, missed_lately: 0, missed: 0 };
        let address = SocketAddr::from(([127, 0, 0, 1], 1));
        let mut burst = |count| {
            (0..count).for_each(|_| tap.record(Direction::Uplink, address, address, b"x"));
            queued.try_iter().map(|(_, _, missed)| missed).collect::<Vec<_>>()
        };
        assert_eq!([burst(5), burst(2)], [[0, 0], [3, 0]]);
        end.send(Ok(())).unwrap();
        let error = tap.finish().await.unwrap_err().to_string();
        assert_eq!(error, "c: cannot write the capture: 3 datagrams were left out");
    }
}

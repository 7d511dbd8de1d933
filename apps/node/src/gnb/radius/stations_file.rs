//! The list of a cell's stations on its disk. Sessions do not outlive a gNB, but the access points'
//! keys do, so the next gNB in the folder must know whom to disconnect.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::{Sleep, sleep};
use unihand_daemon::file::{self, Format};
use unihand_daemon::{Error, Result};
use unihand_eap::radius::{Input, Server};
use unihand_protocol::storage::StoreError;
use unihand_traits::SecretBytes;

const NAME: &str = "stations";
const FORMAT: Format = Format::new(NAME, 1, 1 << 30);
/// The whole list is written each time, so a long list is written less often: after a list of a
/// thousand stations, the next write waits about 2 ms.
const PAUSE_PER_BYTE: Duration = Duration::from_nanos(50);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(2);

/// All the stations that arrive during one write share the next.
pub(super) struct StationsFile {
    pub(super) path: PathBuf,
    /// The list has changed since the latest write began.
    pub(super) is_stale: bool,
    writing: Option<Write>,
    pause: Option<Pin<Box<Sleep>>>,
}

struct Write {
    version: u64,
    len: usize,
    task: JoinHandle<Result<()>>,
}

impl StationsFile {
    pub(super) fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join(NAME), is_stale: false, writing: None, pause: None }
    }

    pub(super) fn read(&self) -> Result<Option<SecretBytes>> {
        let exists = self.path.try_exists().map_err(Error::io(&self.path))?;
        let read = exists.then(|| FORMAT.read_exactly(&self.path)).transpose()?;
        Ok(read.map(|[list]| list))
    }

    /// Gives what to tell the server of each write, and then `None` once the file is up to date.
    pub(super) fn poll_write(
        &mut self,
        server: &Server,
        context: &mut Context<'_>,
    ) -> Poll<Option<Input<'static>>> {
        if self.writing.is_none() && self.is_stale {
            if let Some(pause) = &mut self.pause {
                ready!(pause.as_mut().poll(context));
            }
            let (path, (version, list)) = (self.path.clone(), server.list_stations());
            let len = list.len();
            let task =
                spawn_blocking(move || file::replace(&path, FORMAT.encode(&[&list]).expose()));
            (self.writing, self.is_stale) = (Some(Write { version, len, task }), false);
        }
        let Some(Write { version, len, task }) = &mut self.writing else {
            return Poll::Ready(None);
        };
        let written = ready!(Pin::new(task).poll(context));
        let written = written.unwrap_or_else(|panic| Err(Error::System(panic.into())));
        let result = written.map_err(|cause| {
            tracing::error!(%cause, "cannot store the list of stations");
            StoreError::Unavailable
        });
        let pause = if result.is_ok() { PAUSE_PER_BYTE * *len as u32 } else { PAUSE_AFTER_FAILURE };
        self.is_stale |= result.is_err();
        let stored = Input::Stored { version: *version, result };
        (self.writing, self.pause) = (None, Some(Box::pin(sleep(pause))));
        Poll::Ready(Some(stored))
    }
}

#[cfg(test)]
mod tests {
    use unihand_daemon::{now, os_rng};
    use unihand_eap::radius::Action;
    use unihand_protocol::Config;

    use super::*;

    #[test]
    fn the_stored_fixture_opens() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/wifi");
        let list = StationsFile::in_folder(&folder).read().unwrap().unwrap();
        let mut server = Server::new(SecretBytes::from(vec![1]).into(), 1, &Config::default());
        let actions = server.handle(Input::Restarted(list.expose()), now(), &mut os_rng()).unwrap();
        let [Action::Send { to, bytes }] = &*actions else { panic!("{actions:?}") };
        assert_eq!(to.to_string(), "127.0.0.1:3799");
        assert!(bytes.windows(17).any(|it| it == b"02-00-00-00-00-01"));
    }
}

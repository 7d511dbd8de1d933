//! The list of a cell's stations on its disk. Sessions do not outlive a gNB, but the access points'
//! keys do, so the next gNB in the folder must know whom to disconnect.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::task::{JoinHandle, spawn_blocking};
use unihand_daemon::Result;
use unihand_daemon::file::{self, Format};
use unihand_eap::radius::Server;
use unihand_traits::SecretBytes;

const NAME: &str = "stations";
const FORMAT: Format = Format::new(NAME, 1, 1 << 30);
/// The whole list is written each time, so a long list is written less often.
const PAUSE_PER_BYTE: Duration = Duration::from_nanos(500);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(2);

/// No station waits for a write, which would add the disk's delay to every handover.
pub(super) struct StationsFile {
    pub(super) path: PathBuf,
    /// The list has changed since the latest write began.
    pub(super) is_stale: bool,
    /// It gives whether the write succeeded.
    writing: Option<JoinHandle<bool>>,
}

impl StationsFile {
    pub(super) fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join(NAME), is_stale: false, writing: None }
    }

    pub(super) fn read(&self) -> Result<Option<SecretBytes>> {
        let read = self.path.exists().then(|| FORMAT.read_exactly(&self.path)).transpose()?;
        Ok(read.map(|[list]| list))
    }

    /// Is ready when the file is up to date.
    pub(super) fn poll_saved(&mut self, server: &Server, context: &mut Context<'_>) -> Poll<()> {
        loop {
            if let Some(writing) = &mut self.writing {
                self.is_stale |=
                    !std::task::ready!(Pin::new(writing).poll(context)).unwrap_or(false);
                self.writing = None;
            }
            if !std::mem::take(&mut self.is_stale) {
                return Poll::Ready(());
            }
            let (path, list) = (self.path.clone(), server.list_stations());
            self.writing = Some(spawn_blocking(move || write(&path, &list)));
        }
    }
}

fn write(path: &Path, list: &[u8]) -> bool {
    let written = file::replace(path, FORMAT.encode(&[list]).expose());
    std::thread::sleep(match &written {
        Ok(()) => PAUSE_PER_BYTE * list.len() as u32,
        Err(cause) => {
            tracing::error!(%cause, "cannot store the list of stations");
            PAUSE_AFTER_FAILURE
        }
    });
    written.is_ok()
}

#[cfg(test)]
mod tests {
    use unihand_daemon::{now, os_rng};
    use unihand_eap::radius::{Action, Input};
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

//! The key socket where there are no Unix sockets: it cannot be made.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::Path;

use unihand_daemon::{Error, Result};
use unihand_protocol::gnb::SessionId;
use unihand_protocol::{Exporter, Flow, GnbId, KeyId};

use super::metrics::KeyMetrics;

pub(super) enum KeySocket {}

impl KeySocket {
    pub(super) async fn bind(path: &Path, _: GnbId, _: KeyMetrics) -> Result<Self> {
        Err(Error::KeySocket { path: path.into(), source: ErrorKind::Unsupported.into() })
    }

    pub(super) async fn serve(&mut self) {}
    pub(super) fn start(&mut self, _: SessionId, _: Option<SocketAddr>, _: Flow, _: &Exporter) {}
    pub(super) fn confirm(&mut self, _: SessionId, _: KeyId) {}
    pub(super) fn end(&mut self, _: SessionId, _: KeyId, _: &'static str) {}
    pub(super) fn sweep(&mut self) {}
    pub(super) async fn finish(self) {}
}

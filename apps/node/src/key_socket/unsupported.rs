//! The key socket where there are no Unix sockets: it cannot be made.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::Path;

use unihand_daemon::{Error, Result};
use unihand_protocol::gnb::SessionId;
use unihand_protocol::{Exporter, Flow, GnbId, KeyId};

use crate::metrics::KeyMetrics;

pub(crate) enum KeySocket {}

impl KeySocket {
    pub(crate) async fn bind(path: &Path, _: Option<GnbId>, _: KeyMetrics) -> Result<Self> {
        Err(Error::KeySocket { path: path.into(), source: ErrorKind::Unsupported.into() })
    }

    pub(crate) async fn serve(&mut self) {}
    pub(crate) fn start(&mut self, _: SessionId, _: Option<SocketAddr>, _: Flow, _: &Exporter) {}
    pub(crate) fn confirm(&mut self, _: SessionId, _: KeyId) {}
    pub(crate) fn end(&mut self, _: SessionId, _: KeyId, _: &'static str) {}
    pub(crate) fn sweep(&mut self) {}
    pub(crate) async fn finish(self) {}
}

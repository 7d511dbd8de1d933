//! What joins a server's role to its data path, which runs on another thread.

use std::sync::Arc;

use unihand_daemon::Result;
use unihand_protocol::gnb::{AucState, Event, GnbRole, Status};
use unihand_traffic::cell::Forwarding;
use unihand_traffic::gateway::{Question, Routing};
use unihand_traits::Validity;

pub(super) enum DataPath {
    /// A gNB without a gateway.
    None,
    Cell(Arc<Forwarding>),
    Gateway(Routing),
}

pub(super) struct Traffic {
    path: DataPath,
    /// What the role's status was when the data path last got its keys.
    shared: Option<(Option<Validity>, u32, Option<AucState>)>,
}

impl Traffic {
    pub(super) fn new(path: DataPath) -> Self {
        Self { path, shared: None }
    }

    /// Passes on the role's certificate and epochs, if its status shows a change.
    pub(super) fn share_keys(&mut self, role: &dyn GnbRole, status: &Status) {
        let now = (status.certificate, status.floor, status.auc);
        if self.shared.replace(now) != Some(now) {
            match &self.path {
                DataPath::None => {}
                DataPath::Cell(forwarding) => forwarding.set_keys(role.gateway_keys()),
                DataPath::Gateway(routing) => routing.set_keys(role.gateway_keys()),
            }
        }
    }

    /// Has the keys passed on again. The status does not show every change to them.
    pub(super) fn forget_keys(&mut self) {
        self.shared = None;
    }

    pub(super) fn on_event(&self, event: &Event) {
        match (&self.path, event) {
            (DataPath::Cell(forwarding), _) => forwarding.on_event(event),
            (DataPath::Gateway(routing), Event::ClaimChecked { holder, genuine }) => {
                routing.claim_checked(*holder, *genuine);
            }
            _ => {}
        }
    }

    /// Waits for a gateway's question, or for the data path to fail. Cancelling it loses nothing.
    pub(super) async fn next_question(&mut self) -> Result<Question> {
        match &mut self.path {
            DataPath::None => std::future::pending().await,
            DataPath::Cell(forwarding) => Err(forwarding.failure().await),
            DataPath::Gateway(routing) => routing.next_question().await,
        }
    }
}

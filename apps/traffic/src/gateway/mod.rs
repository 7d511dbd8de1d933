//! The gateway, which owns the phones' addresses and follows each phone from cell to cell.

mod cells;
mod claims;
mod driver;
mod leases;
mod pool;
mod router;
mod saver;
mod tunnel;
mod tunnels;

use std::sync::Arc;

pub use claims::Question;
pub use driver::Parts;
use driver::{Command, Driver};
pub use ipnet::IpNet;
pub use leases::Leases;
pub use pool::{Pool, PoolError};
use prometheus_client::registry::Registry;
pub use router::{Census, Router};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use unihand_daemon::Result;
use unihand_protocol::gateway::{Holder, NodeKeys};

use crate::system::worker::{self, Worker};

/// A [`Router`] on a thread of its own. Dropping it stores the leases and removes the device.
pub struct Routing {
    worker: Worker<Command>,
    reports: UnboundedReceiver<Result<Question>>,
}

impl Routing {
    /// Makes the device and starts to serve.
    ///
    /// # Errors
    ///
    /// If the leases are damaged, or the device cannot be made.
    pub fn start(parts: Parts, metrics: &mut Registry) -> Result<Self> {
        let (sender, reports) = unbounded_channel();
        let worker = Worker::start(|registry| {
            let driver = Driver::new(parts, sender, metrics, registry)?;
            Ok(|inbox| driver.run(inbox))
        })?;
        Ok(Self { worker, reports })
    }

    /// Takes the gateway's latest certificate and epochs.
    pub fn set_keys(&self, keys: Arc<dyn NodeKeys>) {
        self.worker.send(Command::Keys(keys));
    }

    /// Waits for something to ask the AuC. Cancelling it loses nothing.
    ///
    /// # Errors
    ///
    /// If the device or the thread has failed for good.
    pub async fn next_question(&mut self) -> Result<Question> {
        self.reports.recv().await.unwrap_or_else(|| Err(worker::died()))
    }

    /// Takes the AuC's answer to a question.
    pub fn claim_checked(&self, holder: Holder, genuine: bool) {
        self.worker.send(Command::ClaimChecked(holder, genuine));
    }
}

//! A UE that keeps itself in service: start at [`Ue::run`].

mod api;
mod attempt;
mod data_path;
mod liveness;
mod metrics;
mod pause;
mod reporter;
mod runner;
mod search;
mod upkeep;

use std::time::Duration;

pub use api::{Control, Event, Loss, Options, Orders, Serving, Traffic, control, goal_name};
use runner::Runner;
use unihand_daemon::Result;

use super::Ue;

/// How long a command waits for a handshake that the UE began by itself.
const GRACE: Duration = Duration::from_secs(1);

impl Ue {
    /// Keeps a session until `stop` completes. The UE attaches when it must, renews its certificate,
    /// changes keys, syncs, and finds another cell when it loses its own. It takes `orders` between
    /// those.
    ///
    /// `report` must not block, and returns whether it could take the event; those that it could not
    /// are counted.
    ///
    /// # Errors
    ///
    /// If an address or a path in `options` cannot be used, or the device cannot be made or is
    /// lost. Nothing that happens on the network or the disk stops it.
    pub async fn run(
        &mut self,
        options: Options,
        orders: Orders,
        report: impl FnMut(Event) -> bool,
        stop: impl Future<Output = ()>,
    ) -> Result<()> {
        Runner::start(self, options, orders, report).await?.run(stop).await
    }
}

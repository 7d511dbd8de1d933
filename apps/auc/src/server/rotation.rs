//! The thread that publishes epochs as they fall due, and deletes the keys of those that are over.

use std::path::Path;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use unihand_daemon::now;
use unihand_protocol::auc::Status;

use super::AucOpener;
use super::metrics::Metrics;
use crate::schedule::NOTICE;

const DAY: u64 = 24 * 60 * 60;
/// The pause between tries while an epoch is due, or after a failure.
const PAUSE: Duration = Duration::from_secs(5);

pub(super) fn run(
    opener: &AucOpener,
    root_key: Option<&Path>,
    statuses: &Receiver<Status>,
    metrics: &Metrics,
) {
    let (mut handled, mut failure, mut retry_at) = (None, None, Instant::now());
    for status in statuses {
        let now = now().unix;
        let due = status.due_epoch(now, NOTICE).is_some();
        // While these stay the same, so does the work.
        let days = [now, status.settled].map(|time| time / DAY);
        let situation = Some((due, status.must_withdraw, status.publications, days));
        let unfinished = due || failure.is_some();
        if situation == handled && !(unfinished && retry_at <= Instant::now()) {
            continue;
        }
        match opener.open().and_then(|mut auc| auc.rotate_if_due(root_key)) {
            Ok(published) => {
                for terms in published {
                    metrics.rotation("published").inc();
                    tracing::info!(epoch = terms.number, floor = terms.floor, "published an epoch");
                }
                failure = None;
            }
            Err(error) => {
                metrics.rotation("failed").inc();
                if failure.replace(error.to_string()) != failure {
                    tracing::error!(%error, "cannot rotate the epochs");
                }
            }
        }
        (handled, retry_at) = (situation, Instant::now() + PAUSE);
    }
}

//! The thread that revokes the credentials of ended subscriptions, where those carry no date.

use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use unihand_node::now;
use unihand_protocol::SuiteEntry;

use crate::auc::Auc;

const DAY: u64 = 24 * 60 * 60;
/// How often it looks at the date, or tries again after a failure.
const PAUSE: Duration = Duration::from_secs(30);

/// Sweeps at once, and then after each midnight UTC, which is when subscriptions end.
pub(super) fn run(folder: &Path, suite: SuiteEntry, stop: &Receiver<()>) {
    let mut swept = None;
    loop {
        let today = Some(now().unix / DAY);
        if swept != today {
            match Auc::open(folder, &[suite]).and_then(|mut auc| auc.cut_off_lapsed()) {
                Ok(()) => swept = today,
                Err(error) => tracing::error!(%error, "cannot cut off ended subscriptions"),
            }
        }
        if stop.recv_timeout(PAUSE) != Err(RecvTimeoutError::Timeout) {
            return;
        }
    }
}

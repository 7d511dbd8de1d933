//! The thread that revokes the credentials of ended subscriptions, where those carry no date.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use unihand_daemon::now;
use unihand_protocol::auc::Status;

use super::AucOpener;
use crate::warning::is_within;

const DAY: u64 = 24 * 60 * 60;
/// The pause after a sweep that failed.
const PAUSE: Duration = Duration::from_secs(30);

/// Sweeps once each day, since subscriptions end at midnight UTC. The date is believed only when a
/// gNB's clock agrees with it.
pub(super) fn run(opener: &AucOpener, statuses: &Receiver<Status>) {
    let (mut swept, mut not_before) = (None, Instant::now());
    let skew = opener.config.clock_skew;
    for status in statuses {
        let now = now();
        let agreed = status.gnb_clocks.iter().any(|clock| is_within(clock.offset(now), skew));
        let today = Some(now.unix / DAY);
        if agreed && swept != today && not_before <= Instant::now() {
            match opener.open().and_then(|mut auc| auc.cut_off_lapsed(now.unix)) {
                Ok(()) => swept = today,
                Err(error) => {
                    tracing::error!(%error, "cannot cut off ended subscriptions");
                    not_before = Instant::now() + PAUSE;
                }
            }
        }
    }
}

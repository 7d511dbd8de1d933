//! When epochs issue, and when the next is wanted.

use std::time::Duration;

use unihand_protocol::EpochTerms;
use unihand_protocol::auc::EpochStatus;

/// How long before its start an epoch is published. This is a day before the warnings begin.
pub(crate) const NOTICE: Duration = Duration::from_secs(8 * 24 * 60 * 60);

pub(crate) fn issuing(epochs: &[EpochStatus], now: u64) -> Option<&EpochStatus> {
    let issuing = epochs.iter().filter(|epoch| issues_at(&epoch.terms, now));
    issuing.max_by_key(|epoch| epoch.terms.number)
}

/// Seconds until no epoch issues. One that starts only after a gap does not count.
pub(crate) fn issuing_left(epochs: &[EpochStatus], now: u64) -> u64 {
    first_gap(&terms_of(epochs), now) - now
}

/// The first time from `time` on at which none of `epochs` issues.
pub(crate) fn first_gap(epochs: &[EpochTerms], mut time: u64) -> u64 {
    while let Some(epoch) = epochs.iter().find(|epoch| issues_at(epoch, time)) {
        time = epoch.issues_until;
    }
    time
}

/// The notice that an operator's rotation gives: it reaches the successor of the issuing epoch.
pub(crate) fn successor_notice(epochs: &[EpochStatus], now: u64) -> Duration {
    let left = issuing(epochs, now).map_or(0, |epoch| epoch.terms.issues_until - now);
    NOTICE.max(Duration::from_secs(left))
}

pub(crate) fn terms_of(epochs: &[EpochStatus]) -> Vec<EpochTerms> {
    epochs.iter().map(|epoch| epoch.terms).collect()
}

fn issues_at(terms: &EpochTerms, time: u64) -> bool {
    (terms.starts..terms.issues_until).contains(&time)
}

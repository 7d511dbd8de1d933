//! How far colluding cells could follow the UEs, and how far under the default suite.

use unihand::SuiteEntry;
use unihand::suites::{DEFAULT, by_name};
use unihand_sim::Linkage;

use super::results::Results;
use crate::words::number;

pub(super) const CAVEAT: &str = "Consecutive handovers of one UE that colluding cells can join by \
    the values that they decrypted. Timing and radio identifiers are not counted.";

/// The suite that a run of `suite` is measured against: the default, if `suite` claims to hide
/// what that shows.
pub(super) fn baseline(suite: SuiteEntry) -> Option<SuiteEntry> {
    by_name(DEFAULT).filter(|_| suite.hides_holder)
}

/// The run's own suite, then the baseline if there is one.
pub(super) fn by_suite(results: &Results<'_>) -> Vec<(&'static str, Linkage)> {
    let own = (results.suite.name, results.summary.linkage);
    [own].into_iter().chain(results.baseline).filter(|(_, linkage)| linkage.pairs > 0).collect()
}

pub(super) fn cells(linkage: Linkage) -> [String; 3] {
    let share = linkage.share().map(|share| format!("{:.1}%", share * 100.0));
    [number(linkage.pairs), number(linkage.joined), share.unwrap_or_default()]
}

//! What the AuC knows of a linked gNB from its greeting on: its clock, and which orders it holds.

use alloc::vec::Vec;

use crate::config::Config;
use crate::time::Time;
use crate::wire::ledger::AucState;

/// A gNB that has greeted. It does so again with each change of keys, since the last record
/// under the old ones can be removed unnoticed.
pub(super) struct GreetedGnb {
    pub(super) instance: u64,
    /// The gNB's wall clock, with our monotonic clock at the moment when it was reported.
    pub(super) clock: Time,
    pub(super) cloned: bool,
    pub(super) stage: Stage,
    /// What the last `Service` said: the state, whether the clocks differed, and its keys' epochs.
    pub(super) told: Option<(AucState, bool, Vec<u32>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// The store is judging the gNB's greeting.
    Greeting,
    /// The gNB has been asked for the orders that it holds, after this many.
    HandingBack(u64),
    /// The store is taking in a page of the gNB's orders.
    Merging,
    /// The gNB has been sent this many of the store's orders.
    Holds(u64),
    /// The store is reading more orders for the gNB.
    Loading,
    /// The gNB has been sent this many orders, and will ask for the rest.
    Reading(u64),
}

impl GreetedGnb {
    pub(super) fn is_at_odds(&self, config: &Config, now: Time) -> bool {
        self.clock.offset_from(now).unsigned_abs() > config.clock_skew.as_secs()
    }

    pub(super) fn has_handed_back(&self) -> bool {
        matches!(self.stage, Stage::Holds(_) | Stage::Loading | Stage::Reading(_))
    }
}

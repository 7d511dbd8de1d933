//! The pause that a UE owes after a denied attach. It is stored, so a restart does not end it.

use alloc::vec::Vec;

use unihand_traits::{self as traits, Rng, Wire};

use crate::config::Config;
use crate::time::{Time, later};

#[derive(Clone, Copy, Default)]
pub(crate) struct Backoff {
    /// Since the last grant.
    pub(super) denials: u32,
    until: u64,
}

impl Backoff {
    /// The pause doubles, and is random in its upper half so that UEs do not return together.
    pub(super) fn deny(&mut self, config: &Config, now: Time, rng: Rng<'_>) {
        let doubled = config.attach_backoff.saturating_mul(2_u32.saturating_pow(self.denials));
        let longest = doubled.min(config.max_attach_backoff).as_secs();
        self.until = now.unix.saturating_add(longest - rng.next_u64() % (longest / 2 + 1));
        self.denials = self.denials.saturating_add(1);
    }

    /// When the pause ends, if it has not. One too far off was set by a clock that has since been
    /// put back.
    pub(super) fn until(&self, config: &Config, now: Time) -> Option<u64> {
        let latest = later(now.unix, config.max_attach_backoff);
        (now.unix < self.until && self.until <= latest).then_some(self.until)
    }
}

impl Wire for Backoff {
    const LEN: usize = <(u32, u64)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.denials, self.until).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        Wire::decode(bytes).map(|(denials, until)| Self { denials, until })
    }
}

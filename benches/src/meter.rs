//! Charging CPU time to whoever did the work.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use cpu_time::ThreadTime;
use serde::Serialize;

/// Who did some work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// The UE, or the TLS client.
    Ue,
    /// The gNBs, or the TLS server.
    Gnb,
    /// The AuC, or the 5G core.
    Auc,
    /// The caller of a primitive on its own.
    Caller,
}

impl Role {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ue => "UE",
            Self::Gnb => "gNB",
            Self::Auc => "AuC",
            Self::Caller => "caller",
        }
    }
}

/// A part of a role's work.
pub type Step = (Role, &'static str);

/// Whatever watches the steps of a handshake.
pub(crate) trait Meter {
    fn begin(&mut self);

    fn end(&mut self, step: Step);

    fn charge<T>(&mut self, step: Step, work: impl FnOnce() -> T) -> T {
        self.begin();
        let result = work();
        self.end(step);
        result
    }
}

/// What crossed the radio link in one direction in one handshake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sent {
    pub(crate) messages: usize,
    pub(crate) bytes: usize,
}

/// What crossed the radio link in one handshake.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traffic {
    pub(crate) up: Sent,
    pub(crate) down: Sent,
}

/// The thread's CPU time in each step, over some number of handshakes or operations.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    spent: BTreeMap<Step, Duration>,
    began: Option<ThreadTime>,
    pub(crate) units: usize,
    pub(crate) traffic: Traffic,
}

impl Tally {
    /// Every step that was charged.
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.spent.keys().copied()
    }

    /// Microseconds per handshake or operation, in the steps that are `wanted`.
    pub fn micros(&self, wanted: impl Fn(Step) -> bool) -> f64 {
        let spent = self.spent.iter().filter(|(step, _)| wanted(**step)).map(|(_, spent)| spent);
        spent.sum::<Duration>().as_secs_f64() * 1e6 / self.units.max(1) as f64
    }

    /// As [`micros`](Self::micros), for all the steps of one role.
    pub fn micros_of(&self, role: Role) -> f64 {
        self.micros(|(whose, _)| whose == role)
    }
}

impl Meter for Tally {
    fn begin(&mut self) {
        self.began = Some(ThreadTime::now());
    }

    fn end(&mut self, step: Step) {
        let spent = self.began.take().map(|began| began.elapsed()).unwrap_or_default();
        *self.spent.entry(step).or_default() += spent.saturating_sub(*CLOCK_COST);
    }
}

/// What the clock reads for no work at all. It is a system call, as costly as a key derivation,
/// and would count against whichever protocol has more steps.
pub(crate) static CLOCK_COST: LazyLock<Duration> = LazyLock::new(|| {
    let mut readings: [_; 1001] = std::array::from_fn(|_| ThreadTime::now().elapsed());
    readings.sort_unstable();
    // Low in the range, so that a busy moment here cannot flatter the whole run.
    readings[100]
});

#[cfg(test)]
impl Tally {
    pub(crate) fn of(micros: impl IntoIterator<Item = (Step, u64)>, units: usize) -> Self {
        let spent = micros.into_iter().map(|(step, spent)| (step, Duration::from_micros(spent)));
        Self { spent: spent.collect(), units, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_pays_for_all_its_steps_and_no_others() {
        let spent = [((Role::Ue, "a"), 250_000), ((Role::Ue, "b"), 750_000), ((Role::Gnb, "a"), 1)];
        let tally = Tally::of(spent, 4);
        assert_eq!((tally.micros_of(Role::Ue), tally.micros_of(Role::Auc)), (250_000.0, 0.0));
    }
}

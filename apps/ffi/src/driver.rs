//! What the UE and the gNB have in common.

use std::collections::VecDeque;

use unihand::storage::{RecordHeader, RecordKind, StoreError};
use unihand::traits::Rng;
use unihand::{Error, SUITES, SuiteEntry, suites};

use crate::action::{Action, Owned};
use crate::boundary::{Failure, Result};
use crate::random::Generator;
use crate::status::Status;
use crate::time::{Clock, Time};

/// A role's clock and randomness, and the actions that C has yet to take.
pub(crate) struct Driver<A> {
    pub(crate) clock: Clock,
    generator: Generator,
    actions: VecDeque<A>,
}

impl<A> Driver<A> {
    pub(crate) fn new(generator: Generator) -> Self {
        Self { clock: Clock::default(), generator, actions: VecDeque::new() }
    }

    pub(crate) fn step(
        &mut self,
        now: Time,
        handle: impl FnOnce(unihand::Time, Rng<'_>) -> std::result::Result<Vec<A>, Error>,
    ) -> Result {
        self.actions.extend(handle(self.clock.read(now), &mut self.generator)?);
        Ok(())
    }

    /// Null if there is none. `present` gives `None` for an event that C has no kind for.
    pub(crate) fn next(&mut self, present: fn(A) -> Option<Owned>) -> *mut Action {
        let next = std::iter::from_fn(|| self.actions.pop_front()).find_map(present);
        next.map_or(std::ptr::null_mut(), Owned::into_raw)
    }
}

pub(crate) fn store_result(durable: bool) -> std::result::Result<(), StoreError> {
    if durable { Ok(()) } else { Err(StoreError::Unavailable) }
}

pub(crate) fn known(fact: Option<u64>) -> Result<u64> {
    fact.ok_or_else(|| Failure::new(Status::Absent, "the fact has no value now"))
}

pub(crate) fn suite_named(name: &str) -> Result<SuiteEntry> {
    suites::by_name(name).ok_or_else(|| unknown_suite(format!("{name:?}")))
}

/// `kind` names the record if it has no header.
pub(crate) fn suite_of(record: &[u8], kind: RecordKind) -> Result<SuiteEntry> {
    let suite = RecordHeader::of(record).ok_or(Error::DamagedRecord(kind))?.suite;
    suites::by_id(suite).ok_or_else(|| unknown_suite(suite.to_string()))
}

fn unknown_suite(suite: String) -> Failure {
    let known = SUITES.iter().map(|suite| suite.name).collect::<Vec<_>>().join(", ");
    Failure::new(
        Status::UnknownSuite,
        format!("suite {suite} is not among this library's: {known}"),
    )
}

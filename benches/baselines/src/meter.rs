//! How a caller learns what each party spent.

use crate::{Error, Party};

/// Called with each slice of a party's work, which it must run once. Calls never nest.
pub type Meter<'a> = dyn FnMut(Party, &mut dyn FnMut()) + 'a;

/// The bytes that crossed the UE's link in one run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// Sent by the UE.
    pub up: usize,
    /// Sent to the UE.
    pub down: usize,
}

/// Runs `work` inside one call of `meter`. What it captures by value is dropped there too.
pub(crate) fn charge<T>(
    meter: &mut Meter<'_>,
    party: Party,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let mut work = Some(work);
    let mut outcome = None;
    meter(party, &mut || {
        if let Some(work) = work.take() {
            outcome = Some(work());
        }
    });
    outcome.unwrap_or(Err(Error::WorkSkipped(party)))
}

//! How a broken law is reported.

use core::any::type_name;
use core::fmt::Display;

use crate::Error;

/// The type under test. A `law` is worded as what should have been true.
#[derive(Clone, Copy)]
pub(super) struct Subject(&'static str);

impl Subject {
    pub(super) fn of<T>() -> Self {
        Self(type_name::<T>())
    }

    #[track_caller]
    pub(super) fn holds(self, truth: bool, law: impl Display) {
        if !truth {
            panic!("{} breaks the law: {law}", self.0);
        }
    }

    #[track_caller]
    pub(super) fn succeeds<T>(self, result: Result<T, Error>, law: impl Display) -> T {
        match result {
            Ok(value) => value,
            Err(error) => panic!("{} breaks the law: {law} (got {error:?})", self.0),
        }
    }

    #[track_caller]
    pub(super) fn fails<T>(self, result: Result<T, Error>, expected: Error, law: impl Display) {
        let got = result.map(drop);
        self.holds(got == Err(expected), format_args!("{law} (got {got:?}, not {expected:?})"));
    }

    /// Requires [`Error::Invalid`] for `what`.
    #[track_caller]
    pub(super) fn refuses<T>(self, result: Result<T, Error>, what: impl Display) {
        self.fails(result, Error::Invalid, format_args!("{what} is refused"));
    }
}

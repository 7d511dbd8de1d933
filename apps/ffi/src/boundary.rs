//! Turns errors and panics into a status and a message.

use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::status::Status;

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

const MESSAGE_LEN: usize = 256;

thread_local! {
    // Having no destructor, it can be used while a thread ends, and lets the library be unloaded.
    static LAST_ERROR: Cell<[u8; MESSAGE_LEN]> = const { Cell::new([0; MESSAGE_LEN]) };
}

pub(crate) struct Failure {
    status: Status,
    message: String,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub(crate) fn invalid(name: &'static str, rule: &'static str) -> Self {
        unihand::Error::Invalid { name, rule }.into()
    }
}

impl From<unihand::Error> for Failure {
    fn from(error: unihand::Error) -> Self {
        Self::new(error.into(), error.to_string())
    }
}

/// Runs the body of an exported function.
pub(crate) fn guard(body: impl FnOnce() -> Result) -> Status {
    // What a panic leaves half changed is behind the lock of a handle, which it poisons.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|cause| {
        let panicked = |_| Failure::new(Status::Panic, "the library panicked");
        Err(cause.downcast().map_or_else(panicked, |failure| *failure))
    });
    match outcome {
        Ok(()) => Status::Ok,
        Err(Failure { status, message }) => {
            let mut text = [0; MESSAGE_LEN];
            let fitting = message.bytes().take(message.floor_char_boundary(MESSAGE_LEN - 1));
            text.iter_mut().zip(fitting).for_each(|(to, from)| *to = from);
            LAST_ERROR.set(text);
            status
        }
    }
}

/// Why this thread's latest failed call failed, in words that hold no secret. It is never NULL,
/// and lasts until the thread's next failure or its end.
#[unsafe(no_mangle)]
pub extern "C" fn unihand_last_error() -> *const c_char {
    LAST_ERROR.with(|text| text.as_ptr().cast_const().cast())
}

/// The one of `choices` that C means by `number`.
pub(crate) fn choose<T, const N: usize>(
    name: &'static str,
    number: u32,
    choices: [(u32, T); N],
) -> Result<T> {
    let chosen = choices.into_iter().find(|(known, _)| *known == number);
    chosen.map(|(_, choice)| choice).ok_or_else(|| Failure::invalid(name, "has an unknown value"))
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn message() -> String {
        CStr::from_bytes_until_nul(&LAST_ERROR.get()).unwrap().to_str().unwrap().into()
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        guard(|| Err(Failure::new(Status::Other, "é".repeat(200))));
        assert_eq!(message(), "é".repeat(127));
    }

    #[test]
    fn each_thread_has_its_own_message() {
        guard(|| Err(Failure::new(Status::Other, "ours")));
        let other = || guard(|| Err(Failure::new(Status::Other, "theirs")));
        std::thread::spawn(other).join().unwrap();
        assert_eq!(message(), "ours");
    }
}

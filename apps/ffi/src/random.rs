//! Where randomness comes from: the operating system, or a function of the caller's.

use std::convert::Infallible;
use std::ffi::c_void;
use std::panic::resume_unwind;

use unihand::traits::rand_core::{TryCryptoRng, TryRng, utils};

use crate::boundary::Failure;
use crate::status::Status;

/// Fills `out` with `len` bytes that no one can predict, and returns whether it could. It runs on
/// the thread that called the library. It must not throw, jump out or use the calling handle.
pub type Random =
    Option<unsafe extern "C" fn(context: *mut c_void, out: *mut u8, len: usize) -> bool>;

/// The default is the operating system's.
#[derive(Clone, Copy, Default)]
pub(crate) struct Generator {
    random: Random,
    context: *mut c_void,
}

// SAFETY: `context` is only passed back to `random`, which the caller of `new` lets any thread call.
unsafe impl Send for Generator {}

impl Generator {
    /// # Safety
    ///
    /// Any thread may call `random` with `context`, for as long as any copy of the result is used.
    pub(crate) unsafe fn new(random: Random, context: *mut c_void) -> Self {
        Self { random, context }
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    /// A role cannot be told of a failure and must not go on without the bytes, so one unwinds.
    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        let filled = match self.random {
            // SAFETY: the caller of `new` vouched for both, and `out` has that many bytes.
            Some(random) => unsafe { random(self.context, out.as_mut_ptr(), out.len()) },
            None => getrandom::fill(out).is_ok(),
        };
        if !filled {
            resume_unwind(Box::new(Failure::new(Status::Panic, "the source of randomness failed")));
        }
        Ok(())
    }
}

impl TryCryptoRng for Generator {}

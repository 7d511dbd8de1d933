//! Random inputs, and the law that a seed gives one result.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use rand_core::{TryCryptoRng, TryRng};

use super::subject::Subject;
use crate::{Error, Rng};

pub(super) fn random_bytes(len: usize, rng: Rng<'_>) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// Runs `operation` twice on the same random bytes, and compares what `view` sees of the results.
#[track_caller]
pub(super) fn repeatable<T, V: PartialEq>(
    subject: Subject,
    name: &str,
    rng: Rng<'_>,
    operation: impl Fn(Rng<'_>) -> Result<T, Error>,
    view: impl Fn(&T) -> V,
) -> T {
    let mut tape = Tape { source: rng, bytes: Vec::new(), position: 0 };
    let first = subject.succeeds(operation(&mut tape), format_args!("`{name}` succeeds"));
    tape.position = 0;
    let same = operation(&mut tape).is_ok_and(|second| view(&first) == view(&second));
    subject.holds(same, format_args!("`{name}` gives one result for one seed"));
    first
}

/// Remembers what it draws from `source`, so that it can be rewound.
struct Tape<'a> {
    source: Rng<'a>,
    bytes: Vec<u8>,
    position: usize,
}

impl TryRng for Tape<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        let end = self.position + out.len();
        self.bytes.extend(random_bytes(end.saturating_sub(self.bytes.len()), self.source));
        out.copy_from_slice(self.bytes.get(self.position..end).unwrap_or_default());
        self.position = end;
        Ok(())
    }
}

impl TryCryptoRng for Tape<'_> {}

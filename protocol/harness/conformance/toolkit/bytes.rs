//! Searching and editing encodings.

use alloc::vec::Vec;

use crate::codec::MessageKind;

pub(crate) fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

/// Overwrites the first `old` in `bytes` with `new`.
#[track_caller]
pub(crate) fn replace(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).expect("nothing to replace");
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

pub(crate) fn flip_last(bytes: &[u8]) -> Vec<u8> {
    let mut flipped = bytes.to_vec();
    *flipped.last_mut().unwrap() ^= 1;
    flipped
}

/// The same message under the header of another kind.
pub(crate) fn relabel(message: &[u8], kind: MessageKind) -> Vec<u8> {
    kind.writer().raw(&message[crate::codec::HEADER_LEN..]).finish()
}

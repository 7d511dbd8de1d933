//! The range check that RFC 7748 and `curve25519-dalek` leave out.

/// 2^255 − 19, little-endian.
const PRIME: [u8; 32] = {
    let mut bytes = [0xff; 32];
    bytes[0] = 0xed;
    bytes[31] = 0x7f;
    bytes
};

/// Whether a public little-endian integer is below 2^255 − 19.
pub(crate) fn is_reduced(bytes: &[u8; 32]) -> bool {
    bytes.iter().rev().lt(PRIME.iter().rev())
}

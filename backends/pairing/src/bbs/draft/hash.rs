//! Hashing to bytes and to scalars.

use blstrs::Scalar;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::bbs::secret::WIDE;

const BLOCK: usize = 64;
const DIGEST: usize = 32;

/// `expand_message_xmd` of RFC 9380 with SHA-256. The message and the tag come in parts, which are
/// joined. Every tag is a constant of this crate, shorter than 256 bytes.
pub(super) fn expand_message<const N: usize>(message: &[&[u8]], tag: &[&[u8]]) -> [u8; N] {
    const { assert!(N <= 255 * DIGEST) };
    let tag_len: usize = tag.iter().map(|part| part.len()).sum();
    debug_assert!(tag_len < 256);
    let finish = |hash: Sha256, index: u8| {
        let hash = tag.iter().fold(hash.chain_update([index]), Sha256::chain_update);
        Zeroizing::new(<[u8; DIGEST]>::from(hash.chain_update([tag_len as u8]).finalize()))
    };
    let hash = message.iter().fold(Sha256::new_with_prefix([0; BLOCK]), Sha256::chain_update);
    let seed = finish(hash.chain_update((N as u16).to_be_bytes()), 0);

    let mut out = [0; N];
    let mut block = Zeroizing::new([0; DIGEST]);
    for (chunk, index) in out.chunks_mut(DIGEST).zip(1..=u8::MAX) {
        block.iter_mut().zip(seed.iter()).for_each(|(byte, seed)| *byte ^= seed);
        block = finish(Sha256::new_with_prefix(block.as_slice()), index);
        chunk.iter_mut().zip(block.iter()).for_each(|(out, byte)| *out = *byte);
    }
    out
}

pub(super) fn hash_to_scalar(message: &[&[u8]], tag: &[&[u8]]) -> Scalar {
    Scalar::from_be_bytes_mod_order(&*Zeroizing::new(expand_message::<WIDE>(message, tag)))
}

use core::ops::Deref;

use crate::{Error, Secret};

/// Authenticated encryption with associated data.
pub trait Aead: 'static {
    /// The key length in bytes, at most [`Secret::MAX_LEN`].
    const KEY_LEN: usize;
    /// The nonce length in bytes, from 8 to [`Secret::MAX_LEN`].
    const NONCE_LEN: usize;
    /// The tag length in bytes.
    const TAG_LEN: usize;

    /// Encrypts `text` in place and writes its tag to `tag`.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if the key, nonce or tag has the wrong length.
    fn seal(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Error>;

    /// Checks `tag` and decrypts `text` in place. After a failure `text` holds no plaintext.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] for a wrong tag; [`Error::Misuse`] as for [`seal`](Self::seal).
    fn open(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), Error>;
}

/// A collision-resistant hash and a two-stage key derivation in the manner of HKDF (RFC 5869).
pub trait Kdf: 'static {
    /// The length of a hash and of a pseudorandom key, from 32 to 64 bytes.
    const HASH_LEN: usize;

    /// Hashes `message`.
    fn hash(message: &[u8]) -> Digest;

    /// Condenses `input` into a pseudorandom key of [`HASH_LEN`](Self::HASH_LEN) bytes.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if the hash is too long for a [`Secret`].
    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error>;

    /// Fills `out` from a pseudorandom key.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if `key` is shorter than a hash or `out` is longer than 255 hashes.
    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error>;
}

/// A hash value of up to 64 bytes. It is public: comparisons take variable time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Digest {
    bytes: [u8; 64],
    len: u8,
}

impl Digest {
    /// Copies `hash`, truncated to 64 bytes.
    pub fn new(hash: &[u8]) -> Self {
        let mut digest = Self { bytes: [0; 64], len: 0 };
        for (to, from) in digest.bytes.iter_mut().zip(hash) {
            *to = *from;
            digest.len += 1;
        }
        digest
    }
}

impl Deref for Digest {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }
}

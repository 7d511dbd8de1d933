use unihand_traits::{Aead, Digest, Error, Kdf, Secret};

use crate::mix::{Mix, hash};

/// **Insecure.** A stream and a tag from a non-cryptographic hash, with the lengths of
/// AES-128-GCM.
pub struct ToyAead;

impl ToyAead {
    fn check_lengths(key: &Secret, nonce: &[u8], tag: &[u8]) -> Result<(), Error> {
        let given = (key.expose().len(), nonce.len(), tag.len());
        let wanted = (Self::KEY_LEN, Self::NONCE_LEN, Self::TAG_LEN);
        if given == wanted { Ok(()) } else { Err(Error::Misuse) }
    }

    fn mask(key: &Secret, nonce: &[u8], text: &mut [u8]) {
        Mix::new(&[b"stream", key.expose(), nonce]).mask(text);
    }

    fn tag(key: &Secret, nonce: &[u8], associated: &[u8], sealed: &[u8]) -> [u8; Self::TAG_LEN] {
        hash(&[b"tag", key.expose(), nonce, associated, sealed])
    }
}

impl Aead for ToyAead {
    const KEY_LEN: usize = 16;
    const NONCE_LEN: usize = 12;
    const TAG_LEN: usize = 16;

    fn seal(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Error> {
        Self::check_lengths(key, nonce, tag)?;
        Self::mask(key, nonce, text);
        tag.copy_from_slice(&Self::tag(key, nonce, associated, text));
        Ok(())
    }

    fn open(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), Error> {
        Self::check_lengths(key, nonce, tag)?;
        if tag != Self::tag(key, nonce, associated, text) {
            return Err(Error::Invalid);
        }
        Self::mask(key, nonce, text);
        Ok(())
    }
}

/// **Insecure.** A non-cryptographic hash, with the lengths and limits of HKDF-SHA-256.
pub struct ToyKdf;

impl Kdf for ToyKdf {
    const HASH_LEN: usize = 32;

    fn hash(message: &[u8]) -> Digest {
        Digest::new(&hash::<{ Self::HASH_LEN }>(&[b"hash", message]))
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        Secret::new(&hash::<{ Self::HASH_LEN }>(&[b"extract", salt, input]))
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        if key.expose().len() < Self::HASH_LEN || out.len() > 255 * Self::HASH_LEN {
            return Err(Error::Misuse);
        }
        out.fill(0);
        Mix::new(&[b"expand", key.expose(), info]).mask(out);
        Ok(())
    }
}

use core::marker::PhantomData;

use digest::{block_api::BlockSizeUser, typenum::Unsigned};
use hkdf::SimpleHkdf;
use unihand_traits::{Digest, Error, Kdf, Secret};
use zeroize::Zeroize;

/// A [`Kdf`] from any hash of the [`digest`] crate: the plain hash, and `HKDF-Extract` and
/// `HKDF-Expand` (RFC 5869) over its HMAC. No label or prefix is added.
///
/// A hash shorter than 32 bytes or longer than 64 is refused when the program is built.
///
/// Outputs are wiped, and so is the hash's state if its crate's `zeroize` feature is on. The `hmac`
/// and `hkdf` crates leave their working copies of a key on the stack.
pub struct Hkdf<D>(PhantomData<fn() -> D>);

impl<D: digest::Digest + BlockSizeUser + Clone + 'static> Kdf for Hkdf<D> {
    const HASH_LEN: usize = {
        assert!(matches!(D::OutputSize::USIZE, 32..=64), "a hash must have 32 to 64 bytes");
        D::OutputSize::USIZE
    };

    fn hash(message: &[u8]) -> Digest {
        // Naming the constant evaluates its check, so that no hash is silently truncated.
        let _ = Self::HASH_LEN;
        Digest::new(&D::digest(message))
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        let (mut key, _) = SimpleHkdf::<D>::extract(Some(salt), input);
        let secret = Secret::new(&key);
        key.as_mut_slice().zeroize();
        secret
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        let hkdf = SimpleHkdf::<D>::from_prk(key.expose()).map_err(|_| Error::Misuse)?;
        hkdf.expand(info, out).map_err(|_| Error::Misuse)
    }
}

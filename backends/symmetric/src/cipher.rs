use core::marker::PhantomData;

use aead::{AeadInOut, KeyInit, Nonce, Tag, array::typenum::Unsigned};
use unihand_traits::{Aead, Error, Secret};
use zeroize::Zeroize;

/// An [`Aead`] from any cipher of the [`aead`] crate. Key, nonce, associated data, text and tag
/// pass through unchanged.
///
/// The key schedule lives for one call. Turn on the `zeroize` feature of `A`'s crate to wipe it.
pub struct Cipher<A>(PhantomData<fn() -> A>);

impl<A: AeadInOut + KeyInit + 'static> Aead for Cipher<A> {
    const KEY_LEN: usize = A::KeySize::USIZE;
    const NONCE_LEN: usize = A::NonceSize::USIZE;
    const TAG_LEN: usize = A::TagSize::USIZE;

    fn seal(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Error> {
        let (cipher, nonce) = keyed::<A>(key, nonce)?;
        let tag: &mut Tag<A> = tag.try_into().map_err(|_| Error::Misuse)?;
        *tag = cipher
            .encrypt_inout_detached(nonce, associated, text.into())
            .map_err(|_| Error::Misuse)?;
        Ok(())
    }

    fn open(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), Error> {
        let (cipher, nonce) = keyed::<A>(key, nonce)?;
        let tag: &Tag<A> = tag.try_into().map_err(|_| Error::Misuse)?;
        cipher.decrypt_inout_detached(nonce, associated, text.into(), tag).map_err(|_| {
            // Some modes decrypt before they can check the tag.
            text.zeroize();
            Error::Invalid
        })
    }
}

fn keyed<'n, A: AeadInOut + KeyInit>(
    key: &Secret,
    nonce: &'n [u8],
) -> Result<(A, &'n Nonce<A>), Error> {
    let key = key.expose().try_into().map_err(|_| Error::Misuse)?;
    let nonce = nonce.try_into().map_err(|_| Error::Misuse)?;
    Ok((A::new(key), nonce))
}

//! The ciphers.

use aead::{AeadCore, AeadInOut, KeyInit, KeySizeUser, Nonce, Tag, array::typenum::Unsigned};
use unihand_traits::{Aead, Error, Secret};
use zeroize::Zeroize;

macro_rules! cipher {
    ($(#[$doc:meta])* $name:ident = $inner:ty) => {
        $(#[$doc])*
        ///
        /// The key schedule lives for one call, and is then wiped.
        #[derive(Clone, Copy, Debug)]
        pub struct $name;

        impl Aead for $name {
            const KEY_LEN: usize = <$inner as KeySizeUser>::KeySize::USIZE;
            const NONCE_LEN: usize = <$inner as AeadCore>::NonceSize::USIZE;
            const TAG_LEN: usize = <$inner as AeadCore>::TagSize::USIZE;

            fn seal(
                key: &Secret,
                nonce: &[u8],
                associated: &[u8],
                text: &mut [u8],
                tag: &mut [u8],
            ) -> Result<(), Error> {
                seal::<$inner>(key, nonce, associated, text, tag)
            }

            fn open(
                key: &Secret,
                nonce: &[u8],
                associated: &[u8],
                text: &mut [u8],
                tag: &[u8],
            ) -> Result<(), Error> {
                open::<$inner>(key, nonce, associated, text, tag)
            }
        }
    };
}

#[cfg(feature = "aes-gcm")]
cipher! {
    /// AES-128-GCM (NIST SP 800-38D): a 16-byte key, a 12-byte nonce and a 16-byte tag.
    Aes128Gcm = aes_gcm::Aes128Gcm
}

#[cfg(feature = "aes-gcm")]
cipher! {
    /// AES-256-GCM (NIST SP 800-38D): a 32-byte key, a 12-byte nonce and a 16-byte tag.
    Aes256Gcm = aes_gcm::Aes256Gcm
}

#[cfg(feature = "chacha20poly1305")]
cipher! {
    /// ChaCha20-Poly1305 (RFC 8439): a 32-byte key, a 12-byte nonce and a 16-byte tag.
    ChaCha20Poly1305 = chacha20poly1305::ChaCha20Poly1305
}

fn seal<A: AeadInOut + KeyInit>(
    key: &Secret,
    nonce: &[u8],
    associated: &[u8],
    text: &mut [u8],
    tag: &mut [u8],
) -> Result<(), Error> {
    let (cipher, nonce) = keyed::<A>(key, nonce)?;
    let tag: &mut Tag<A> = tag.try_into().map_err(|_| Error::Misuse)?;
    *tag =
        cipher.encrypt_inout_detached(nonce, associated, text.into()).map_err(|_| Error::Misuse)?;
    Ok(())
}

fn open<A: AeadInOut + KeyInit>(
    key: &Secret,
    nonce: &[u8],
    associated: &[u8],
    text: &mut [u8],
    tag: &[u8],
) -> Result<(), Error> {
    let (cipher, nonce) = keyed::<A>(key, nonce)?;
    let tag: &Tag<A> = tag.try_into().map_err(|_| Error::Misuse)?;
    cipher.decrypt_inout_detached(nonce, associated, text.into(), tag).map_err(|_| {
        // An implementation may decrypt before it checks the tag.
        text.zeroize();
        Error::Invalid
    })
}

fn keyed<'n, A: AeadInOut + KeyInit>(
    key: &Secret,
    nonce: &'n [u8],
) -> Result<(A, &'n Nonce<A>), Error> {
    let key = key.expose().try_into().map_err(|_| Error::Misuse)?;
    let nonce = nonce.try_into().map_err(|_| Error::Misuse)?;
    Ok((A::new(key), nonce))
}

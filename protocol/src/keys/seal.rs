//! Sealing the tail of a message, with all that precedes it as associated data.

use unihand_traits::{self as traits, Aead, Secret, SecretBytes, Suite};
use zeroize::Zeroizing;

use crate::codec::Writer;
use crate::error::{Error, Item, Result};

fn zero_nonce<S: Suite>() -> &'static [u8] {
    [0; Secret::MAX_LEN].get(..S::Aead::NONCE_LEN).unwrap_or_default()
}

/// `Seal(key, body)`, for a key that seals nothing else.
pub(crate) fn seal_once<S: Suite>(key: &Secret, message: &mut Writer, body: &[u8]) -> Result<()> {
    seal::<S>(key, zero_nonce::<S>(), message, body)
}

pub(crate) fn open_once<S: Suite>(
    key: &Secret,
    message: &[u8],
    body_len: usize,
    item: Item,
) -> Result<SecretBytes> {
    open::<S>(key, zero_nonce::<S>(), message, body_len, item)
}

/// Appends the encrypted `body` and its tag to `message`.
pub(super) fn seal<S: Suite>(
    key: &Secret,
    nonce: &[u8],
    message: &mut Writer,
    body: &[u8],
) -> Result<()> {
    let clear_len = message.bytes().len();
    let mut rest = message.raw(body).zeros(S::Aead::TAG_LEN).bytes_mut();
    let clear = rest.split_off_mut(..clear_len).ok_or(traits::Error::Misuse)?;
    let text = rest.split_off_mut(..body.len()).ok_or(traits::Error::Misuse)?;
    Ok(S::Aead::seal(key, nonce, clear, text, rest)?)
}

/// Opens the `body_len` bytes before the tag that ends `message`.
pub(super) fn open<S: Suite>(
    key: &Secret,
    nonce: &[u8],
    message: &[u8],
    body_len: usize,
    item: Item,
) -> Result<SecretBytes> {
    let malformed = Error::Malformed(item);
    let clear_len = message.len().checked_sub(body_len + S::Aead::TAG_LEN).ok_or(malformed)?;
    let (clear, sealed) = message.split_at_checked(clear_len).ok_or(malformed)?;
    let (text, tag) = sealed.split_at_checked(body_len).ok_or(malformed)?;
    let mut text = Zeroizing::new(text.to_vec());
    S::Aead::open(key, nonce, clear, &mut text, tag).map_err(|_| Error::Unauthentic(item))?;
    Ok(core::mem::take(&mut *text).into())
}

use unihand_toy::ToyAead;
use unihand_traits::{Aead, Error, Secret, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    IgnoresAssociatedData,
    IgnoresTheNonce,
    IgnoresTheTag,
    LeavesPlaintext,
    CallsMisuseInvalid,
}
use Flaw::*;

pub(crate) struct Flawed;

fn inputs<'a>(nonce: &'a [u8], associated: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let nonce = if has(IgnoresTheNonce) { &[0; Flawed::NONCE_LEN] } else { nonce };
    (nonce, if has(IgnoresAssociatedData) { b"" } else { associated })
}

impl Aead for Flawed {
    const KEY_LEN: usize = ToyAead::KEY_LEN;
    const NONCE_LEN: usize = ToyAead::NONCE_LEN;
    const TAG_LEN: usize = ToyAead::TAG_LEN;

    fn seal(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Error> {
        let (nonce, associated) = inputs(nonce, associated);
        ToyAead::seal(key, nonce, associated, text, tag)
    }

    fn open(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), Error> {
        let (nonce, associated) = inputs(nonce, associated);
        let ciphertext = text.to_vec();
        match ToyAead::open(key, nonce, associated, text, tag) {
            Err(Error::Invalid) if has(IgnoresTheTag) => Ok(()),
            Err(Error::Invalid) if has(LeavesPlaintext) => {
                // The toy is a stream cipher, so sealing again decrypts.
                text.copy_from_slice(&ciphertext);
                ToyAead::seal(key, nonce, associated, text, &mut tag.to_vec())?;
                Err(Error::Invalid)
            }
            Err(Error::Misuse) if has(CallsMisuseInvalid) => Err(Error::Invalid),
            result => result,
        }
    }
}

#[test]
fn flawed_ciphers_fail() {
    catches::<Flawed, _>(
        conformance::aead::<Flawed>,
        &[
            (IgnoresAssociatedData, "a change to the associated data is refused"),
            (IgnoresTheNonce, "a change to the nonce is refused"),
            (IgnoresTheTag, "a change to the key is refused"),
            (LeavesPlaintext, "a failed `open` leaves no plaintext"),
            (CallsMisuseInvalid, "the key has one length"),
        ],
    );
}

use unihand_toy::{ToyKey, ToySignature};
use unihand_traits::{Error, Rng, Signature, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    EncodesTooMuch,
    OverwritesOutput,
    TakesTrailingBytes,
    IgnoresASpareBit,
    KeepsASpareBit,
    ReturnsTheWrongError,
    TakesZero,
}
use Flaw::*;

/// A tag that is not zero, and then a byte that is.
#[derive(Clone, Debug)]
struct Padded([u8; 16], u8);

impl PartialEq for Padded {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Padded {}

impl Wire for Padded {
    const LEN: usize = 17;

    fn encode(&self, out: &mut Vec<u8>) {
        if has(OverwritesOutput) {
            out.clear();
        }
        (self.0, self.1).encode(out);
        out.extend(has(EncodesTooMuch).then_some(0));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = if has(TakesTrailingBytes) { &bytes[..bytes.len().min(17)] } else { bytes };
        match <([u8; 16], u8)>::decode(bytes)? {
            (tag, _) if tag == [0; 16] && !has(TakesZero) => Err(Error::Encoding),
            (tag, 0) => Ok(Self(tag, 0)),
            (tag, 0x80) if has(IgnoresASpareBit) => Ok(Self(tag, 0)),
            (tag, 0x80) if has(KeepsASpareBit) => Ok(Self(tag, 0x80)),
            _ if has(ReturnsTheWrongError) => Err(Error::Invalid),
            _ => Err(Error::Encoding),
        }
    }
}

struct Carrier;

impl Signature for Carrier {
    type SigningKey = ToyKey;
    type VerifyingKey = [u8; 16];
    type Signature = Padded;

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn verifying_key(key: &ToyKey) -> [u8; 16] {
        ToySignature::verifying_key(key)
    }

    fn sign(key: &ToyKey, message: &[u8], rng: Rng<'_>) -> Result<Padded, Error> {
        ToySignature::sign(key, message, rng).map(|tag| Padded(tag, 0))
    }

    fn verify(key: &[u8; 16], message: &[u8], signature: &Padded) -> Result<(), Error> {
        ToySignature::verify(key, message, &signature.0)
    }
}

#[test]
fn flawed_encodings_fail() {
    catches::<Padded, _>(
        conformance::signature::<Carrier>,
        &[
            (EncodesTooMuch, "an encoding has LEN bytes"),
            (OverwritesOutput, "`encode` appends"),
            (TakesTrailingBytes, "a wrong length does not decode"),
            (IgnoresASpareBit, "what decodes encodes the same again"),
            (KeepsASpareBit, "a value has one encoding"),
            (ReturnsTheWrongError, "`decode` fails with `Encoding`"),
        ],
    );
}

#[test]
fn a_listed_encoding_that_decodes_fails() {
    catches::<Padded, _>(
        |_| conformance::bad_encodings::<Padded>(&[("the identity", &[0; 17])]),
        &[(TakesZero, "the identity does not decode")],
    );
}

#[test]
#[should_panic = "the case for the identity has LEN bytes"]
fn a_listed_encoding_of_the_wrong_length_proves_nothing() {
    conformance::bad_encodings::<Padded>(&[("the identity", &[0; 16])]);
}

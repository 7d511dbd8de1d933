//! Blind issuance: the AuC signs a UID, and a secret that it never sees.

use alloc::vec::Vec;
use core::fmt;

use blstrs::{G1Projective, Scalar};
use unihand_traits::{Error, Rng, Scope, Wire, tuple};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::draft::{Context, Signature};
use super::secret::{Masked, SecretScalar};
use super::sum::{Multiples, public_sum};
use super::{INTERFACE, IssuerKey, IssuerPublic, SECRET, UID, context};
use crate::encoding::decode_non_zero;
use crate::{G1Point, NonZeroScalar};

/// A UE's secret `s` for one credential, from 1 to `r − 1`, encoded as 32 big-endian bytes.
pub struct HolderKey(pub(super) SecretScalar);

impl HolderKey {
    /// `s·H_1`.
    fn commitment(&self) -> Result<G1Projective, Error> {
        Ok(INTERFACE.generator(SECRET)?.point() * *self.0)
    }
}

impl Wire for HolderKey {
    const LEN: usize = NonZeroScalar::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&*Zeroizing::new(self.0.to_bytes_be()));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        decode_non_zero(bytes).map(SecretScalar::new).map(Self)
    }
}

impl ZeroizeOnDrop for HolderKey {}

impl fmt::Debug for HolderKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HolderKey(..)")
    }
}

/// `C = s·H_1` with a Schnorr proof of `s`, encoded as `C`, the response and the challenge.
///
/// Without the proof a UE could add a multiple of `H_2` to `C`, and so be issued a UID other than
/// the one that the AuC would revoke.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    commitment: G1Point,
    response: NonZeroScalar,
    challenge: NonZeroScalar,
}

impl Request {
    pub(super) fn new(key: &HolderKey, binding: &[u8], rng: Rng<'_>) -> Result<Self, Error> {
        let commitment = G1Point::new(key.commitment()?).ok_or(Error::Fault)?;
        Self::prove(commitment, key, binding, rng)
    }

    pub(super) fn prove(
        commitment: G1Point,
        key: &HolderKey,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        let secret = Masked::new(&key.0, rng);
        let t = INTERFACE.generator(SECRET)?.point() * secret.mask();
        let challenge = Self::challenge(&commitment, &t, binding);
        let response = NonZeroScalar(secret.respond(&challenge));
        Ok(Self { commitment, response, challenge: NonZeroScalar(challenge) })
    }

    fn verify(&self, binding: &[u8]) -> Result<&G1Point, Error> {
        let t = public_sum(&[
            (INTERFACE.generator(SECRET)?, self.response.0),
            (&Multiples::few(&self.commitment), -self.challenge.0),
        ]);
        let answered = Self::challenge(&self.commitment, &t, binding) == self.challenge.0;
        answered.then_some(&self.commitment).ok_or(Error::Invalid)
    }

    fn challenge(commitment: &G1Point, t: &G1Projective, binding: &[u8]) -> Scalar {
        INTERFACE.hash(b"REQUEST_", &[&tuple(&[&commitment.to_vec(), &t.to_compressed(), binding])])
    }
}

impl Wire for Request {
    const LEN: usize = G1Point::LEN + 2 * NonZeroScalar::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.commitment.encode(out);
        self.response.encode(out);
        self.challenge.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let ((commitment, response), challenge) = Wire::decode(bytes)?;
        Ok(Self { commitment, response, challenge })
    }
}

/// A UID `y` and the BBS signature `(A, e)` on `s` and `y`, encoded in that order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Issued {
    pub(super) uid: NonZeroScalar,
    pub(super) signature: Signature,
}

impl Issued {
    pub(super) fn new(
        key: &IssuerKey,
        scope: Scope<'_>,
        request: &Request,
        binding: &[u8],
        uid: &NonZeroScalar,
    ) -> Result<Self, Error> {
        let commitment = request.verify(binding)?;
        let context = context(&key.public, scope);
        let base = context.base(INTERFACE.generator(UID)?.point() * uid.0 + commitment.affine());
        let messages = [commitment.to_vec(), uid.to_vec()].concat();
        Ok(Self { uid: uid.clone(), signature: Signature::new(key, &context, base, &messages)? })
    }
}

impl Wire for Issued {
    const LEN: usize = NonZeroScalar::LEN + Signature::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.uid.encode(out);
        self.signature.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Wire::decode(bytes).map(|(uid, signature)| Self { uid, signature })
    }
}

/// A credential that its holder has checked. A false signature would mark every proof made with it
/// for whoever made it.
pub struct Held {
    pub(super) context: Context<'static>,
    pub(super) issued: Issued,
    /// `B`.
    pub(super) base: G1Projective,
}

impl Held {
    pub(super) fn new(
        issuer: &IssuerPublic,
        scope: Scope<'_>,
        key: &HolderKey,
        issued: &Issued,
    ) -> Result<Self, Error> {
        let context = context(issuer, scope);
        let base =
            context.base(key.commitment()? + INTERFACE.generator(UID)?.point() * issued.uid.0);
        issued.signature.verify(issuer, &base)?;
        Ok(Self { context, issued: issued.clone(), base })
    }
}

impl fmt::Debug for Held {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Held(..)")
    }
}

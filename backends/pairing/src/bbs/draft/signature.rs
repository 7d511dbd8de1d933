//! `CoreSign` and `CoreVerify`.

use alloc::vec::Vec;

use blstrs::G1Projective;
use unihand_traits::{Error, Wire};
use zeroize::Zeroizing;

use super::{Context, IssuerKey, IssuerPublic};
use crate::accumulator::check_pairing;
use crate::{G1Point, NonZeroScalar};

/// `(A, e)` with `A = B / (x + e)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::bbs) struct Signature {
    pub(in crate::bbs) a: G1Point,
    pub(in crate::bbs) e: NonZeroScalar,
}

impl Signature {
    /// Signs the messages behind `base`. `e` is derived from `serialized`, which must determine
    /// them: one `e` for two bases lets their holders forge.
    pub(in crate::bbs) fn new(
        key: &IssuerKey,
        context: &Context<'_>,
        base: G1Projective,
        serialized: &[u8],
    ) -> Result<Self, Error> {
        let secret = Zeroizing::new(key.secret.to_vec());
        let input = [&secret, serialized, &context.domain.to_bytes_be()];
        let e = NonZeroScalar(context.interface.hash(b"H2S_", &input));
        let base = G1Point::new(base).ok_or(Error::Invalid)?;
        Ok(Self { a: key.secret.divide(&key.public.0, &base, &e)?, e })
    }

    pub(in crate::bbs) fn verify(
        &self,
        signer: &IssuerPublic,
        base: &G1Projective,
    ) -> Result<(), Error> {
        check_pairing(&signer.0, self.a.affine(), &(self.a.affine() * self.e.0 - base).into())
    }
}

impl Wire for Signature {
    const LEN: usize = <(G1Point, NonZeroScalar)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.a.encode(out);
        self.e.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Wire::decode(bytes).map(|(a, e)| Self { a, e })
    }
}

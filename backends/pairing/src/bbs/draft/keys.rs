//! The signer's keys.

use alloc::vec::Vec;
use core::fmt;

use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::CIPHERSUITE_ID;
use super::hash::hash_to_scalar;
use crate::{G2Point, Trapdoor};

/// The AuC's secret `x` for one epoch, from 1 to `r − 1`, encoded as 32 big-endian bytes.
///
/// Signing is the division that issues a witness, so it is kept and guarded as a [`Trapdoor`] is.
pub struct IssuerKey {
    pub(super) secret: Trapdoor,
    pub(in crate::bbs) public: IssuerPublic,
}

impl IssuerKey {
    pub(in crate::bbs) fn random(rng: Rng<'_>) -> Result<Self, Error> {
        let mut material = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *material);
        Self::derive(&*material, &[], &[CIPHERSUITE_ID, b"KEYGEN_DST_"])
    }

    /// `KeyGen`.
    pub(super) fn derive(material: &[u8], info: &[u8], tag: &[&[u8]]) -> Result<Self, Error> {
        let length = u16::try_from(info.len()).map_err(|_| Error::Misuse)?.to_be_bytes();
        Self::new(Trapdoor::new(Zeroizing::new(hash_to_scalar(&[material, &length, info], tag))))
    }

    fn new(secret: Trapdoor) -> Result<Self, Error> {
        Ok(Self { public: IssuerPublic(secret.public()?), secret })
    }
}

impl Wire for IssuerKey {
    const LEN: usize = Trapdoor::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.secret.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Self::new(Trapdoor::decode(bytes)?)
    }
}

impl ZeroizeOnDrop for IssuerKey {}

impl fmt::Debug for IssuerKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("IssuerKey(..)")
    }
}

/// `X = x·P2`, encoded as a [`G2Point`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IssuerPublic(pub(in crate::bbs) G2Point);

impl Wire for IssuerPublic {
    const LEN: usize = G2Point::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        G2Point::decode(bytes).map(Self)
    }
}

use alloc::vec::Vec;

use elliptic_curve::{
    AffinePoint, FieldBytes, FieldBytesSize, NonZeroScalar, ProjectivePoint,
    array::typenum::Unsigned,
    ff::PrimeField,
    group::{Curve as _, Group, GroupEncoding},
};
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::Curve;

/// How many random keys to try. Only a broken generator gives this many that are out of range.
const DRAWS: usize = 128;

/// A private key: an integer from 1 to `n` − 1. Encoded in `N` bytes.
///
/// To make one, draw `N` bytes from the generator until they are in range. After 128 draws the
/// error is [`Error::Fault`].
pub struct PrivateKey<C: Curve> {
    pub(super) scalar: Zeroizing<NonZeroScalar<C::Inner>>,
    pub(super) public: PublicKey<C>,
}

impl<C: Curve> PrivateKey<C> {
    pub(super) fn generate(rng: Rng<'_>) -> Result<Self, Error> {
        let mut bytes = Zeroizing::new(alloc::vec![0; Self::LEN]);
        for _ in 0..DRAWS {
            rng.fill_bytes(&mut bytes);
            if let Ok(key) = Self::decode(&bytes) {
                return Ok(key);
            }
        }
        Err(Error::Fault)
    }
}

impl<C: Curve> ZeroizeOnDrop for PrivateKey<C> {}

impl<C: Curve> Wire for PrivateKey<C> {
    const LEN: usize = FieldBytesSize::<C::Inner>::USIZE;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&Zeroizing::new(self.scalar.to_repr()));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = FieldBytes::<C::Inner>::try_from(bytes).map_err(|_| Error::Encoding)?;
        let scalar = NonZeroScalar::from_repr(bytes).into_option().ok_or(Error::Encoding)?;
        let public = PublicKey(ProjectivePoint::<C::Inner>::mul_by_generator(&scalar).to_affine());
        Ok(Self { scalar: Zeroizing::new(scalar), public })
    }
}

/// A public key or share: any point of the curve but the identity. Encoded in 1 + `N` bytes, in
/// the compressed form of SEC 1: `0x02` for an even `y` or `0x03` for an odd one, then the reduced
/// `x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey<C: Curve>(pub(super) AffinePoint<C::Inner>);

impl<C: Curve> Wire for PublicKey<C> {
    const LEN: usize = 1 + PrivateKey::<C>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.0.to_bytes().as_ref());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let mut repr = <AffinePoint<C::Inner> as GroupEncoding>::Repr::default();
        // The curve crates also read zeros as the identity and 0x05 as a "compact" point.
        if bytes.len() != repr.as_ref().len() || !matches!(bytes, [0x02 | 0x03, ..]) {
            return Err(Error::Encoding);
        }
        repr.as_mut().copy_from_slice(bytes);
        AffinePoint::<C::Inner>::from_bytes(&repr).into_option().map(Self).ok_or(Error::Encoding)
    }
}

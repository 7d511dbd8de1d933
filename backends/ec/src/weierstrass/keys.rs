use alloc::vec::Vec;

use elliptic_curve::{
    AffinePoint, CurveArithmetic, FieldBytes, NonZeroScalar, PrimeCurve, ProjectivePoint, Scalar,
    array::typenum::Unsigned,
    ff::PrimeField,
    group::{Curve, Group, GroupEncoding},
};
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// Each draw succeeds at least half of the time, so only a broken generator exhausts these.
const DRAWS: usize = 128;

/// A private key: an integer from 1 to `n` − 1. Encoded in `N` bytes.
///
/// To make one, draw `N` bytes from the generator and clear any bits above the length of `n`,
/// until the result is in range. After 128 draws the error is [`Error::Fault`].
pub struct PrivateKey<C: CurveArithmetic> {
    pub(super) scalar: Zeroizing<NonZeroScalar<C>>,
    pub(super) public: PublicKey<C>,
}

impl<C: PrimeCurve + CurveArithmetic> PrivateKey<C> {
    pub(super) fn generate(rng: Rng<'_>) -> Result<Self, Error> {
        let spare_bits = (8 * Self::LEN).saturating_sub(Scalar::<C>::NUM_BITS as usize);
        let mut bytes = Zeroizing::new(alloc::vec![0; Self::LEN]);
        for _ in 0..DRAWS {
            rng.fill_bytes(&mut bytes);
            for (index, byte) in bytes.iter_mut().enumerate() {
                *byte &= u8::MAX.unbounded_shr(spare_bits.saturating_sub(8 * index) as u32);
            }
            if let Ok(key) = Self::decode(&bytes) {
                return Ok(key);
            }
        }
        Err(Error::Fault)
    }
}

impl<C: CurveArithmetic> ZeroizeOnDrop for PrivateKey<C> {}

impl<C: PrimeCurve + CurveArithmetic> Wire for PrivateKey<C> {
    const LEN: usize = C::FieldBytesSize::USIZE;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&Zeroizing::new(self.scalar.to_repr()));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = FieldBytes::<C>::try_from(bytes).map_err(|_| Error::Encoding)?;
        let scalar = NonZeroScalar::from_repr(bytes).into_option().ok_or(Error::Encoding)?;
        let public = PublicKey(ProjectivePoint::<C>::mul_by_generator(&scalar).to_affine());
        Ok(Self { scalar: Zeroizing::new(scalar), public })
    }
}

/// A public key or share: any point of the curve but the identity. Encoded in 1 + `N` bytes, in
/// the compressed form of SEC 1: `0x02` for an even `y` or `0x03` for an odd one, then the reduced
/// `x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey<C: CurveArithmetic>(pub(super) AffinePoint<C>);

impl<C: PrimeCurve + CurveArithmetic> Wire for PublicKey<C> {
    const LEN: usize = 1 + C::FieldBytesSize::USIZE;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.0.to_bytes().as_ref());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let mut repr = <AffinePoint<C> as GroupEncoding>::Repr::default();
        // The curve crates also read zeros as the identity and 0x05 as a "compact" point.
        if bytes.len() != repr.as_ref().len() || !matches!(bytes, [0x02 | 0x03, ..]) {
            return Err(Error::Encoding);
        }
        repr.as_mut().copy_from_slice(bytes);
        AffinePoint::<C>::from_bytes(&repr).into_option().map(Self).ok_or(Error::Encoding)
    }
}

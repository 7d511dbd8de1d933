//! The manager's secret and the one operation that uses it.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use blstrs::{G2Affine, Scalar};
use ff::Field;
use group::CurveAffine;
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::encoding::{G1Point, G2Point, NonZeroScalar, decode_non_zero, random_non_zero};

/// The accumulator's secret `α`, from 1 to `r − 1`, encoded as 32 big-endian bytes.
///
/// It lives on the heap, so moving it leaves no copy, and is wiped on drop. Temporaries that the
/// arithmetic leaves on the stack are beyond the reach of safe Rust.
pub struct Trapdoor {
    alpha: Box<Zeroizing<Scalar>>,
    /// A second copy for the check, so that one corrupted in memory cannot vouch for itself.
    minus_alpha: Box<Zeroizing<Scalar>>,
    public: G2Affine,
}

impl Trapdoor {
    pub(crate) fn random(rng: Rng<'_>) -> Self {
        Self::new(Zeroizing::new(random_non_zero(rng)))
    }

    pub(crate) fn new(alpha: Zeroizing<Scalar>) -> Self {
        Self {
            public: (G2Affine::generator() * *alpha).into(),
            minus_alpha: Box::new(Zeroizing::new(-*alpha)),
            alpha: Box::new(alpha),
        }
    }

    pub(crate) fn public(&self) -> Result<G2Point, Error> {
        G2Point::new(self.public).ok_or(Error::Fault)
    }

    /// `value / (element + α)`, in constant time.
    ///
    /// A miscomputed quotient can leak bits of `α`, so it is multiplied back before release. Once
    /// `params` is known to be `α·P2`, that says what the pairing would at a tenth of the cost.
    pub(crate) fn divide(
        &self,
        params: &G2Point,
        value: &G1Point,
        element: &NonZeroScalar,
    ) -> Result<G1Point, Error> {
        let divisor = Zeroizing::new(element.0 + **self.alpha);
        let inverse = Zeroizing::new(divisor.invert().into_option().ok_or(Error::Fault)?);
        let quotient = G1Point::new(value.affine() * *inverse).ok_or(Error::Fault)?;

        let divisor = Zeroizing::new(element.0 - **self.minus_alpha);
        let sound =
            *params.affine() == self.public && quotient.affine() * *divisor == value.projective();
        sound.then_some(quotient).ok_or(Error::Fault)
    }
}

impl Wire for Trapdoor {
    const LEN: usize = NonZeroScalar::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&*Zeroizing::new(self.alpha.to_bytes_be()));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        decode_non_zero(bytes).map(Zeroizing::new).map(Self::new)
    }
}

impl ZeroizeOnDrop for Trapdoor {}

impl fmt::Debug for Trapdoor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Trapdoor(..)")
    }
}

#[cfg(test)]
mod tests {
    use blstrs::G1Affine;

    use super::*;

    fn divide_generator(trapdoor: &Trapdoor, element: Scalar) -> Result<G1Point, Error> {
        let value = G1Point::new(G1Affine::generator()).unwrap();
        trapdoor.divide(&trapdoor.public().unwrap(), &value, &NonZeroScalar(element))
    }

    #[test]
    fn a_corrupted_secret_releases_nothing() {
        let mut trapdoor = Trapdoor::decode(&[7; 32]).unwrap();
        assert!(divide_generator(&trapdoor, Scalar::ONE).is_ok());
        **trapdoor.alpha += Scalar::ONE;
        assert_eq!(divide_generator(&trapdoor, Scalar::ONE), Err(Error::Fault));
    }

    #[test]
    fn the_one_element_without_a_quotient_is_an_error() {
        let trapdoor = Trapdoor::decode(&[7; 32]).unwrap();
        assert_eq!(divide_generator(&trapdoor, -**trapdoor.alpha), Err(Error::Fault));
    }

    #[test]
    fn debug_shows_nothing() {
        assert_eq!(alloc::format!("{:?}", Trapdoor::decode(&[7; 32]).unwrap()), "Trapdoor(..)");
    }
}

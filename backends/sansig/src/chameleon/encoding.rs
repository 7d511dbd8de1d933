//! Keys and openings, and their one encoding in any group.

use alloc::vec::Vec;
use core::fmt;

use group::{Group as _, ff::PrimeField, prime::PrimeGroup};
use unihand_traits::{Error, Wire};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

use super::groups::{Group, Scalar};

/// The sanitizer's trapdoor `x`. Encoded as a reduced scalar, not zero.
pub struct SanitizerKey<G: Group> {
    pub(super) scalar: Zeroizing<Scalar<G>>,
    pub(super) public: SanitizerPublic<G>,
}

impl<G: Group> SanitizerKey<G> {
    /// `None` for zero.
    pub(super) fn new(scalar: Zeroizing<Scalar<G>>) -> Option<Self> {
        let public = SanitizerPublic(Point::new(G::Point::mul_by_generator(&scalar))?);
        Some(Self { scalar, public })
    }
}

impl<G: Group> ZeroizeOnDrop for SanitizerKey<G> {}

impl<G: Group> Wire for SanitizerKey<G> {
    const LEN: usize = scalar_len::<Scalar<G>>();

    fn encode(&self, out: &mut Vec<u8>) {
        let mut repr = self.scalar.to_repr();
        out.extend_from_slice(repr.as_ref());
        repr.as_mut().zeroize();
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Self::new(Zeroizing::new(decode_scalar(bytes)?)).ok_or(Error::Encoding)
    }
}

/// The sanitizer's public key `Y`. Encoded as a point, not the identity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SanitizerPublic<G: Group>(pub(super) Point<G::Point>);

impl<G: Group> Wire for SanitizerPublic<G> {
    const LEN: usize = Point::<G::Point>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Point::decode(bytes).map(Self)
    }
}

/// An opening. Encoded as the point `R`, not the identity, then the reduced scalar `s`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opening<G: Group> {
    pub(super) commitment: Point<G::Point>,
    pub(super) response: Scalar<G>,
}

impl<G: Group> Wire for Opening<G> {
    const LEN: usize = Point::<G::Point>::LEN + scalar_len::<Scalar<G>>();

    fn encode(&self, out: &mut Vec<u8>) {
        self.commitment.encode(out);
        out.extend_from_slice(self.response.to_repr().as_ref());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (point, scalar) =
            bytes.split_at_checked(Point::<G::Point>::LEN).ok_or(Error::Encoding)?;
        Ok(Self { commitment: Point::decode(point)?, response: decode_scalar(scalar)? })
    }
}

/// A point other than the identity, with its encoding, which costs an inversion to find.
#[derive(Clone)]
pub(super) struct Point<P: PrimeGroup> {
    value: P,
    repr: P::Repr,
}

impl<P: PrimeGroup> Point<P> {
    /// `None` for the identity.
    pub(super) fn new(value: P) -> Option<Self> {
        (!bool::from(value.is_identity())).then(|| Self { value, repr: value.to_bytes() })
    }

    pub(super) fn value(&self) -> P {
        self.value
    }

    pub(super) fn bytes(&self) -> &[u8] {
        self.repr.as_ref()
    }
}

impl<P: PrimeGroup> Wire for Point<P> {
    const LEN: usize = size_of::<P::Repr>();

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        P::from_bytes(&to_repr(bytes)?)
            .into_option()
            .and_then(Self::new)
            // Some groups read more than they write, such as SEC 1 points under the tag 0x05.
            .filter(|point| point.bytes() == bytes)
            .ok_or(Error::Encoding)
    }
}

impl<P: PrimeGroup> PartialEq for Point<P> {
    fn eq(&self, other: &Self) -> bool {
        self.bytes() == other.bytes()
    }
}

impl<P: PrimeGroup> Eq for Point<P> {}

impl<P: PrimeGroup> fmt::Debug for Point<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes().fmt(f)
    }
}

/// `group` and `ff` state no lengths, but their representations are plain byte arrays.
const fn scalar_len<F: PrimeField>() -> usize {
    size_of::<F::Repr>()
}

fn decode_scalar<F: PrimeField>(bytes: &[u8]) -> Result<F, Error> {
    F::from_repr(to_repr(bytes)?).into_option().ok_or(Error::Encoding)
}

fn to_repr<R: Default + AsMut<[u8]>>(bytes: &[u8]) -> Result<R, Error> {
    let mut repr = R::default();
    if repr.as_mut().len() != bytes.len() {
        return Err(Error::Encoding);
    }
    repr.as_mut().copy_from_slice(bytes);
    Ok(repr)
}

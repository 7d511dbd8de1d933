//! Scalars and points, as they travel.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use blstrs::{G1Affine, G1Projective, G2Affine, G2Prepared, Scalar};
use ff::Field;
use group::CurveAffine;
use unihand_traits::{Error, Rng, Wire};

/// A public integer from 1 to `r − 1`, where `r` is the order of the groups.
///
/// Encoded as 32 big-endian bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NonZeroScalar(pub(crate) Scalar);

impl Wire for NonZeroScalar {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_bytes_be());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        decode_non_zero(bytes).map(Self)
    }
}

pub(crate) fn decode_non_zero(bytes: &[u8]) -> Result<Scalar, Error> {
    Scalar::from_bytes_be(bytes.try_into().map_err(|_| Error::Encoding)?)
        .into_option()
        .filter(|scalar| !bool::from(scalar.is_zero()))
        .ok_or(Error::Encoding)
}

pub(crate) fn random_non_zero(rng: Rng<'_>) -> Scalar {
    loop {
        let scalar = Scalar::random(rng);
        if !bool::from(scalar.is_zero()) {
            return scalar;
        }
    }
}

/// A point of order `r` in G1.
///
/// Encoded as 48 bytes in the compressed Zcash format: `x` in big-endian, with the top three bits
/// of the first byte set to 1 (compressed), 0 (not the identity), and 1 only if `y` is the larger
/// of its two possible values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct G1Point(G1Affine);

impl G1Point {
    /// `None` for the identity, which satisfies pairing equations that it should not.
    pub(crate) fn new(point: impl Into<G1Affine>) -> Option<Self> {
        let point = point.into();
        (!bool::from(point.is_identity())).then_some(Self(point))
    }

    pub(crate) fn affine(&self) -> &G1Affine {
        &self.0
    }

    pub(crate) fn projective(&self) -> G1Projective {
        self.0.into()
    }
}

impl Wire for G1Point {
    const LEN: usize = 48;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_compressed());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let point = G1Affine::from_compressed(&Wire::decode(bytes)?).into_option();
        point.and_then(Self::new).ok_or(Error::Encoding)
    }
}

/// A point of order `r` in G2, ready to be paired. Clones share the precomputation.
///
/// Encoded as 96 bytes in the compressed Zcash format: for `x = x0 + x1·u`, first `x1` and then
/// `x0` in big-endian, with the flags of a [`G1Point`].
#[derive(Clone)]
pub struct G2Point(Arc<Prepared>);

struct Prepared {
    point: G2Affine,
    lines: G2Prepared,
    generator_lines: G2Prepared,
}

impl G2Point {
    /// `None` for the identity.
    pub(crate) fn new(point: G2Affine) -> Option<Self> {
        (!bool::from(point.is_identity())).then(|| {
            let generator_lines = G2Affine::generator().into();
            Self(Arc::new(Prepared { point, lines: point.into(), generator_lines }))
        })
    }

    pub(crate) fn affine(&self) -> &G2Affine {
        &self.0.point
    }

    pub(crate) fn lines(&self) -> &G2Prepared {
        &self.0.lines
    }

    /// The same for `P2`, which every check against a public key also needs.
    pub(crate) fn generator_lines(&self) -> &G2Prepared {
        &self.0.generator_lines
    }
}

impl Wire for G2Point {
    const LEN: usize = 96;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.affine().to_compressed());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let point = G2Affine::from_compressed(&Wire::decode(bytes)?).into_option();
        point.and_then(Self::new).ok_or(Error::Encoding)
    }
}

impl PartialEq for G2Point {
    fn eq(&self, other: &Self) -> bool {
        self.affine() == other.affine()
    }
}

impl Eq for G2Point {}

impl fmt::Debug for G2Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("G2Point").field(self.affine()).finish()
    }
}

//! ECDH on the NIST curves.

use aws_lc_rs::agreement::{self, ParsedPublicKey, UnparsedPublicKey};
use unihand_traits::{DhGroup, Error, Rng, Secret, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::nist::{compressed, curve};

/// How many random keys to try. Only a broken generator gives this many that are out of range.
const DRAWS: usize = 128;

/// ECDH (SEC 1, section 3.3.1) on P-256 if `N` is 32, or P-384 if it is 48. The agreed secret is
/// the product's `x`, in `N` bytes.
pub struct Ecdh<const N: usize>;

impl<const N: usize> DhGroup for Ecdh<N> {
    type Scalar = Exponent<N>;
    type Element = Share<N>;

    fn generate(rng: Rng<'_>) -> Result<(Exponent<N>, Share<N>), Error> {
        let mut bytes = Zeroizing::new([0; N]);
        let key = (0..DRAWS).find_map(|_| {
            rng.fill_bytes(&mut *bytes);
            agreement::PrivateKey::from_private_key(curve::<N>().ecdh, &*bytes).ok()
        });
        let key = key.ok_or(Error::Fault)?;
        let public = key.compute_public_key().map_err(|_| Error::Fault)?;
        // The uncompressed form, which spares a square root.
        let share = public.as_ref().split_first().and_then(|(_, point)| {
            let parsed = parse::<N>(public.as_ref())?;
            Some(Share { tag: 0x02 | (point.last()? & 1), x: *point.first_chunk()?, parsed })
        });
        Ok((Exponent(key), share.ok_or(Error::Fault)?))
    }

    fn agree(exponent: &Exponent<N>, peer: &Share<N>) -> Result<Secret, Error> {
        agreement::agree(&exponent.0, peer.parsed.clone(), Error::Invalid, Secret::new)
    }
}

/// A private exponent: `N` big-endian bytes from the generator, drawn again until they are from 1
/// to `n` − 1. After 128 draws the error is [`Error::Fault`].
pub struct Exponent<const N: usize>(agreement::PrivateKey);

// AWS-LC wipes what it frees.
impl<const N: usize> ZeroizeOnDrop for Exponent<N> {}

/// A public share: any point of the curve but the identity. Encoded in 1 + `N` bytes, in the
/// compressed form of SEC 1.
#[derive(Clone, Debug)]
pub struct Share<const N: usize> {
    tag: u8,
    x: [u8; N],
    parsed: ParsedPublicKey,
}

impl<const N: usize> Wire for Share<N> {
    const LEN: usize = 1 + N;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.tag, self.x).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (tag, x) = Wire::decode(compressed::<N>(bytes)?)?;
        Ok(Self { tag, x, parsed: parse::<N>(bytes).ok_or(Error::Encoding)? })
    }
}

impl<const N: usize> PartialEq for Share<N> {
    fn eq(&self, other: &Self) -> bool {
        (self.tag, self.x) == (other.tag, other.x)
    }
}

impl<const N: usize> Eq for Share<N> {}

fn parse<const N: usize>(point: &[u8]) -> Option<ParsedPublicKey> {
    UnparsedPublicKey::new(curve::<N>().ecdh, point).try_into().ok()
}

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt::Debug;

use zeroize::ZeroizeOnDrop;

use crate::Error;

/// A value with exactly one encoding, of a fixed length.
pub trait Wire: Sized {
    /// The length of the encoding in bytes.
    const LEN: usize;

    /// Appends exactly [`LEN`](Self::LEN) bytes to `out`.
    fn encode(&self, out: &mut Vec<u8>);

    /// Decodes and validates.
    ///
    /// # Errors
    ///
    /// [`Error::Encoding`] for any other length, an unreduced scalar, a point off its curve or of
    /// small order, or any input that would not encode back to itself. A residue whose modulus
    /// is not at hand is range-checked where it is used.
    fn decode(bytes: &[u8]) -> Result<Self, Error>;

    /// The encoding in a new vector, which is not wiped on drop.
    fn to_vec(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(Self::LEN);
        self.encode(&mut out);
        out
    }
}

/// A value that anyone may see. Implemented for every type that meets the bounds.
pub trait Public: Wire + Clone + Eq + Debug + Send + Sync + 'static {}

impl<T: Wire + Clone + Eq + Debug + Send + Sync + 'static> Public for T {}

/// A long-term secret: storable, and wiped on drop. Implemented for every type that meets the
/// bounds.
pub trait Private: Wire + ZeroizeOnDrop + Send + Sync + 'static {}

impl<T: Wire + ZeroizeOnDrop + Send + Sync + 'static> Private for T {}

impl Wire for () {
    const LEN: usize = 0;

    fn encode(&self, _: &mut Vec<u8>) {}

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.is_empty() { Ok(()) } else { Err(Error::Encoding) }
    }
}

impl<const N: usize> Wire for [u8; N] {
    const LEN: usize = N;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        bytes.try_into().map_err(|_| Error::Encoding)
    }
}

impl<T: Wire> Wire for Box<T> {
    const LEN: usize = T::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        T::encode(self, out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        T::decode(bytes).map(Self::new)
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    const LEN: usize = A::LEN + B::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (first, second) = bytes.split_at_checked(A::LEN).ok_or(Error::Encoding)?;
        Ok((A::decode(first)?, B::decode(second)?))
    }
}

macro_rules! big_endian {
    ($($integer:ty),*) => {$(
        impl Wire for $integer {
            const LEN: usize = size_of::<Self>();

            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_be_bytes());
            }

            fn decode(bytes: &[u8]) -> Result<Self, Error> {
                Wire::decode(bytes).map(Self::from_be_bytes)
            }
        }
    )*};
}

big_endian!(u8, u16, u32, u64);

/// Joins `parts` so that no other list gives the same bytes: each part follows its length as a
/// big-endian `u64`.
///
/// The result is allocated once, so as [`SecretBytes`](crate::SecretBytes) it leaves no copy.
pub fn tuple(parts: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::with_capacity(parts.iter().map(|part| u64::LEN + part.len()).sum());
    for part in parts {
        (part.len() as u64).encode(&mut out);
        out.extend_from_slice(part);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tuple_keeps_boundaries() {
        assert_eq!(tuple(&[b"a", b""]), b"\0\0\0\0\0\0\0\x01a\0\0\0\0\0\0\0\0");
        assert_ne!(tuple(&[b"ab", b"c"]), tuple(&[b"a", b"bc"]));
    }

    #[test]
    fn pairs_take_their_exact_length() {
        assert_eq!(<(u8, u16)>::decode(&[1, 2, 3]), Ok((1, 0x0203)));
        for wrong in [&[][..], &[1, 2], &[1, 2, 3, 4]] {
            assert_eq!(<(u8, u16)>::decode(wrong), Err(Error::Encoding));
        }
    }
}

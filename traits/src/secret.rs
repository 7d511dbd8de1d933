use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use subtle::ConstantTimeEq;
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::Error;

/// A short secret, such as a shared secret or a derived key.
///
/// It is wiped on drop, compared in constant time and absent from `Debug`. Its bytes are on the
/// heap, so moving it leaves no copy behind.
#[derive(Clone)]
pub struct Secret(Box<[u8]>);

impl Secret {
    /// The longest secret, in bytes.
    pub const MAX_LEN: usize = 64;

    /// Copies `bytes`. The caller wipes the original.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] above [`MAX_LEN`](Self::MAX_LEN).
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        Self::filled_by(bytes.len(), |out| {
            out.copy_from_slice(bytes);
            Ok(())
        })
    }

    /// A secret of `len` bytes, written in place by `fill`.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] above [`MAX_LEN`](Self::MAX_LEN), or the error of `fill`.
    pub fn filled_by(
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        if len > Self::MAX_LEN {
            return Err(Error::Misuse);
        }
        let mut secret = Self(vec![0; len].into());
        fill(&mut secret.0)?;
        Ok(secret)
    }

    /// The secret itself.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        (*self.0).zeroize();
    }
}

/// Secret bytes of any length, such as a stored record, with the protections of [`Secret`].
#[derive(Clone)]
pub struct SecretBytes(Vec<u8>);

impl SecretBytes {
    /// The bytes themselves.
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl From<Vec<u8>> for SecretBytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Drop for SecretBytes {
    // A slice is wiped in bulk, but a `Vec` byte by byte, which would be a tenth of a handover.
    fn drop(&mut self) {
        self.0.clear();
        // Even an empty write is slow at the address of a vector that has no memory.
        if self.0.capacity() > 0 {
            self.0.spare_capacity_mut().zeroize();
        }
    }
}

macro_rules! protect {
    ($($secret:ident),*) => {$(
        impl ZeroizeOnDrop for $secret {}

        impl PartialEq for $secret {
            fn eq(&self, other: &Self) -> bool {
                self.expose().ct_eq(other.expose()).into()
            }
        }

        impl Eq for $secret {}

        impl fmt::Debug for $secret {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(concat!(stringify!($secret), "(..)"))
            }
        }
    )*};
}

protect!(Secret, SecretBytes);

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::*;

    #[test]
    fn debug_shows_nothing() {
        assert_eq!(format!("{:?}", Secret::new(&[7; 32]).unwrap()), "Secret(..)");
        assert_eq!(format!("{:?}", SecretBytes::from(vec![7; 32])), "SecretBytes(..)");
    }

    #[test]
    fn length_is_bounded_and_compared() {
        assert_eq!(Secret::new(&[1; 64]).unwrap().expose(), [1; 64]);
        assert_eq!(Secret::new(&[1; 65]), Err(Error::Misuse));
        assert_ne!(Secret::new(&[0; 16]), Secret::new(&[0; 32]));
    }
}

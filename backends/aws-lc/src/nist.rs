//! What ECDH and ECDSA share. A NIST curve is named by `N`, the bytes in a field element.

use aws_lc_rs::agreement::{self, ECDH_P256, ECDH_P384};
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_FIXED, ECDSA_P384_SHA384_FIXED, EcdsaVerificationAlgorithm,
};
use unihand_traits::Error;

pub(crate) struct Curve {
    pub(crate) ecdh: &'static agreement::Algorithm,
    pub(crate) ecdsa: &'static EcdsaVerificationAlgorithm,
}

pub(crate) fn curve<const N: usize>() -> Curve {
    const { assert!(N == 32 || N == 48, "the curve must be P-256 or P-384") };
    match N {
        32 => Curve { ecdh: &ECDH_P256, ecdsa: &ECDSA_P256_SHA256_FIXED },
        _ => Curve { ecdh: &ECDH_P384, ecdsa: &ECDSA_P384_SHA384_FIXED },
    }
}

/// Admits the compressed form of SEC 1 alone. AWS-LC also reads the other forms, and DER.
pub(crate) fn compressed<const N: usize>(bytes: &[u8]) -> Result<&[u8], Error> {
    match bytes {
        [0x02 | 0x03, x @ ..] if x.len() == N => Ok(bytes),
        _ => Err(Error::Encoding),
    }
}

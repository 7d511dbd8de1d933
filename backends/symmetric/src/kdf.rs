//! The hashes, and HKDF over each.

use digest::{Digest as _, OutputSizeUser, typenum::Unsigned};
use hkdf::SimpleHkdf;
use unihand_traits::{Digest, Error, Kdf, Secret};
use zeroize::Zeroize;

macro_rules! kdf {
    ($(#[$doc:meta])* $name:ident = $hash:ty) => {
        $(#[$doc])*
        ///
        /// The stages are `HKDF-Extract` and `HKDF-Expand` (RFC 5869), with no label or prefix
        /// added. Outputs and the hash's state are wiped, but the `hmac` and `hkdf` crates leave
        /// their working copies of a key on the stack.
        #[derive(Clone, Copy, Debug)]
        pub struct $name;

        impl Kdf for $name {
            const HASH_LEN: usize = <$hash as OutputSizeUser>::OutputSize::USIZE;

            fn hash(message: &[u8]) -> Digest {
                Digest::new(&<$hash>::digest(message))
            }

            fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
                let (mut key, _) = SimpleHkdf::<$hash>::extract(Some(salt), input);
                let secret = Secret::new(&key);
                key.as_mut_slice().zeroize();
                secret
            }

            fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
                let hkdf = SimpleHkdf::<$hash>::from_prk(key.expose()).map_err(|_| Error::Misuse)?;
                hkdf.expand(info, out).map_err(|_| Error::Misuse)
            }
        }
    };
}

kdf! {
    /// SHA-256 (FIPS 180-4) and HKDF over it: 32-byte hashes.
    HkdfSha256 = sha2::Sha256
}

kdf! {
    /// SHA-384 (FIPS 180-4) and HKDF over it: 48-byte hashes.
    HkdfSha384 = sha2::Sha384
}

kdf! {
    /// SHA-512 (FIPS 180-4) and HKDF over it: 64-byte hashes.
    HkdfSha512 = sha2::Sha512
}

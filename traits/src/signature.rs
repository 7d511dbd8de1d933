use crate::{Error, Private, Public, Rng};

/// A plain signature scheme, existentially unforgeable under chosen messages.
pub trait Signature: 'static {
    /// The private key.
    type SigningKey: Private;
    /// The public key.
    type VerifyingKey: Public;
    /// A signature.
    type Signature: Public;

    /// Makes a key.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, Error>;

    /// The public half of `key`.
    fn verifying_key(key: &Self::SigningKey) -> Self::VerifyingKey;

    /// Readies a key that will check many signatures, as by building tables. Its encoding, and
    /// what it accepts, stay the same.
    fn precompute(_key: &mut Self::VerifyingKey) {}

    /// Signs `message`.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn sign(key: &Self::SigningKey, message: &[u8], rng: Rng<'_>)
    -> Result<Self::Signature, Error>;

    /// Checks `signature`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless the holder of `key` signed `message`.
    fn verify(
        key: &Self::VerifyingKey,
        message: &[u8],
        signature: &Self::Signature,
    ) -> Result<(), Error>;
}

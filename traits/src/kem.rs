use core::marker::PhantomData;

use zeroize::ZeroizeOnDrop;

use crate::{Error, Kdf, Public, Rng, Secret, SecretBytes, Wire, tuple};

/// An IND-CCA key encapsulation. Each exchange in the paper is one share and one answer, which
/// is this shape.
pub trait Kem: 'static {
    /// The secret behind an offer (the paper's `h`). It is never stored, and a broadcast offer
    /// decapsulates many times with it.
    type DecapsulationKey: ZeroizeOnDrop + Send + Sync + 'static;
    /// `ek`, the paper's `g^h`.
    type EncapsulationKey: Public;
    /// `ct`, the paper's `g^u`.
    type Ciphertext: Public;

    /// Makes a key pair.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate(rng: Rng<'_>) -> Result<(Self::DecapsulationKey, Self::EncapsulationKey), Error>;

    /// Makes a fresh shared secret and the ciphertext that conveys it.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if `key` would give a secret that others can guess.
    fn encapsulate(
        key: &Self::EncapsulationKey,
        rng: Rng<'_>,
    ) -> Result<(Self::Ciphertext, Secret), Error>;

    /// Recovers the shared secret. A foreign ciphertext gives an error or an unrelated secret.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the ciphertext is refused.
    fn decapsulate(
        key: &Self::DecapsulationKey,
        ciphertext: &Self::Ciphertext,
    ) -> Result<Secret, Error>;
}

/// A Diffie-Hellman group. [`DhKem`] makes a [`Kem`] of it.
pub trait DhGroup: 'static {
    /// A private exponent.
    type Scalar: ZeroizeOnDrop + Send + Sync + 'static;
    /// A public share.
    type Element: Public;

    /// Makes an exponent and its share.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate(rng: Rng<'_>) -> Result<(Self::Scalar, Self::Element), Error>;

    /// Raises the peer's share to `scalar`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the result is the identity.
    fn agree(scalar: &Self::Scalar, peer: &Self::Element) -> Result<Secret, Error>;
}

/// Hashed Diffie-Hellman: `ek = g^h`, `ct = g^u`, and the secret is
/// `Extract("unihand dh-kem", tuple(g^hu, ek, ct))`.
pub struct DhKem<G, H>(PhantomData<fn() -> (G, H)>);

/// The decapsulation key of [`DhKem`].
pub struct DhKey<G: DhGroup> {
    scalar: G::Scalar,
    share: G::Element,
}

impl<G: DhGroup> ZeroizeOnDrop for DhKey<G> {}

impl<G: DhGroup, H: Kdf> DhKem<G, H> {
    fn shared(agreed: &Secret, ek: &G::Element, ct: &G::Element) -> Result<Secret, Error> {
        let input = SecretBytes::from(tuple(&[agreed.expose(), &ek.to_vec(), &ct.to_vec()]));
        H::extract(b"unihand dh-kem", input.expose())
    }
}

impl<G: DhGroup, H: Kdf> Kem for DhKem<G, H> {
    type DecapsulationKey = DhKey<G>;
    type EncapsulationKey = G::Element;
    type Ciphertext = G::Element;

    fn generate(rng: Rng<'_>) -> Result<(DhKey<G>, G::Element), Error> {
        let (scalar, share) = G::generate(rng)?;
        Ok((DhKey { scalar, share: share.clone() }, share))
    }

    fn encapsulate(key: &G::Element, rng: Rng<'_>) -> Result<(G::Element, Secret), Error> {
        let (scalar, share) = G::generate(rng)?;
        let shared = Self::shared(&G::agree(&scalar, key)?, key, &share)?;
        Ok((share, shared))
    }

    fn decapsulate(key: &DhKey<G>, ciphertext: &G::Element) -> Result<Secret, Error> {
        Self::shared(&G::agree(&key.scalar, ciphertext)?, &key.share, ciphertext)
    }
}

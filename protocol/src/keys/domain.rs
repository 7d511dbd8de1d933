use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{
    self as traits, Digest, Kdf, Rng, Secret, SecretBytes, Signature, Suite, Wire,
};

use super::Label;
use crate::codec::fields::random;
use crate::error::{Error, Item, Result};
use crate::types::{SignatureOf, SigningKey, VerifyingKey};

/// The version of a domain's layout. Every anchor stores it and every signature covers it, so it
/// stays as it is when the version of the wire format rises.
const DOMAIN_VERSION: u8 = 1;

pub(crate) const DOMAIN_LEN: usize = 19;

/// [`DOMAIN_VERSION`], the suite and the network's 16 random bytes. Every hash, signature and
/// derivation starts with them, so nothing made for one network means anything in another.
pub(crate) struct Domain<S>([u8; DOMAIN_LEN], PhantomData<fn() -> S>);

impl<S: Suite> Domain<S> {
    pub(crate) fn generate(rng: Rng<'_>) -> Self {
        let mut bytes: [u8; DOMAIN_LEN] = random(rng);
        let [version, suite_high, suite_low, ..] = &mut bytes;
        [*version, *suite_high, *suite_low] = Self::prefix();
        Self(bytes, PhantomData)
    }

    pub(crate) fn prefix() -> [u8; 3] {
        let [high, low] = S::ID.0.to_be_bytes();
        [DOMAIN_VERSION, high, low]
    }

    pub(crate) fn bytes(&self) -> &[u8; DOMAIN_LEN] {
        &self.0
    }

    pub(crate) fn tuple(self, label: Label, parts: &[&[u8]]) -> SecretBytes {
        label.tuple(&self.0, parts)
    }

    pub(crate) fn hash(self, label: Label, parts: &[&[u8]]) -> Digest {
        S::Kdf::hash(self.tuple(label, parts).expose())
    }

    pub(crate) fn derive(
        self,
        key: &Secret,
        label: Label,
        parts: &[&[u8]],
        len: usize,
    ) -> Result<Secret> {
        Ok(Secret::filled_by(len, |out| {
            S::Kdf::expand(key, self.tuple(label, parts).expose(), out)
        })?)
    }

    pub(crate) fn sign(
        self,
        key: &SigningKey<S>,
        label: Label,
        parts: &[&[u8]],
        rng: Rng<'_>,
    ) -> Result<SignatureOf<S>> {
        Ok(S::Signature::sign(key, self.tuple(label, parts).expose(), rng)?)
    }

    pub(crate) fn verify(
        self,
        key: &VerifyingKey<S>,
        label: Label,
        parts: &[&[u8]],
        signature: &SignatureOf<S>,
        item: Item,
    ) -> Result<()> {
        S::Signature::verify(key, self.tuple(label, parts).expose(), signature)
            .map_err(|_| Error::Unauthentic(item))
    }
}

impl Label {
    /// The length-prefixed tuple of `domain`, this label and `parts`.
    pub(crate) fn tuple(self, domain: &[u8], parts: &[&[u8]]) -> SecretBytes {
        let parts = [domain, self.bytes()].into_iter().chain(parts.iter().copied());
        traits::tuple(&parts.collect::<Vec<_>>()).into()
    }
}

impl<S: Suite> Wire for Domain<S> {
    const LEN: usize = DOMAIN_LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        if !bytes.starts_with(&Self::prefix()) {
            return Err(traits::Error::Encoding);
        }
        Ok(Self(Wire::decode(bytes)?, PhantomData))
    }
}

impl<S> Clone for Domain<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Domain<S> {}

impl<S> PartialEq for Domain<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::SeededRng;
    use crate::tests::suites::Toy;

    /// The bytes are spelt out, so this fails if a new wire version ever reaches them.
    #[test]
    fn a_domain_has_version_1_whatever_the_wire_has() {
        let made = Domain::<Toy>::generate(&mut SeededRng::new(<Toy as Suite>::Kdf::hash, 0));
        assert_eq!(made.bytes()[..3], [1, 0xff, 1]);
        let stored = |version| Domain::<Toy>::decode(&[&[version, 0xff, 1], &[7; 16][..]].concat());
        assert!(stored(1).is_ok() && stored(2).is_err());
    }
}

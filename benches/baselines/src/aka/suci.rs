//! Concealing a subscriber's identity with ECIES (Annex C.3).

use aes::Aes128Enc;
use aws_lc_rs::agreement::{self, Algorithm, ParsedPublicKey, PrivateKey, UnparsedPublicKey};
use aws_lc_rs::encoding::{AsBigEndian, EcPublicKeyCompressedBin};
use ctr::Ctr32BE;
use ctr::cipher::{KeyIvInit, StreamCipher};
use hmac::Mac;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::keys::keyed_hmac;
use super::messages::Msin;
use crate::Error;

const TAG_LEN: usize = 8;

/// The ECIES profile that conceals the subscriber's identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// X25519: the faster, and the one to measure.
    A,
    /// P-256, with compressed points.
    B,
}

impl Profile {
    pub(super) fn curve(self) -> &'static Algorithm {
        match self {
            Self::A => &agreement::X25519,
            Self::B => &agreement::ECDH_P256,
        }
    }

    fn generate(self) -> Result<PrivateKey, Error> {
        PrivateKey::generate(self.curve()).map_err(|_| Error::Provider("a private key"))
    }

    pub(super) fn encode_public(self, key: &PrivateKey) -> Result<Vec<u8>, Error> {
        let encoded = key.compute_public_key().and_then(|public| match self {
            Self::A => Ok(public.as_ref().to_vec()),
            Self::B => {
                let point: EcPublicKeyCompressedBin<'_> = public.as_be_bytes()?;
                Ok(point.as_ref().to_vec())
            }
        });
        encoded.map_err(|_| Error::Provider("a public key"))
    }
}

/// The home network's private key.
pub(super) struct HomeKey {
    pub(super) profile: Profile,
    pub(super) key: PrivateKey,
}

/// The home network's public key, parsed once.
pub(super) struct HomePublicKey {
    profile: Profile,
    key: ParsedPublicKey,
}

impl HomeKey {
    pub(super) fn generate(profile: Profile) -> Result<Self, Error> {
        Ok(Self { profile, key: profile.generate()? })
    }

    pub(super) fn public(&self) -> Result<HomePublicKey, Error> {
        let encoded = self.profile.encode_public(&self.key)?;
        let key = UnparsedPublicKey::new(self.profile.curve(), encoded).try_into();
        let key = key.map_err(|_| Error::Provider("a public key"))?;
        Ok(HomePublicKey { profile: self.profile, key })
    }

    pub(super) fn reveal(&self, suci: &[u8]) -> Result<Msin, Error> {
        let (rest, tag) = suci.split_last_chunk::<TAG_LEN>().ok_or(Error::Suci)?;
        let (ephemeral, ciphertext) = rest.split_last_chunk().ok_or(Error::Suci)?;
        let peer = UnparsedPublicKey::new(self.profile.curve(), ephemeral);
        let keys = agreement::agree(&self.key, peer, Error::Suci, |shared| {
            Ok(EciesKeys::derive(shared, ephemeral))
        })?;
        if !bool::from(keys.tag(ciphertext).ct_eq(tag)) {
            return Err(Error::Suci);
        }
        Ok(keys.apply_keystream(*ciphertext))
    }
}

impl HomePublicKey {
    /// The scheme output: ephemeral key, ciphertext and tag.
    pub(super) fn conceal(&self, msin: Msin) -> Result<Vec<u8>, Error> {
        self.conceal_with(&self.profile.generate()?, msin)
    }

    pub(super) fn conceal_with(
        &self,
        ephemeral: &PrivateKey,
        msin: Msin,
    ) -> Result<Vec<u8>, Error> {
        let mut suci = self.profile.encode_public(ephemeral)?;
        let failure = Error::Provider("a shared secret");
        let keys = agreement::agree(ephemeral, self.key.clone(), failure, |shared| {
            Ok(EciesKeys::derive(shared, &suci))
        })?;
        let ciphertext = keys.apply_keystream(msin);
        suci.extend(ciphertext.into_iter().chain(keys.tag(&ciphertext)));
        Ok(suci)
    }
}

struct EciesKeys {
    key_and_counter: Zeroizing<[u8; 32]>,
    mac_key: Zeroizing<[u8; 32]>,
}

impl EciesKeys {
    /// The ANSI X9.63 KDF, with the ephemeral public key as its shared information.
    fn derive(shared: &[u8], ephemeral: &[u8]) -> Self {
        let block = |counter: u32| {
            let hash = Sha256::new().chain_update(shared).chain_update(counter.to_be_bytes());
            Zeroizing::new(hash.chain_update(ephemeral).finalize().into())
        };
        Self { key_and_counter: block(1), mac_key: block(2) }
    }

    fn apply_keystream(&self, mut text: Msin) -> Msin {
        let block: &sha2::digest::Output<Sha256> = (&*self.key_and_counter).into();
        let (key, counter) = block.split_ref();
        Ctr32BE::<Aes128Enc>::new(key, counter).apply_keystream(&mut text);
        text
    }

    fn tag(&self, ciphertext: &Msin) -> [u8; TAG_LEN] {
        let mac = keyed_hmac(self.mac_key.as_slice()).chain_update(ciphertext).finalize();
        let mut tag = [0; TAG_LEN];
        tag.iter_mut().zip(mac.into_bytes()).for_each(|(to, from)| *to = from);
        tag
    }
}
